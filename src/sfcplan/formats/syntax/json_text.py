"""JSON, read at the standard library's speed. Lines are sought only for a fault."""

import json
import re
from collections.abc import Iterator
from typing import Any

from sfcplan.formats.files import file_error
from sfcplan.formats.syntax.document import Document, repeated_key
from sfcplan.model.errors import Fault, Location

_TOKEN = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"|[\[\]{},\n]|[^\s\[\]{},:"]+')


def parse_json(text: str, file: str) -> Document:
    repeats = False

    def record(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        nonlocal repeats
        fields = dict(pairs)
        repeats = repeats or len(fields) < len(pairs)
        return fields

    try:
        data = json.loads(text, object_pairs_hook=record, parse_float=_number_as_typed)
    except json.JSONDecodeError as error:
        message = f"is not valid JSON ({error.msg}: column {error.colno}); correct it there"
        raise file_error(file, message, error.lineno) from None
    except ValueError:
        raise file_error(file, "holds a number with thousands of digits; shorten it") from None
    document = Document(file, data, lambda: dict(_lines(text)))
    if repeats:
        raise document.error(_repeated_keys(text))
    return document


def _number_as_typed(digits: str) -> float | str:
    """Keep the text if a float would lose it, since `1.10` may be a name. Records read both."""
    number = float(digits)
    return number if repr(number) == digits else digits


def _lines(text: str) -> Iterator[tuple[Location, int]]:
    """The location and line of each key and list item of valid JSON."""
    steps: list[str | int] = []
    line, entry_is_next = 1, True
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
            continue
        if token in ("]", "}"):
            steps.pop()
        elif entry_is_next:
            if steps:
                steps[-1] = steps[-1] + 1 if isinstance(steps[-1], int) else json.loads(token)
            yield tuple(steps), line
        if token in ("[", "{"):
            steps.append(-1 if token == "[" else "")
        entry_is_next = token in ("[", "{", ",")


def _repeated_keys(text: str) -> Iterator[Fault]:
    first_lines: dict[Location, int] = {}
    repeated: Location | None = None
    for location, line in _lines(text):
        if repeated and len(location) > len(repeated) and location[: len(repeated)] == repeated:
            continue
        if location in first_lines:
            repeated = location
            yield repeated_key(location, line, first_lines[location])
        first_lines.setdefault(location, line)
