"""Topologies from files and by name.

A reader only transcribes its source into a `RawTopology`; `settle` applies the rules that all
formats share. So a new format is one module, and one line in a table below.
"""

from collections.abc import Callable
from pathlib import Path

from sfcplan.formats.files import file_error, read_bytes
from sfcplan.formats.topologies.graphml import read_graphml
from sfcplan.formats.topologies.named import read_sndlib, read_zoo
from sfcplan.formats.topologies.raw import RawTopology
from sfcplan.formats.topologies.settle import Topology, settle
from sfcplan.model.errors import InputError, unknown

__all__ = ["Topology", "is_topology", "read_topology"]

READERS: dict[str, Callable[[Path], RawTopology]] = {
    ".graphml": read_graphml,
}
COLLECTIONS: dict[str, Callable[[str], RawTopology]] = {
    "zoo": read_zoo,
    "sndlib": read_sndlib,
}


def is_topology(source: str) -> bool:
    """Whether a name or suffix marks `source` as a topology."""
    collection, colon, _ = source.partition(":")
    return bool(colon and collection in COLLECTIONS) or Path(source).suffix.lower() in READERS


def read_topology(source: str, folder: Path) -> Topology:
    """Read `COLLECTION:NAME`, or a file whose path starts at `folder`."""
    collection, colon, name = source.partition(":")
    if colon and collection.lower() in COLLECTIONS:
        return settle(COLLECTIONS[collection.lower()](name.strip()))
    path = folder / source
    if reader := READERS.get(path.suffix.lower()):
        return settle(reader(path))
    if colon and len(collection) > 1:  # one letter is a Windows drive
        raise InputError(unknown("collection", collection, COLLECTIONS))
    if path.suffix:
        read_bytes(path)  # if the file is missing, that is the fault to tell
    choices = [*(f"a {suffix} file" for suffix in READERS), *(f"{c}:NAME" for c in COLLECTIONS)]
    raise file_error(path, f"is not a kind of topology that is read; use {' or '.join(choices)}")
