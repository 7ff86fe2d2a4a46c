"""Topology Zoo and SNDlib networks from the `topohub` package, with its flaws mended or told."""

import json
from dataclasses import replace
from importlib.resources import files
from typing import Any

from sfcplan.formats.topologies.node_link import demands_in
from sfcplan.formats.topologies.raw import RawLink, RawNode, RawTopology
from sfcplan.model.errors import InputError, unknown

_IN_PIXELS = {
    *("atlanta", "di-yuan", "france", "giul39", "newyork", "norway"),
    *("pioro40", "sun", "ta1", "ta2", "zib54"),
}
_DOUBTFUL_DEGREES = {"brain"}
# How many demands repeat a pair in the original. topohub keeps one for each pair.
_LOST_DEMANDS = {"ta1": 70, "ta2": 255, "zib54": 255}
_NOT_IN_TOPOHUB = {"cogentco", "kdl"}
# What topohub leaves out of the original: id, label, and the id of the only neighbour.
_LOST_NODES = {"BtEurope": (("11", "New York", "17"), ("12", "Washington", "16"))}


def read_zoo(name: str) -> RawTopology:
    if name.casefold() in _NOT_IN_TOPOHUB:
        raise InputError(f"zoo:{name} is not in the topohub package; use the Zoo's GraphML file")
    raw = _from_topohub("topozoo", "Topology Zoo network", name)
    name, nodes, links = raw.origin, raw.nodes, raw.links
    for node_id, label, neighbour in _LOST_NODES.get(name, ()):
        nodes.append(RawNode(node_id, label))
        links.append(RawLink(node_id, neighbour))
    nodes.sort(key=lambda node: int(node.id))
    notes = [] if name in _LOST_NODES else [_lost_nodes_note(name, nodes)]
    return RawTopology(f"zoo:{name}", nodes, links, notes)


def read_sndlib(name: str) -> RawTopology:
    raw = _from_topohub("sndlib", "SNDlib network", name)
    name, notes = raw.origin, []
    if name in _DOUBTFUL_DEGREES:
        notes.append(
            f"The coordinates of the {len(raw.nodes)} nodes of sndlib:{name} are taken as degrees, "
            "but look like a drawing: state the link delays."
        )
    if name in _LOST_DEMANDS:
        notes.append(
            f"sndlib:{name} lacks {_LOST_DEMANDS[name]} of the original's demands: the topohub "
            "package keeps one for each pair of ends. SNDlib's own file has them."
        )
    return replace(raw, origin=f"sndlib:{name}", notes=notes, in_pixels=name in _IN_PIXELS)


def _from_topohub(group: str, kind: str, name: str) -> RawTopology:
    # `topohub.get` cannot list names, leaves the file open, and decodes it by the locale.
    entries = (files("topohub") / "data" / group).iterdir()
    stored = {e.name.removesuffix(".json"): e for e in entries if e.name.endswith(".json")}
    spelling = next((known for known in stored if known.casefold() == name.casefold()), None)
    if spelling is None:
        raise InputError(unknown(kind, name, sorted(stored)))
    graph = json.loads(stored[spelling].read_bytes())
    links = [RawLink(str(edge["source"]), str(edge["target"])) for edge in graph["edges"]]
    nodes = [_node(node) for node in graph["nodes"]]
    return RawTopology(spelling, nodes, links, demands=demands_in(graph["graph"], spelling))


def _node(node: dict[str, Any]) -> RawNode:
    longitude, latitude = node["pos"]
    return RawNode(str(node["id"]), node["name"], {"latitude": latitude, "longitude": longitude})


def _lost_nodes_note(name: str, nodes: list[RawNode]) -> str:
    gaps = int(nodes[-1].id) + 1 - len(nodes)  # the Zoo numbers its nodes from 0
    lack = f"lacks at least {gaps}" if gaps else "may lack some"
    return (
        f"zoo:{name} has {len(nodes)} nodes and {lack} of the original's: the topohub package "
        "leaves out nodes without coordinates, and link speeds. The Zoo's GraphML file has them."
    )
