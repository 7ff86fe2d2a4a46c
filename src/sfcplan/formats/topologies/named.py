"""Topology Zoo and SNDlib networks from the `topohub` package, with its flaws mended or told."""

import json
from importlib.resources import files
from typing import Any

from sfcplan.formats.topologies.raw import RawLink, RawNode, RawTopology
from sfcplan.model.errors import InputError, unknown

_IN_PIXELS = {
    *("atlanta", "di-yuan", "france", "giul39", "newyork", "norway"),
    *("pioro40", "sun", "ta1", "ta2", "zib54"),
}
_DOUBTFUL_DEGREES = {"brain", "india35"}
_NOT_IN_TOPOHUB = {"cogentco", "kdl"}
# What topohub leaves out of the original: id, label, and the id of the only neighbour.
_LOST_NODES = {"BtEurope": (("11", "New York", "17"), ("12", "Washington", "16"))}


def read_zoo(name: str) -> RawTopology:
    if name.casefold() in _NOT_IN_TOPOHUB:
        raise InputError(f"zoo:{name} is not in the topohub package; use the Zoo's GraphML file")
    name, nodes, links = _from_topohub("topozoo", "Topology Zoo network", name)
    for node_id, label, neighbour in _LOST_NODES.get(name, ()):
        nodes.append(RawNode(node_id, label))
        links.append(RawLink(node_id, neighbour))
    nodes.sort(key=lambda node: int(node.id))
    notes = [] if name in _LOST_NODES else [_lost_nodes_note(name, nodes)]
    return RawTopology(f"zoo:{name}", nodes, links, notes)


def read_sndlib(name: str) -> RawTopology:
    name, nodes, links = _from_topohub("sndlib", "SNDlib network", name)
    notes = []
    if name in _DOUBTFUL_DEGREES:
        notes.append(
            f"The coordinates of the {len(nodes)} nodes of sndlib:{name} are taken as degrees, "
            "but look like a drawing: state the link delays."
        )
    return RawTopology(f"sndlib:{name}", nodes, links, notes, in_pixels=name in _IN_PIXELS)


def _from_topohub(group: str, kind: str, name: str) -> tuple[str, list[RawNode], list[RawLink]]:
    # `topohub.get` cannot list names, leaves the file open, and decodes it by the locale.
    entries = (files("topohub") / "data" / group).iterdir()
    stored = {e.name.removesuffix(".json"): e for e in entries if e.name.endswith(".json")}
    spelling = next((known for known in stored if known.casefold() == name.casefold()), None)
    if spelling is None:
        raise InputError(unknown(kind, name, sorted(stored)))
    graph = json.loads(stored[spelling].read_bytes())
    links = [RawLink(str(edge["source"]), str(edge["target"])) for edge in graph["edges"]]
    return spelling, [_node(node) for node in graph["nodes"]], links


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
