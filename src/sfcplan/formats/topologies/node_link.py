"""networkx's node-link JSON, with its links under `links` or `edges`."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from sfcplan.formats.syntax import Document, parse_json, read_document
from sfcplan.formats.topologies.names import id_text, label_among
from sfcplan.formats.topologies.raw import (
    RawDemand,
    RawItem,
    RawLink,
    RawNode,
    RawTopology,
    check_size,
    refuse,
)
from sfcplan.model import Fault, InputError
from sfcplan.model.errors import quoted, unknown


def read_node_link(path: Path) -> RawTopology:
    document = read_document(path, otherwise=parse_json, guess_code_page=True)
    data, key = document.data, _links_key(document)
    check_size(path, data["nodes"], data[key])
    try:
        refuse(_faults(data, key))
    except InputError as error:
        raise document.error(error.faults) from None
    # As in networkx, a node without an id goes by its place in the list.
    nodes = [
        RawNode(id_text(node.get("id", index)), label_among(node), node, ("nodes", index))
        for index, node in enumerate(data["nodes"])
    ]
    directed = data.get("directed", False)
    links = [
        RawLink(id_text(link["source"]), id_text(link["target"]), link, directed, (key, index))
        for index, link in enumerate(data[key])
    ]
    demands = demands_in(data.get("graph"), str(path))
    items: list[RawItem] = [*nodes, *links, *demands]
    places = {item.place for item in items if isinstance(item.place, tuple)}
    find_lines = cache(lambda: document.lines_of(places))
    notes = list(document.notes)
    return RawTopology(str(path), nodes, links, notes, demands=demands, find_lines=find_lines)


def demands_in(graph: object, origin: str) -> list[RawDemand]:
    """A graph's `demands` attribute, if it is `{source: {target: value}}` as in topohub."""
    matrix = graph.get("demands") if isinstance(graph, dict) else None
    if not isinstance(matrix, dict) or not all(isinstance(row, dict) for row in matrix.values()):
        return []
    check_size(origin, (), (), range(sum(map(len, matrix.values()))))
    return [
        RawDemand(id_text(source), id_text(target), value, ("graph", "demands", source, target))
        for source, row in matrix.items()
        for target, value in row.items()
    ]


def _links_key(document: Document) -> str:
    data = document.data if isinstance(document.data, dict) else {}
    keys = [key for key in ("links", "edges") if key in data]
    if len(keys) != 1 or not all(isinstance(data.get(key), list) for key in ("nodes", *keys)):
        message = "is not node-link JSON; it needs a list of nodes, and one of links or of edges"
        raise document.error([Fault(message)])
    return keys[0]


def _faults(data: dict[str, Any], links_key: str) -> Iterator[Fault]:
    if not isinstance(data.get("directed", False), bool):
        yield Fault(f"must be true or false, but is {quoted(data['directed'])}", ("directed",))
    for key, needed in (("nodes", ()), (links_key, ("source", "target"))):
        for index, item in enumerate(data[key]):
            if not isinstance(item, dict):
                message = f"expected a record of keys and values, but found {quoted(item)}"
                yield Fault(message, (key, index))
                continue
            for name in (name for name in needed if item.get(name) is None):
                yield Fault(f"is missing; {_remedy(name, item)}", (key, index, name))


def _remedy(name: str, item: dict[str, Any]) -> str:
    hints = (unknown("key", key, [name]) for key in list(item)[:20] if key != name)
    return next((hint for hint in hints if "did you mean" in hint), "add it")
