"""The cells of a CSV or TSV file."""

import csv
import re
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path

from sfcplan.formats.files import file_error, read_any_text
from sfcplan.formats.limits import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, too_many
from sfcplan.formats.tables.grid import Grid, Place, Row, trimmed
from sfcplan.formats.tables.header import ROWS_SEARCHED, find_header
from sfcplan.formats.tables.kinds import Kind
from sfcplan.model import InputError

_DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'"?sep=([^\w\n"])"?[,;\t ]*(?=\n)', re.I)


def read_delimited(path: Path, kind: Kind, names: Collection[str]) -> Grid:
    text, notes = read_any_text(path, names)
    if "\0" in text:
        raise file_error(path, "is not text; save it as CSV or XLSX")
    if text.count("\n") > MOST_ROWS:
        raise file_error(path, too_many("rows", MOST_ROWS))
    place = Place(str(path))
    if declared := _DECLARED.match(text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda sign: _fields_named(text[:100_000], sign, kind))
    if text.count(delimiter) > MOST_CELLS:
        raise file_error(path, too_many("cells", MOST_CELLS))
    return Grid(place, _rows(text, delimiter, place), delimiter == ",", notes)


def _fields_named(head: str, delimiter: str, kind: Kind) -> int:
    """How many fields the header names, if this is the delimiter."""
    lines = csv.reader(_lines(head), delimiter=delimiter, skipinitialspace=True)
    rows = ((0, [trimmed(cell) for cell in cells[:MOST_COLUMNS]]) for cells in lines if any(cells))
    return find_header(list(islice(rows, ROWS_SEARCHED)), kind)[1]


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _rows(text: str, delimiter: str, place: Place) -> Iterator[Row]:
    text = re.sub(rf'"[ \xa0]++(?={re.escape(delimiter)}|\n|\Z)', '"', text)
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if len(cells) > MOST_COLUMNS and any(cells[MOST_COLUMNS:]):
                raise InputError(place.fault(too_many("columns", MOST_COLUMNS), number))
            if any(row := [trimmed(cell) for cell in cells[:MOST_COLUMNS]]):
                yield number, row
    except csv.Error as error:
        message = f"is not valid CSV ({error}); check its quotes, and that it was saved whole"
        raise InputError(place.fault(message, number + 1)) from None
