"""From a topology as its source states it, to node and link records."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from sfcplan.formats.files import file_error
from sfcplan.formats.topologies.attributes import LINK_ATTRIBUTES, NODE_ATTRIBUTES, AttributeReader
from sfcplan.formats.topologies.names import name_nodes
from sfcplan.formats.topologies.parallel import Strand, merge_strands
from sfcplan.formats.topologies.positions import stated_positions
from sfcplan.formats.topologies.raw import RawLink, RawNode, RawTopology
from sfcplan.model.errors import Fault, InputError, quoted


@dataclass(frozen=True)
class Topology:
    """Node and link records with only the fields that the source states, in base units."""

    nodes: list[dict[str, Any]] = field(default_factory=list)
    links: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def settle(raw: RawTopology) -> Topology:
    if not raw.nodes:
        raise file_error(raw.origin, "has no nodes; check that it is the right file")
    if faults := list(_id_faults(raw)):
        raise InputError(faults)
    names, name_notes = name_nodes(raw.nodes)
    nodes, node_notes = _nodes(raw, names)
    links, link_notes = _links(raw, names)
    return Topology(nodes, links, [*raw.notes, *name_notes, *node_notes, *link_notes])


def _id_faults(raw: RawTopology) -> Iterator[Fault]:
    ids: set[str] = set()
    for node in raw.nodes:
        if node.id in ids:
            yield _placed(Fault("another node has this id; give each its own"), raw, node)
        ids.add(node.id)
    for link in raw.links:
        for end in sorted({link.source, link.target} - ids):
            yield _placed(Fault(f"no node has the id {quoted(end)}; add or correct it"), raw, link)


def _nodes(raw: RawTopology, names: dict[str, str]) -> tuple[list[dict[str, Any]], list[str]]:
    reader = AttributeReader("nodes", NODE_ATTRIBUTES)
    positions, notes = stated_positions(raw)
    records = []
    for node in raw.nodes:
        record: dict[str, Any] = {"name": names[node.id], **_fields(reader, raw, node)}
        if node.id in positions:
            record["latitude"], record["longitude"] = positions[node.id]
        records.append(record)
    return records, [*notes, *reader.notes()]


def _links(raw: RawTopology, names: dict[str, str]) -> tuple[list[dict[str, Any]], list[str]]:
    reader = AttributeReader("listed links", LINK_ATTRIBUTES)
    strands = [
        Strand((names[link.source], names[link.target]), link.directed, _fields(reader, raw, link))
        for link in raw.links
    ]
    links, notes = merge_strands(strands)
    return links, [*reader.notes(), *notes]


def _fields(reader: AttributeReader, raw: RawTopology, item: RawNode | RawLink) -> dict[str, float]:
    try:
        return reader.fields(item.attributes)
    except InputError as error:
        raise InputError(_placed(fault, raw, item) for fault in error.faults) from None


def _placed(fault: Fault, raw: RawTopology, item: RawNode | RawLink) -> Fault:
    if isinstance(item, RawNode):
        record = f"node {quoted(item.id)}"
    else:
        record = f"link {quoted(item.source)} - {quoted(item.target)}"
    position = f"line {item.line}" if item.line else None
    return replace(fault, record=record, file=raw.origin, position=position)
