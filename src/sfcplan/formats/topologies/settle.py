"""From a topology as its source states it, to node and link records."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from sfcplan.formats.files import file_error
from sfcplan.formats.topologies.attributes import (
    AttributeReader,
    is_stated,
    listed,
    usual_meanings,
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
_ROLES = ("type", "role", "kind", "nodetype", "node_type")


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
    doubts: list[str] = field(default_factory=list)
    """Those of the notes that may make a gain wrong."""
    roles: dict[str, str] = field(default_factory=dict)
    """By node name, what the source calls it, such as `switch` or `host`."""
    names: dict[str, str] = field(default_factory=dict)
    """By the source's id."""
    origin: str = ""


def settle(raw: RawTopology, choices: AttributeMap | None = None) -> Topology:
    if not (raw := _without_groups(raw)).nodes:
        remedy = (
            "it holds demands, for --demands" if raw.demands else "check that it is the right file"
        )
        raise file_error(raw.origin, f"has no nodes; {remedy}")
    # FNSS writes the units of the links' attributes once, for the whole graph.
    units = {
        name: str(raw.about[f"{name}_unit"])
        for name in raw.attribute_names("links")
        if f"{name}_unit" in raw.about
    }
    raw = replace(raw, units={**raw.units, **units})
    choices = choices or AttributeMap()
    if "name" in choices.nodes:
        raw = replace(raw, nodes=[_relabelled(node, choices.nodes["name"]) for node in raw.nodes])
    of_nodes = AttributeReader(raw, "nodes", chosen(usual_meanings(raw, "nodes"), choices.nodes))
    of_links = AttributeReader(raw, "links", chosen(usual_meanings(raw, "links"), choices.links))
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
    readings = [] if raw.is_table else [*of_nodes.readings(), *of_links.readings()]
    label = "label" if "label" in raw.attribute_names("nodes") else "name"
    of_name = [choices.nodes["name"].attribute or ""] if "name" in choices.nodes else [label]
    of_place = [
        choices.nodes[axis].attribute or ""
        for axis in ("latitude", "longitude")
        if axis in choices.nodes
    ]
    unread = [
        *of_nodes.unread(["id", *of_name, *of_place, *coordinates.attributes]),
        *of_links.unread(()),
        *_unread_of_graph(raw),
    ]
    notes = raw.notes + name_notes + coordinates.notes + readings + unread + link_notes
    unplaced = len(nodes) - coordinates.stated
    roles = {names[node.id]: role for node in raw.nodes if (role := _role(node))}
    return Topology(
        nodes,
        links,
        notes + demand_notes,
        demands,
        unplaced,
        readings,
        raw.doubts,
        roles,
        names,
        raw.origin,
    )


def _without_groups(raw: RawTopology) -> RawTopology:
    """A box that has links of its own stays a node."""
    linked = {end for link in raw.links for end in (link.source, link.target)}
    nodes = [node for node in raw.nodes if not node.is_group or node.id in linked]
    if len(nodes) == len(raw.nodes):
        return raw
    note = f"Boxes that only group other nodes are left out: {len(raw.nodes) - len(nodes)}."
    return replace(raw, nodes=nodes, notes=[*raw.notes, note])


def _unread_of_graph(raw: RawTopology) -> Iterator[str]:
    stated = (name for name, value in raw.about.items() if is_stated(value))
    if names := [n for n in stated if not (n.endswith("_unit") and n[:-5] in raw.units)]:
        yield f"These attributes of the graph are not read: {listed(names)}."


def _role(node: RawNode) -> str:
    stated = (
        v for name, v in node.attributes.items() if name.lower() in _ROLES and isinstance(v, str)
    )
    return next(stated, "").strip().lower()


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
