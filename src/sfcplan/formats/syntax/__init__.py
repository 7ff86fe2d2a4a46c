"""From the text of a file to plain data that remembers its lines."""

from collections.abc import Callable
from pathlib import Path

from sfcplan.formats.files import file_error, read_text
from sfcplan.formats.syntax.document import Document
from sfcplan.formats.syntax.json_text import parse_json
from sfcplan.formats.syntax.yaml_text import parse_yaml

__all__ = ["Document", "parse_json", "parse_yaml", "read_document"]

Parser = Callable[[str, str], Document]
PARSERS: dict[str, Parser] = {".json": parse_json, ".yaml": parse_yaml, ".yml": parse_yaml}


def read_document(path: Path, otherwise: Parser) -> Document:
    """Parse a file as its suffix says, or else with `otherwise`."""
    text = read_text(path)
    if not text.strip():
        raise file_error(path, "is empty; check that it is the right file, and that it was saved")
    try:
        return PARSERS.get(path.suffix.lower(), otherwise)(text, str(path))
    except RecursionError:
        raise file_error(path, "is nested too deeply, or contains itself; flatten it") from None
