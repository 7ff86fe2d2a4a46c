"""From a topology as its source states it, to node and link records."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from sfcplan.formats.files import file_error
from sfcplan.formats.topologies.attributes import (
    LINK_MEANINGS,
    NODE_MEANINGS,
    AttributeReader,
    with_limits_lifted,
)
from sfcplan.formats.topologies.coordinates import read_coordinates
from sfcplan.formats.topologies.demands import Demand, demand_faults, settle_demands
from sfcplan.formats.topologies.mapping import AttributeMap, Choice, chosen
from sfcplan.formats.topologies.names import name_nodes
from sfcplan.formats.topologies.parallel import Strand, merge_strands
from sfcplan.formats.topologies.raw import RawDemand, RawLink, RawNode, RawTopology, refuse
from sfcplan.model.errors import Fault, quoted, unknown

__all__ = ["Demand", "Topology", "settle"]

LONGEST_NAME = 1_000


@dataclass(frozen=True)
class Topology:
    """Node and link records with only the fields that the source states, in base units."""

    nodes: list[dict[str, Any]] = field(default_factory=list)
    links: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    demands: list[Demand] = field(default_factory=list)
    without_coordinates: int = 0
    """The nodes for which the source states none, not even in pixels."""
    readings: list[str] = field(default_factory=list)
    """Those of the notes that only say which attribute gave a field."""


def settle(raw: RawTopology, choices: AttributeMap | None = None) -> Topology:
    if not raw.nodes:
        raise file_error(raw.origin, "has no nodes; check that it is the right file")
    choices = choices or AttributeMap()
    if "name" in choices.nodes:
        raw = replace(raw, nodes=[_relabelled(node, choices.nodes["name"]) for node in raw.nodes])
    of_nodes = AttributeReader(raw, "nodes", chosen(NODE_MEANINGS, choices.nodes))
    of_links = AttributeReader(raw, "listed links", chosen(LINK_MEANINGS, choices.links))
    sizes = [of_nodes.fields(node) for node in raw.nodes]
    strands = [Strand((k.source, k.target), k.directed, of_links.fields(k)) for k in raw.links]
    groups = _node_faults(raw), _end_faults(raw), of_nodes.faults, of_links.faults
    refuse(fault for group in (*groups, demand_faults(raw)) for fault in group)

    names, name_notes = name_nodes(raw.nodes)
    coordinates = read_coordinates(raw, choices.nodes)
    nodes = [
        {"name": names[node.id], **with_limits_lifted(size)}
        | dict(zip(("latitude", "longitude"), coordinates.degrees.get(node.id, ()), strict=False))
        for node, size in zip(raw.nodes, sizes, strict=True)
    ]
    links, link_notes = merge_strands(strands, names)
    demands, demand_notes = settle_demands(raw, names)
    readings = [*of_nodes.readings(), *of_links.readings()]
    unread = [*of_nodes.unread(NODE_MEANINGS), *of_links.unread(LINK_MEANINGS)]
    notes = raw.notes + name_notes + coordinates.notes + readings + unread + link_notes
    unplaced = len(nodes) - coordinates.stated
    return Topology(nodes, links, notes + demand_notes, demands, unplaced, readings)


def _relabelled(node: RawNode, choice: Choice) -> RawNode:
    label = node.attributes.get(choice.attribute) if choice.attribute else None
    return replace(node, label=None if label is None else str(label))


def _node_faults(raw: RawTopology) -> Iterator[Fault]:
    ids: set[str] = set()
    for node in raw.nodes:
        if node.id in ids:
            yield raw.fault(node, "another node has this id; give each its own")
        if max(len(node.id), len(node.label or "")) > LONGEST_NAME:
            message = f"its id or label is past the limit of {LONGEST_NAME:,} characters"
            yield raw.fault(node, f"{message}; shorten it, or look for a missing quote")
        ids.add(node.id)


def _end_faults(raw: RawTopology) -> Iterator[Fault]:
    ids = dict.fromkeys(node.id for node in raw.nodes)
    items: list[RawLink | RawDemand] = [*raw.links, *raw.demands]
    for item in items:
        for key, end in (("source", item.source), ("target", item.target)):
            if end not in ids:
                message = f"no node has the id {quoted(end)}; {_remedy(end, raw)}"
                yield raw.fault(item, message, key)


def _remedy(end: str, raw: RawTopology) -> str:
    if labelled := [node.id for node in raw.nodes if node.label == end]:
        return f"did you mean {quoted(labelled[0])}, which has that label?"
    if not end.isdigit():  # a number that looks alike is no likelier than any other
        hint = unknown("node", end[:40], [node.id[:40] for node in raw.nodes])
        if (start := hint.rfind("did you mean")) >= 0:
            return hint[start:]
    return "add or correct it"
