"""From the rows of a table to records, which can say where they stand."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sfcplan.formats.limits import MOST_FAULTS
from sfcplan.formats.tables.body import Body, body_of, cell_at
from sfcplan.formats.tables.cells import ColumnReader, Context
from sfcplan.formats.tables.grid import Cell, Grid
from sfcplan.formats.tables.header import Column
from sfcplan.formats.tables.kinds import LINKS, Kind
from sfcplan.formats.tables.names import Names
from sfcplan.formats.tables.numerals import decimal_marks
from sfcplan.model import Fault
from sfcplan.model.errors import quoted
from sfcplan.model.units import Dimension


class Table:
    """The records of a grid. A cell with a fault is left out of its record."""

    def __init__(self, grid: Grid, kind: Kind, nodes: Names, functions: Names) -> None:
        body = body_of(grid, kind)
        self.records: list[dict[str, Any]] = []
        self.faults: list[Fault] = []
        self._kind, self._place = kind, grid.place
        self._numbers = [number for number, _ in body.rows]
        points = grid.points_are_decimal and not _has_decimal_commas(body, kind)
        context = Context(nodes, functions, points)
        self._read(body, context)
        notes = (*body.notes, *_notes(context))
        self.notes = [*grid.notes, *(f"{Path(grid.place.file).name}: {note}." for note in notes)]

    def placed(self, fault: Fault, index: int) -> Fault:
        """A fault in one of the records, with its file, row and name."""
        record = self.records[index]
        names = record.get("between") or ([record["name"]] if "name" in record else [])
        title = f"{self._kind.noun} {' - '.join(map(quoted, names))}".strip()
        position = self._place.position(self._numbers[index])
        return replace(fault, record=title, file=self._place.file, position=position)

    def _read(self, body: Body, context: Context) -> None:
        readers = []
        for column in body.columns:
            cells = [cell_at(row, column.index) for _, row in body.rows]
            content = self._kind.columns[column.field]
            readers.append((column, ColumnReader(content, column.unit, cells, context)))
        width = max(index for index, title in enumerate(body.titles) if title != "") + 1
        longest = max(len(body.titles), min((len(row) for _, row in body.rows), default=0))
        for index, (_, row) in enumerate(body.rows):
            record, causes = self._record(row, readers)
            self.records.append(record)
            for field, cause in _overflow(row, width, longest) or causes:
                location = (self._kind.key, index, field) if field else (self._kind.key, index)
                self.faults.append(self.placed(Fault(cause, location), index))
            if len(self.faults) >= MOST_FAULTS:
                return

    def _record(
        self, row: Sequence[Cell], readers: list[tuple[Column, ColumnReader]]
    ) -> tuple[dict[str, Any], list[tuple[str, str]]]:
        record: dict[str, Any] = {}
        causes = []
        for column, reader in readers:
            if (cell := cell_at(row, column.index)) != "":
                try:
                    record[column.field] = reader.read(cell)
                except ValueError as error:
                    causes.append((column.field, str(error)))
            elif column.field in self._kind.needed:
                causes.append((column.field, "is empty; fill it in, or remove the row"))
        if isinstance(percentile := record.get("percentile"), float) and 0 < percentile < 1:
            causes.append(("percentile", "is below 1, so it may be a fraction; write it like 99"))
        if self._kind is LINKS and "source" in record and "target" in record:
            record["between"] = [record.pop("source"), record.pop("target")]
        return record, causes


def _overflow(row: Sequence[Cell], width: int, longest: int) -> list[tuple[str, str]]:
    """Cells past the last title mean that a delimiter in a value has shifted the others.

    Empty ones are harmless only if the header or every row has them.
    """
    if len(row) <= longest and all(cell == "" for cell in row[width:]):
        return []
    remedy = "give its column a title, or put quotes around a value that holds the separator"
    return [("", f"has a cell past the header's last title; {remedy}")]


def _has_decimal_commas(body: Body, kind: Kind) -> bool:
    indices = [c.index for c in body.columns if isinstance(kind.columns[c.field], Dimension)]
    cells = (cell_at(row, index) for _, row in body.rows for index in indices)
    return "," in decimal_marks(cell for cell in cells if isinstance(cell, str) and "," in cell)


def _notes(context: Context) -> Iterator[str]:
    if names := context.numeric_names:
        yield (
            f"names are stored as numbers: {len(names)} (such as {names[0]}). A spreadsheet makes "
            "10 of 010, and 1.1 of 1.10, unless the column is formatted as text"
        )
    if respelled := context.nodes.respelled | context.functions.respelled:
        typed, name = next(iter(respelled.items()))
        yield (
            f"names are matched despite their letter case or spacing: {len(respelled)} "
            f"(such as {quoted(typed)} for {quoted(name)})"
        )
