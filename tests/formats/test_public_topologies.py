"""The public Zoo, SNDlib, Virne and coord-sim files, against counts made by other programs."""

import csv
from functools import cache

import networkx as nx
import pytest

from sfcplan.formats.topologies import is_topology, read_topology

read = cache(read_topology)


@pytest.fixture
def folder(shared):
    return shared / "topologies"


def content(topology):
    links = {frozenset(link["between"]): link.get("capacity") for link in topology.links}
    return topology.nodes, links, topology.demands


def test_every_file_has_the_expected_counts(folder):
    rows = list(csv.DictReader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t"))
    assert len(rows) == 609
    for row in rows:
        assert is_topology(str(folder / row["path"]))
        topology = read(row["path"], folder)
        graph = nx.Graph(link["between"] for link in topology.links)
        graph.add_nodes_from(node["name"] for node in topology.nodes)
        counts = {
            "nodes": len(graph),
            "links": len(topology.links),
            "nodes_without_coordinates": topology.without_coordinates,
            "components": nx.number_connected_components(graph),
            "demands": len(topology.demands),
            "demand_total": sum(demand.rate for demand in topology.demands),
        }
        assert counts == {key: float(row[key] or 0) for key in counts}, row["path"]


@pytest.mark.parametrize(
    ("pattern", "twin", "count"),
    [
        ("zoo-gml/*.gml", "zoo-graphml/{}.graphml", 276),
        ("sndlib-xml/*.xml", "sndlib-native/{}.txt", 24),
    ],
)
def test_both_formats_give_the_same_network(folder, pattern, twin, count):
    paths = sorted(folder.glob(pattern))
    assert len(paths) == count
    for path in paths:
        one = read(path.relative_to(folder).as_posix(), folder)
        assert content(one) == content(read(twin.format(path.stem), folder)), path.name


def test_named_networks_have_the_demands_of_the_files_or_say_not(folder):
    for path in sorted(folder.glob("sndlib-native/*.txt")):
        named = read(f"sndlib:{path.stem}", folder)
        original = read(f"sndlib-native/{path.name}", folder)
        if lost := len(original.demands) - len(named.demands):
            assert any(f"lacks {lost} of" in note for note in named.notes), path.name
        else:
            assert sorted(named.demands) == sorted(original.demands), path.name
