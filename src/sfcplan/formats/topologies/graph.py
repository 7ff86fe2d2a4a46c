"""A networkx graph."""

from typing import Any

from sfcplan.formats.topologies.names import id_text, label_among
from sfcplan.formats.topologies.raw import RawLink, RawNode, RawTopology, check_size
from sfcplan.model import InputError

_ORIGIN = "the graph"


def read_graph(graph: Any) -> RawTopology:
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected a networkx graph, but found a {type(graph).__name__}")
    check_size(_ORIGIN, graph.nodes, graph.edges)
    nodes = [
        RawNode(id_text(key), label_among(attributes), _named(attributes))
        for key, attributes in graph.nodes(data=True)
    ]
    links = [
        RawLink(id_text(source), id_text(target), _named(attributes), graph.is_directed())
        for source, target, attributes in graph.edges(data=True)
    ]
    return RawTopology(_ORIGIN, nodes, links)


def _named(attributes: dict[Any, Any]) -> dict[str, Any]:
    return {str(name): value for name, value in attributes.items()}
