"""Tables of nodes, links, functions, chains and demands, from CSV, XLSX and plain text."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from sfcplan.formats.files import file_error, read_bytes
from sfcplan.formats.foreign import refuse_foreign
from sfcplan.formats.tables.delimited import read_delimited
from sfcplan.formats.tables.grid import Grid
from sfcplan.formats.tables.kinds import Kind
from sfcplan.formats.tables.names import Names
from sfcplan.formats.tables.records import Table

__all__ = ["WORKBOOK", "Table", "read_grid", "read_table"]

WORKBOOK = re.compile(r"(.*\.xls[xm])(?:#(.*))?", re.I | re.S)
_UNREAD_SUFFIXES = (".xls", ".xlsb", ".ods", ".numbers", ".json", ".yaml", ".yml")


def read_table(
    source: str,
    folder: Path,
    kind: Kind,
    nodes: Collection[str] = (),
    functions: Collection[str] = (),
) -> Table:
    """Read `FILE` or `FILE.xlsx#SHEET`, whose cells may refer to these nodes and functions."""
    grid = read_grid(source, folder, kind, [*nodes, *functions])
    return Table(grid, kind, Names("node", nodes), Names("function", functions))


def read_grid(source: str, folder: Path, kind: Kind, names: Collection[str] = ()) -> Grid:
    source = source.replace("\\", "/")  # so that a scenario from Windows works everywhere
    if workbook := WORKBOOK.fullmatch(source):
        from sfcplan.formats.tables.workbook import read_sheet

        return replace(read_sheet(folder / workbook[1], workbook[2], kind), source=source)
    refuse_foreign(path := folder / source, is_table=True)
    if path.suffix.lower() in _UNREAD_SUFFIXES:
        read_bytes(path)  # if the file is missing, that is the fault to tell
        raise file_error(path, "is not a kind of table that is read; save it as XLSX or CSV")
    return replace(read_delimited(path, kind, names), source=source)
