"""GraphML.

networkx's reader is not used: it gives no lines, merges nodes that share an id, and makes up a
node for a mistyped link end.
"""

from pathlib import Path
from xml.etree.ElementTree import Element

from sfcplan.formats.files import file_error
from sfcplan.formats.syntax.xml_text import read_xml
from sfcplan.formats.topologies.raw import RawLink, RawNode, RawTopology


def read_graphml(path: Path) -> RawTopology:
    tree = read_xml(path)
    graph = _only_graph(tree.root, path)
    node_keys, link_keys = _Keys(tree.root, "node"), _Keys(tree.root, "edge")
    directed = "true" if graph.get("edgedefault") == "directed" else "false"

    def needed(element: Element, name: str) -> str:
        if value := element.get(name):
            return value
        raise file_error(path, f"this <{element.tag}> has no {name}; add it", tree.lines[element])

    def node(element: Element) -> RawNode:
        attributes = node_keys.attributes(element)
        label = attributes.get("label", attributes.get("name", element.findtext(".//NodeLabel")))
        return RawNode(needed(element, "id"), label, attributes, tree.lines[element])

    def link(element: Element) -> RawLink:
        source, target = needed(element, "source"), needed(element, "target")
        one_way = element.get("directed", directed) in ("true", "1")
        return RawLink(source, target, link_keys.attributes(element), one_way, tree.lines[element])

    nodes, links = map(node, graph.iter("node")), map(link, graph.iter("edge"))
    return RawTopology(str(path), list(nodes), list(links))


def _only_graph(root: Element, path: Path) -> Element:
    graphs = root.findall("graph")
    if root.tag != "graphml" or len(graphs) != 1:
        raise file_error(path, "is not GraphML with one <graph>; export one network as GraphML")
    if graphs[0].find(".//hyperedge") is not None:
        raise file_error(path, "has a <hyperedge>; write it as links between pairs of nodes")
    return graphs[0]


class _Keys:
    """The attributes that the file declares for nodes or for edges."""

    def __init__(self, root: Element, domain: str) -> None:
        keys = [key for key in root.findall("key") if key.get("for", "all") in (domain, "all")]
        self._names = {key.get("id", ""): key.get("attr.name", key.get("id", "")) for key in keys}
        self._defaults = {
            self._names[key.get("id", "")]: default.strip()
            for key in keys
            if (default := key.findtext("default"))
        }

    def attributes(self, element: Element) -> dict[str, str]:
        stated = ((data.get("key", ""), data.text or "") for data in element.findall("data"))
        return self._defaults | {self._names.get(key, key): text.strip() for key, text in stated}
