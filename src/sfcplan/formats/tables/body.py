"""Which rows of a table are records, and which columns give which fields."""

import re
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

from sfcplan.formats.limits import too_many
from sfcplan.formats.tables import header, pairs
from sfcplan.formats.tables.grid import Cell, Grid, Row, cell_at, count_filled, shown_text
from sfcplan.formats.tables.header import Column
from sfcplan.formats.tables.kinds import IGNORE, Kind
from sfcplan.formats.tables.numerals import CURRENCY
from sfcplan.formats.tables.strays import Strays, as_typed
from sfcplan.model import InputError
from sfcplan.model.errors import quoted, unknown
from sfcplan.model.units import Dimension


@dataclass(frozen=True)
class Body:
    titles: Sequence[Cell]
    """All empty if there is no header."""
    columns: list[Column]
    rows: list[Row]
    notes: list[str]
    doubts: list[str]


def body_of(grid: Grid, kind: Kind) -> Body:
    remaining = iter(grid.rows)
    head = list(islice(remaining, header.ROWS_SEARCHED))
    start, named = header.find_header(head, kind)
    titles: Sequence[Cell]
    if kind.is_list_of_pairs:
        pairs.refuse_other_table(grid, head, kind, named)
    if kind.is_list_of_pairs and not (named and pairs.is_header(head, start, kind)):
        everything = list(islice(chain(head, remaining), 2 * kind.most))
        columns, rows, left_out = pairs.untitled(grid, everything, kind)
        number, titles = 0, [""] * statistics.mode(len(cells) for _, cells in rows[::-1])
    elif named:
        (number, titles), below, left_out = head[start], head[start + 1 :], head[:start]
        columns, rows = header.columns_of(titles, kind), []
        if below and (measured := header.with_units(columns, below[0][1], kind)):
            columns, below = measured, below[1:]
        for row in chain(below, remaining):
            (left_out if row[1] == titles or _is_comment(row[1]) else rows).append(row)
            if len(rows) > kind.most:
                break
    else:
        raise InputError(grid.place.fault(_no_known_title(grid, head, kind)))
    if len(rows) > kind.most or next(remaining, None):
        raise InputError(grid.place.fault(too_many(kind.key, kind.most), rows[-1][0]))
    columns = [c for c in columns if not _holds_something_else(c, titles, rows, kind)]
    strays = Strays(titles, {column.index for column in columns}, rows)
    chosen = {column.choice for column in columns}
    columns = [column for column in columns if column.field != IGNORE]
    known = [shown_text(title) or str(at) for at, title in enumerate(titles, 1)]
    messages = [unknown("column", key, known) for key in kind.choices if key not in chosen]
    if messages := messages or list(_header_faults(grid, titles, columns, strays, kind)):
        raise InputError(grid.place.fault(message, number) for message in messages)
    if rows and _is_total(rows[-1][1], columns, kind):
        left_out.append(rows.pop())
    notes = [*strays.notes(), *_notes(columns, rows, left_out, has_header=number > 0)]
    return Body(titles, columns, rows, notes, list(strays.doubts(grid.source)))


def _holds_something_else(
    column: Column, titles: Sequence[Cell], rows: list[Row], kind: Kind
) -> bool:
    """Whether a common title is over no quantity at all, as `Disk` is over `SSD`."""
    content, title = kind.columns.get(column.field), shown_text(cell_at(titles, column.index))
    is_own_name = title.casefold() == column.field != "length"
    is_meant = column.choice or column.unit or is_own_name or column.field in kind.needed
    if is_meant or not isinstance(content, Dimension):
        return False
    cells = [cell for _, row in rows if (cell := cell_at(row, column.index)) != ""]
    return bool(cells) and not any(_may_be(content, cell) for cell in cells[:200])


def _may_be(dimension: Dimension, cell: Cell) -> bool:
    if not isinstance(cell, str) or cell.casefold() == "unlimited":
        return True
    try:
        dimension.parse(re.sub(r"[\d.,' \xa0\u202f]+", "1", re.sub(CURRENCY, "", cell), count=1))
    except ValueError:
        return False
    return True


def _no_known_title(grid: Grid, head: list[Row], kind: Kind) -> str:
    titles = max((cells for _, cells in head), key=count_filled, default=())
    if not (strays := Strays(titles, set(), [])).titles:
        return header.no_header(kind)
    return f"{header.no_header(kind)}. {_how_to_map(grid, strays, kind.needed, kind)}"


def _how_to_map(grid: Grid, strays: Strays, fields: Sequence[str], kind: Kind) -> str:
    unused, choices = list(map(strays.key, strays.titles)), {}
    for field in fields[: len(unused)]:
        words = re.findall(r"[a-z]{4,}", f"{field} {kind.other_titles.get(field, '')}")
        alike = (title for title in unused if any(word in title.lower() for word in words))
        choices[title := next(alike, unused[0])] = field
        unused.remove(title)
    return (
        f"Not used: {strays.listed(list(strays.titles))}. To say which title gives which "
        "field, as for example: "
        f"{as_typed(grid.source, choices)}"
    )


def _header_faults(
    grid: Grid, titles: Sequence[Cell], columns: list[Column], strays: Strays, kind: Kind
) -> Iterator[str]:
    fields = [column.field for column in columns]
    absent = [field for field in kind.columns if field not in fields]
    for title in strays.titles.values():
        near = None if header.columns_of([title], kind) else header.nearest_field(title, absent)
        if near:
            absent.remove(near)
            yield (
                f"unknown column {quoted(title)}; did you mean {near!r}? Rename it, or map it to "
                f"a field or to {IGNORE}: {as_typed(grid.source, {title: near})}"
            )
    if missing := [field for field in kind.needed if field in absent]:
        subject = "the column {} is" if len(missing) == 1 else "the columns {} are"
        remedy = f"a table of {kind.key} needs {', '.join(kind.needed)}"
        mapping = f". {_how_to_map(grid, strays, missing, kind)}" if strays.titles else ""
        yield f"{subject.format(', '.join(map(repr, missing)))} missing; {remedy}{mapping}"
    for field in dict.fromkeys(field for field in fields if fields.count(field) > 1):
        yield f"several columns give {field!r}; keep one of them, or map the others to {IGNORE}"
    for column in columns:
        if cause := header.unit_fault(column.unit, kind.columns[column.field]):
            yield f"column {quoted(cell_at(titles, column.index))}: {cause}"


def _first(cells: Sequence[Cell]) -> str:
    return shown_text(next(cell for cell in cells if cell != ""))


def _is_comment(cells: Sequence[Cell]) -> bool:
    first = cells[0]
    return isinstance(first, str) and first[:1] == "#" and cells.count("") == len(cells) - 1


def _is_total(cells: Sequence[Cell], columns: list[Column], kind: Kind) -> bool:
    lacks = any(cell_at(cells, c.index) == "" for c in columns if c.field in kind.needed)
    return _first(cells).casefold().rstrip(":") in pairs.TOTALS and (lacks or kind.key == "nodes")


def _notes(
    columns: list[Column], rows: list[Row], left_out: list[Row], has_header: bool
) -> Iterator[str]:
    if not rows:
        yield "there are no rows under the header"
    elif not has_header:
        cells = (f"{c.field} {quoted(shown_text(cell_at(rows[0][1], c.index)))}" for c in columns)
        yield f"there is no header, so the first row is read as {', '.join(cells)}"
    if left_out:
        example = quoted(_first(left_out[0][1]))
        yield f"titles, comments and totals are left out: {len(left_out)} (such as {example})"
    width = max(column.index for column in columns) + 1
    if short := [number for number, cells in rows if len(cells) < width]:
        yield f"rows that end early are taken as empty there: {len(short)} (such as row {short[0]})"
