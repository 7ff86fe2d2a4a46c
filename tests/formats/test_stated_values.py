"""A value means the same in YAML, JSON, tables and Python, and none is dropped in silence."""

import json

import pytest

from sfcplan import Chain, InputError, Link, Network, Node
from sfcplan.formats import load
from sfcplan.model.units import RATE

CHAIN = {"name": "c", "functions": ["f"], "rate": 1, "max_delay": 9, "revenue": 5}
NODES = [{"name": "a", "latitude": 0, "longitude": 0}, {"name": "b", "latitude": 0, "longitude": 9}]


@pytest.fixture(params=["yaml", "json", "csv"])
def loaded(request, write):
    """Load a scenario whose one chain and one link have these fields. None is a blank."""

    def loaded(chain=(), link=(), defaults=()):
        chain, link = CHAIN | dict(chain), dict(link)
        data = {
            "network": {
                "nodes": NODES,
                "links": [{"between": ["a", "b"], **link}],
                "link_defaults": dict(defaults),
            },
            "functions": [{"name": "f", "cpu": 1, "rate": 10}],
            "chains": [chain],
        }
        if request.param == "csv":
            data["chains"] = table(chain | {"functions": "f"}, "chains.csv")
            data["network"]["links"] = table({"source": "a", "target": "b", **link}, "links.csv")
        text = json.dumps(data)
        return load(
            write(text.replace("null", ""), "s.yaml")
            if request.param == "yaml"
            else write(text, "s.json")
        )

    def table(record, name):
        cells = ("" if value is None else str(value) for value in record.values())
        return write(f"{','.join(record)}\n{','.join(cells)}\n", name).name

    return loaded


@pytest.mark.parametrize(("stated", "meant"), [(0.99, 99), (0.999, 99.9), ("0.95", 95)])
def test_a_fraction_is_a_percentile_with_a_warning(loaded, stated, meant):
    scenario = loaded({"percentile": stated})
    assert scenario.chains[0].percentile == meant
    assert sum("taken as fractions" in note for note in scenario.assumptions) == 1
    with pytest.warns(UserWarning, match="taken as fractions"):
        assert Chain(**CHAIN, percentile=stated).replace(rate=2).percentile == meant


def test_a_percentile_that_is_tiny_either_way_is_refused(loaded):
    with pytest.raises(InputError, match="write it like 99"):
        loaded({"percentile": 0.001})


@pytest.mark.parametrize("field", ["capacity", "delay", "price", "length"])
def test_a_blank_leaves_the_default(loaded, field):
    [link] = loaded(link={field: None}, defaults={field: 7}).network.links
    assert getattr(link, field) == 7


def test_unlimited_lifts_the_default(loaded):
    [link] = loaded(link={"capacity": "unlimited"}, defaults={"capacity": 7}).network.links
    assert link.capacity is None


def test_a_blank_leaves_what_the_topology_states(write):
    write('graph [ node [ id 0 label "a" memory 4 ] ]', "net.gml")
    path = write("network:\n  topology: net.gml\n  nodes:\n    - name: a\n      memory:\n")
    assert load(path).network.nodes[0].memory == 4


def test_a_blank_is_absent_in_python():
    assert Node(name="a", cpu=None, memory="") == Node(name="a")
    with pytest.raises(InputError, match="is missing"):
        Node(name=None)


@pytest.mark.parametrize("end", ["source", "destination"])
def test_a_blank_end_point_is_told(loaded, end):
    scenario = loaded({end: None})
    assert getattr(scenario.chains[0], end) is None
    assert any("blank end point" in note for note in scenario.assumptions)
    assert not any("blank" in note for note in loaded().assumptions)


@pytest.mark.parametrize(
    ("link", "defaults", "delay"),
    [
        ({"length": 2000}, {}, 10),
        ({"length": "800 m"}, {}, 0.004),
        ({"length": "100 miles"}, {}, 0.804672),
        ({"length": 0}, {}, 0),
        ({"length": 2000, "delay": 12}, {}, 12),
        ({"length": 2000}, {"delay": 12}, 12),
        ({}, {}, 9 * 111.195 * 0.005 * 1.3),
    ],
)
def test_a_length_is_below_a_delay_and_above_coordinates(loaded, link, defaults, delay):
    [found] = loaded(link=link, defaults=defaults).network.links
    assert found.delay == pytest.approx(delay, rel=1e-5)


def test_a_changed_length_changes_the_delay():
    network = Network(nodes=NODES, links=[Link(between=("a", "b"), length=200)])
    assert network.replace(links=[network.links[0].replace(length=400)]).links[0].delay == 2


def test_a_delay_faster_than_light_is_told(loaded):
    assert any(
        "less than light" in n for n in loaded(link={"length": 2000, "delay": 1}).assumptions
    )


def test_a_link_without_a_length_dumps_as_it_did():
    """The keys of a study's saved runs come from the dump."""
    assert list(Link(between=("a", "b")).model_dump()) == ["between", "capacity", "delay", "price"]


@pytest.mark.parametrize(("name", "rate"), [("OC-3", 155.52), ("STM16", 2488.32), ("E1", 2.048)])
def test_a_carrier_is_a_rate(loaded, name, rate):
    assert loaded(link={"capacity": name}).network.links[0].capacity == RATE.parse(name) == rate
