import pytest

from sfcplan.formats import load
from sfcplan.formats.topologies import read_topology


def element(tag, attributes, **data):
    inner = "".join(f'<data key="{key}">{value}</data>' for key, value in data.items())
    return f"<{tag} {attributes}>{inner}</{tag}>"


def node(id_, **data):
    return element("node", f'id="{id_}"', **data)


def edge(source, target, **data):
    return element("edge", f'source="{source}" target="{target}"', **data)


@pytest.fixture
def scenario_on(write):
    """A scenario file on a GraphML file that has one element a line, from line 2."""

    def scenario_on(*elements, extra="", edges="undirected"):
        lines = [f'<graphml><graph edgedefault="{edges}">', *elements, "</graph></graphml>"]
        write("\n".join(lines), "net.graphml")
        return write(f"network:\n  topology: net.graphml\n{extra}")

    return scenario_on


def test_precedence_is_record_then_topology_then_defaults(scenario_on):
    extra = """\
  node_defaults: {cpu: 1, cost: 5}
  link_defaults: {capacity: 7, price: 2}
  nodes: [{name: b, cpu: 3}, {name: d}]
  links: [{between: [c, b], capacity: unlimited}, {between: [c, d]}]
"""
    nodes = node("a", NodeCap=2), node("b", NodeCap=2), node("c")
    edges = edge("a", "b", LinkSpeedRaw=1e9), edge("b", "c", LinkSpeedRaw=1e9, LinkDelay=4)
    network = load(scenario_on(*nodes, *edges, extra=extra)).network
    assert [(n.cpu, n.cost) for n in network.nodes] == [(2, 5), (3, 5), (1, 5), (1, 5)]
    links = [(link.capacity, link.delay, link.price) for link in network.links]
    assert links == [(1000, 0, 2), (None, 4, 2), (7, 0, 2)]


def test_repeated_and_empty_labels(scenario_on):
    labels = ["Cork", "Cork", "", "None", "?", "Cork-1", " NO "]
    scenario = load(scenario_on(*(node(i, label=label) for i, label in enumerate(labels))))
    names = ["Cork-0", "Cork-1-1", "node-2", "node-3", "node-4", "Cork-1", "NO"]
    assert list(scenario.network.node_by_name) == names
    labels_note, parts_note = scenario.notes
    assert "5 of 7 nodes" in labels_note
    assert "in 7 parts" in parts_note


@pytest.mark.parametrize(("edges", "capacity"), [("undirected", 30), ("directed", 10)])
def test_parallel_links_add_but_directions_do_not(scenario_on, edges, capacity):
    links = edge("a", "b", bw=10, delay=1), edge("b", "a", bw=20, delay=3), edge("a", "a")
    scenario = load(scenario_on(node("a"), node("b"), *links, edges=edges))
    assert [(link.capacity, link.delay) for link in scenario.network.links] == [(capacity, 3)]
    assert "Links from a node to itself are left out: 1." in scenario.notes


def test_positions_are_estimated_from_neighbours_after_overrides(scenario_on):
    nodes = node("a", Latitude=0, Longitude=170), node("b"), node("c"), node("d"), node("e")
    extra = "  nodes: [{name: c, latitude: 0, longitude: -160}]"
    path = scenario_on(*nodes, edge("a", "b"), edge("b", "c"), edge("b", "d"), extra=extra)
    network = load(path).network
    positions = [(0, 170), (0, -175), (0, -160), (0, -175), None]
    assert [n.position for n in network.nodes] == positions
    assert network.links[0].delay == pytest.approx(15 * 111.195 * 0.005 * 1.3, rel=1e-4)


def test_coordinates_that_cannot_be_degrees(scenario_on):
    nodes = node("a", Latitude=10, Longitude=10), node("b", Latitude=300, Longitude=10)
    scenario = load(scenario_on(*nodes))
    assert [n.position for n in scenario.network.nodes] == [None, None]
    assert "not all degrees" in scenario.notes[0]


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (node("a"), "another node has this id"),
        (edge("a", "z"), "no node has the id 'z'"),
        (node("b", cpu=-1), "node 'b', cpu: must be at least 0"),
        ("<node/>", "has no id"),
        ("<node id=b/>", "cannot be read as XML"),
    ],
)
def test_a_fault_in_the_topology_is_told_there(scenario_on, only_fault, bad, words):
    fault = only_fault(scenario_on(node("a"), bad))
    assert "net.graphml, line 3" in str(fault)
    assert words in str(fault)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ("nodes:\n  - {name: Milan}\n  - {name: Paris, cpu: x}", "node 'Paris', cpu"),
        ("nodes:\n  - {name: Paris}\n  - {name: Paris}", "another node has this name"),
        ("nodes:\n  - {name: Milan}\n  - {name: London}", "did you mean 'London-1"),
        ("links:\n  - between: [Madrid, Barcelona]\n  - between: [Barcelona, Madrid]", "already"),
    ],
)
def test_a_fault_in_an_override_is_told_at_its_line(write, only_fault, overrides, words):
    fault = only_fault(write(f"network:\n  topology: zoo:BtEurope\n  {overrides}"))
    assert fault.position == "line 5"
    assert words in str(fault)


@pytest.mark.parametrize(
    ("source", "meant"),
    [
        ("zoo:BtEurop", "'BtEurope'"),
        ("sndlib:germany5", "'germany50'"),
        ("sndlb:polska", "'sndlib'"),
        ("nett.graphml", "net.graphml'"),
    ],
)
def test_a_mistyped_topology(write, only_fault, source, meant):
    write("", "net.graphml")
    fault = only_fault(write(f"network:\n  topology: {source}"))
    assert fault.position == "line 2"
    assert "did you mean" in fault.message
    assert fault.message.endswith(f"{meant}?")


def test_named_networks(tmp_path):
    bt = read_topology("zoo:bteurope", tmp_path)
    assert (len(bt.nodes), len(bt.links)) == (24, 37)
    assert "lacks at least" in read_topology("zoo:Geant2012", tmp_path).notes[0]
    aachen = read_topology("sndlib:germany50", tmp_path).nodes[0]
    assert aachen == {"name": "Aachen", "latitude": 50.76, "longitude": 6.04}
    france = read_topology("sndlib:france", tmp_path)
    assert france.nodes[0] == {"name": "N01"}
    assert "pixels" in france.notes[0]


def test_named_bteurope_matches_the_original(shared):
    named = read_topology("zoo:BtEurope", shared)
    original = read_topology("topologies/zoo-graphml/BtEurope.graphml", shared)
    assert [n["name"] for n in named.nodes] == [n["name"] for n in original.nodes]
    pairs = [{frozenset(link["between"]) for link in t.links} for t in (named, original)]
    assert pairs[0] == pairs[1]


def test_links_written_both_ways_throughout_are_not_doubled(scenario_on):
    links = [edge(*ends, bw=10) for ends in ("ab", "ba", "bc", "cb")]
    scenario = load(scenario_on(*map(node, "abc"), *links))
    assert [link.capacity for link in scenario.network.links] == [10, 10]
    assert any("full-duplex link in 2 of 2" in note for note in scenario.notes)


@pytest.mark.parametrize(
    ("x", "position", "words"),
    [(9, (0.5, 9), "does not say"), (900, None, "not all degrees"), (0.9, None, "drawing")],
)
def test_coordinates_of_an_unstated_kind(scenario_on, x, position, words):
    scenario = load(scenario_on(node("a", x=x, y=0.5)))
    assert scenario.network.nodes[0].position == position
    assert words in scenario.notes[0]


def test_links_of_zero_length_are_counted(scenario_on):
    scenario = load(scenario_on(node("a", lat=1, lon=2), node("b", lat=1, lon=2), edge("a", "b")))
    [note] = scenario.notes
    assert "1 of 1 links are at one position" in note


def test_mapped_attributes(scenario_on):
    extra = """\
  attributes:
    nodes: {name: host, cpu: null, memory: {attribute: ram, unit: MB}, latitude: n, longitude: e}
    links: {capacity: {attribute: speed, unit: Gbit/s}, delay: lag}
"""
    nodes = node("a", host="x", cpu=4, ram=512, n=1, e=2), node("b", ram="2 GB")
    elements = *nodes, edge("a", "b", bw=1, speed=40, lag=3)
    network = load(scenario_on(*elements, extra=extra)).network
    assert [(n.name, n.cpu, n.memory) for n in network.nodes] == [("x", 0, 0.512), ("b", 0, 2)]
    assert network.nodes[0].position == (1, 2)
    assert (network.links[0].capacity, network.links[0].delay) == (40_000, 3)
    assert any("ram (on 2)" in note for note in load(scenario_on(*elements)).notes)


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ("node: {cpu: cores}", "did you mean 'nodes'"),
        ("nodes: {cpus: cores}", "did you mean 'cpu'"),
        ("nodes: {cpu: core}", "did you mean 'cores'"),
        ("nodes: {cpu: {attribute: cores, units: x}}", "did you mean 'unit'"),
        ("nodes: {memory: {attribute: cores, unit: ms}}", "not a unit of a size"),
        ("nodes: {cpu: [cores]}", "expected an attribute's name"),
        ("nodes: cores", "expected FIELD: ATTRIBUTE"),
    ],
)
def test_a_faulty_mapping(scenario_on, only_fault, block, words):
    fault = only_fault(scenario_on(node("a", cores=1), extra=f"  attributes:\n    {block}"))
    assert fault.position == "line 4"
    assert words in fault.message


def test_every_unread_attribute_is_named_once(scenario_on):
    nodes = node("a", label="A", lat=1, lon=2, Country="DE"), node("b", Country="FR", cpu=1)
    elements = (
        '<data key="Creator">x</data>',
        *nodes,
        edge("a", "b", colour="red", bw=1, capacity=2),
    )
    notes = " ".join(note for note in load(scenario_on(*elements)).notes if "not read" in note)
    for words in ("Creator", "Country (on 2)", "colour (on 1)", "bw (on 1)"):
        assert notes.count(words) == 1
    assert not any(read in notes for read in ("label", "lat", "cpu", "capacity"))


@pytest.mark.parametrize(
    ("attributes", "capacity", "delay"),
    [
        ({"distance": 2000}, None, 10),
        ({"Length": "100 miles"}, None, 0.804672),
        ({"length_m": 2000}, None, 0.01),
        ({"length": "long"}, None, 0),
        ({"latency_us": 250, "bandwidth_gbps": 10}, 10_000, 0.25),
        ({"latency": 250, "bandwidth": 10}, None, 0),
        ({"LinkFwdCap": 100, "LinkBkwdCap": 20}, 20, 0),
        ({"LinkFwdCap": 10, "LinkBkwdCap": 20}, 10, 0),
        ({"LinkLabel": "OC-3"}, 155.52, 0),
        ({"LinkLabel": "OC48/STM16"}, 2488.32, 0),
        ({"LinkLabel": "45 Mbps DS-3"}, 44.736, 0),
        ({"LinkLabel": "OC-3", "LinkSpeedRaw": 1e9}, 1000, 0),
        *(({"LinkLabel": label}, None, 0) for label in ("1-20Gbps", "2x10Gb/s", "OC3/OC48", "7")),
    ],
)
def test_what_a_link_states(scenario_on, attributes, capacity, delay):
    [link] = load(scenario_on(node("a"), node("b"), edge("a", "b", **attributes))).network.links
    assert (link.capacity, link.delay) == (capacity, pytest.approx(delay))


@pytest.mark.parametrize("field", ["delay", "length"])
def test_a_length_can_be_mapped(scenario_on, field):
    extra = f"  attributes: {{links: {{{field}: {{attribute: span, unit: km}}}}}}"
    path = scenario_on(node("a"), node("b"), edge("a", "b", span=3000), extra=extra)
    assert load(path).network.links[0].delay == 15


def test_units_that_the_graph_states_hold(scenario_on):
    elements = '<data key="delay_unit">us</data>', node("a"), node("b"), edge("a", "b", delay=500)
    assert load(scenario_on(*elements)).network.links[0].delay == 0.5


def test_parallel_links_are_as_slow_as_the_longest(scenario_on):
    links = edge("a", "b", delay=1), edge("a", "b", length=1000)
    assert load(scenario_on(node("a"), node("b"), *links)).network.links[0].delay == 5


@pytest.mark.parametrize(("end", "names"), [("b", ["a", "b"]), ("box", ["box", "a", "b"])])
def test_a_group_box_is_a_node_only_if_it_is_linked(scenario_on, end, names):
    box = f'<node id="box"><graph>{node("a")}{node("b")}</graph></node>'
    assert list(load(scenario_on(box, edge("a", end))).network.node_by_name) == names
