"""Which format a file is in. The content decides, and the suffix only if that does not."""

import os
import re
from pathlib import Path
from typing import Literal

from sfcplan.formats.files import read_bytes

Format = Literal["xml", "gml", "sndlib", "json"]

BY_SUFFIX: dict[str, Format] = {".graphml": "xml", ".xml": "xml", ".gml": "gml", ".json": "json"}
_SIGNS: dict[Format, re.Pattern[bytes]] = {
    "xml": re.compile(rb"\A<(?!<)"),
    "json": re.compile(rb"\A\{"),
    "sndlib": re.compile(rb"\A\?SNDlib|^NODES[ \t]*+\(", re.MULTILINE),
    "gml": re.compile(rb"^[ \t]*+graph\s*+\[", re.MULTILINE),
}
_HEAD_BYTES = 65_536
_AS_NETWORKX_STARTS = re.compile(rb'\{\s*+"(?:directed|multigraph)"')
_SCENARIO_KEY = re.compile(
    rb'"(?:network"\s*+:\s*+\{|(?:functions|chains|instances)"\s*+:\s*+["\[])'
)
_NODES_KEY = re.compile(rb'"nodes"\s*+:')


def format_of(path: Path) -> Format | None:
    return _by_content(_head(path)) or BY_SUFFIX.get(path.suffix.lower())


def holds_topology(path: Path) -> bool:
    """Whether a file is a topology rather than a scenario. It may still be damaged."""
    if path.suffix.lower() in (".yaml", ".yml"):
        return False
    found = format_of(path)
    if found != "json":
        return found is not None
    if not (head := _head(path)) or _AS_NETWORKX_STARTS.match(head):
        return bool(head)
    content = _as_ascii(read_bytes(path))
    return not _SCENARIO_KEY.search(content) and bool(_NODES_KEY.search(content))


def _by_content(head: bytes) -> Format | None:
    return next((name for name, sign in _SIGNS.items() if sign.search(head)), None)


def _head(path: Path) -> bytes:
    """Nothing if the file cannot be read, which its reader will tell, or is a pipe."""
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file may raise)
        return b""
    try:
        with path.open("rb") as stream:
            return _as_ascii(stream.read(_HEAD_BYTES))
    except OSError:
        return b""


def _as_ascii(content: bytes) -> bytes:
    """Without a byte-order mark or the zeros of UTF-16, which is enough to find keywords."""
    return content.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
