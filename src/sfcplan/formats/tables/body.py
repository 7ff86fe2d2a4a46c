"""Which rows of a table are records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

from sfcplan.formats.limits import too_many
from sfcplan.formats.tables import header
from sfcplan.formats.tables.grid import Cell, Grid, Row
from sfcplan.formats.tables.header import Column
from sfcplan.formats.tables.kinds import NODES, Kind
from sfcplan.model import InputError
from sfcplan.model.errors import quoted

_TOTALS = ("total", "totals", "sum", "grand total")


@dataclass(frozen=True)
class Body:
    titles: Sequence[Cell]
    columns: list[Column]
    rows: list[Row]
    notes: list[str]


def body_of(grid: Grid, kind: Kind) -> Body:
    remaining = iter(grid.rows)
    head = list(islice(remaining, header.ROWS_SEARCHED))
    start, named = header.find_header(head, kind)
    if not named:
        raise InputError(grid.place.fault(header.no_header(kind)))
    number, titles = head[start]
    columns = header.columns_of(titles, kind)
    below = head[start + 1 :]
    if below and (measured := header.with_units(columns, below[0][1], kind)):
        columns, below = measured, below[1:]
    if messages := list(header.header_faults(titles, columns, kind)):
        raise InputError(grid.place.fault(message, number) for message in messages)
    rows, left_out = [], head[:start]
    for row in chain(below, remaining):
        if row[1] == titles or _is_comment(row[1]):
            left_out.append(row)
        else:
            rows.append(row)
        if len(rows) > kind.most:
            raise InputError(grid.place.fault(too_many(kind.key, kind.most), row[0]))
    if rows and _is_total(rows[-1][1], columns, kind):
        left_out.append(rows.pop())
    return Body(titles, columns, rows, list(_notes(titles, columns, rows, left_out)))


def cell_at(cells: Sequence[Cell], index: int) -> Cell:
    return cells[index] if index < len(cells) else ""


def _first(cells: Sequence[Cell]) -> str:
    return str(next(cell for cell in cells if cell != ""))


def _is_comment(cells: Sequence[Cell]) -> bool:
    first = cells[0]
    return isinstance(first, str) and first[:1] == "#" and cells.count("") == len(cells) - 1


def _is_total(cells: Sequence[Cell], columns: list[Column], kind: Kind) -> bool:
    lacks = any(cell_at(cells, c.index) == "" for c in columns if c.field in kind.needed)
    return _first(cells).casefold().rstrip(":") in _TOTALS and (lacks or kind is NODES)


def _notes(
    titles: Sequence[Cell], columns: list[Column], rows: list[Row], left_out: list[Row]
) -> Iterator[str]:
    if not rows:
        yield "there are no rows under the header"
    if strays := header.strays_of(titles, columns):
        yield f"unknown columns are left out: {len(strays)} ({', '.join(map(quoted, strays[:10]))})"
    if left_out:
        example = quoted(_first(left_out[0][1]))
        yield f"titles, comments and totals are left out: {len(left_out)} (such as {example})"
    width = max(column.index for column in columns) + 1
    if short := [number for number, cells in rows if len(cells) < width]:
        yield f"rows that end early are taken as empty there: {len(short)} (such as row {short[0]})"
