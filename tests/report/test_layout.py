import math
from itertools import combinations, pairwise

import pytest

import sfcplan
from sfcplan import Network
from sfcplan.report.layout import HEIGHT, WIDTH, place_nodes


def network(places, links=None):
    """Nodes named by number, in a line unless links are given."""
    nodes = [
        {"name": str(index)} | ({"latitude": at[0], "longitude": at[1]} if at else {})
        for index, at in enumerate(places)
    ]
    pairs = pairwise(range(len(nodes))) if links is None else links
    return Network(nodes=nodes, links=[{"between": [str(a), str(b)]} for a, b in pairs])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "awkward",
    [
        network([]),
        network([None]),
        network([None] * 2),
        network([None] * 12, links=[]),
        network([None] * 7, links=[(0, 1), (1, 2), (3, 4), (4, 5)]),
        network([None] * 30, links=[(0, leaf) for leaf in range(1, 30)]),
        network([(50, 8)] * 5),
        network([(50, 8)] * 9 + [(40, 2)]),
        network([(50, 8), (50, 9), (50, 10), None]),
        network([(50, 8), (51, 8), None], links=[]),
    ],
)
def test_every_node_has_a_place_of_its_own_in_the_frame(awkward):
    layout = place_nodes(awkward)
    points = layout.positions.values()
    assert len(points) == len(awkward.nodes)
    assert all(0 < x < WIDTH and 0 < y < HEIGHT for x, y in points)
    assert all(math.dist(*pair) > 2 * layout.radius for pair in combinations(points, 2))


def test_far_nodes_leave_room_for_the_rest():
    layout = place_nodes(sfcplan.load("example:europe").network)
    at = layout.positions
    assert set(layout.pulled_in) == {"New York", "Washington"}
    assert at["New York"][0] < at["Dublin"][0] < at["Budapest"][0] - WIDTH / 3
    assert at["Helsinki"][1] < at["Madrid"][1]


def test_the_pacific_is_not_cut():
    tokyo, hawaii, seattle = place_nodes(
        network([(36, 140), (21, -158), (48, -122)])
    ).positions.values()
    assert tokyo[0] < hawaii[0] < seattle[0]


@pytest.mark.parametrize("count", [20, 1100])
def test_a_line_without_coordinates_is_drawn_from_end_to_end(count):
    at = place_nodes(network([None] * count)).positions
    assert math.dist(at["0"], at[str(count - 1)]) > 0.7 * WIDTH
