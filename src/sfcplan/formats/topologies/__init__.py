"""Topologies from files and by name.

A reader only transcribes its source into a `RawTopology`; `settle` applies the rules that all
formats share. So a new format is one module, a sign in `detect`, and a line in a table below.
"""

from collections.abc import Callable
from pathlib import Path

from sfcplan.formats.files import file_error, read_bytes
from sfcplan.formats.syntax.xml_text import read_xml
from sfcplan.formats.topologies.detect import Format, format_of, holds_topology
from sfcplan.formats.topologies.gml import read_gml
from sfcplan.formats.topologies.graphml import read_graphml
from sfcplan.formats.topologies.named import read_sndlib, read_zoo
from sfcplan.formats.topologies.node_link import read_node_link
from sfcplan.formats.topologies.raw import RawTopology
from sfcplan.formats.topologies.settle import Demand, Topology, settle
from sfcplan.formats.topologies.sndlib_native import read_sndlib_native
from sfcplan.formats.topologies.sndlib_xml import read_sndlib_xml
from sfcplan.model.errors import InputError, unknown

__all__ = ["COLLECTIONS", "Demand", "Topology", "is_topology", "read_raw", "read_topology"]

_NOT_READ = (
    "is not a kind of topology that is read; use GraphML, GML, SNDlib (native or XML), "
    "node-link JSON, zoo:NAME or sndlib:NAME"
)


def _read_xml(path: Path) -> RawTopology:
    tree = read_xml(path)
    if reader := XML_READERS.get(tree.root.tag):
        return reader(tree)
    raise file_error(path, _NOT_READ)


XML_READERS = {"graphml": read_graphml, "network": read_sndlib_xml}
READERS: dict[Format, Callable[[Path], RawTopology]] = {
    "xml": _read_xml,
    "gml": read_gml,
    "sndlib": read_sndlib_native,
    "json": read_node_link,
}
COLLECTIONS: dict[str, Callable[[str], RawTopology]] = {
    "zoo": read_zoo,
    "sndlib": read_sndlib,
}


def is_topology(source: str) -> bool:
    """Whether `source` is the name or file of a topology, as opposed to a scenario."""
    collection, colon, _ = source.partition(":")
    return bool(colon and collection.lower() in COLLECTIONS) or holds_topology(Path(source))


def read_topology(source: str, folder: Path) -> Topology:
    """Read `COLLECTION:NAME`, or a file whose path starts at `folder`."""
    return settle(read_raw(source, folder))


def read_raw(source: str, folder: Path) -> RawTopology:
    collection, colon, name = source.partition(":")
    if colon and collection.lower() in COLLECTIONS:
        return COLLECTIONS[collection.lower()](name.strip())
    path = folder / source
    if found := format_of(path):
        return READERS[found](path)
    if colon and len(collection) > 1 and collection.isalnum():  # one letter is a Windows drive
        raise InputError(unknown("collection", collection, COLLECTIONS))
    if path.suffix:
        read_bytes(path)  # if the file is missing, that is the fault to tell
    raise file_error(path, _NOT_READ)
