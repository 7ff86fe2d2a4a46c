"""Tables of nodes, links, functions and chains, from CSV, TSV and XLSX files."""

import re
from collections.abc import Collection
from pathlib import Path

from sfcplan.formats.files import file_error, read_bytes
from sfcplan.formats.tables.delimited import read_delimited
from sfcplan.formats.tables.grid import Grid
from sfcplan.formats.tables.kinds import Kind
from sfcplan.formats.tables.names import Names
from sfcplan.formats.tables.records import Table

__all__ = ["Table", "read_table"]

_WORKBOOK = re.compile(r"(.*\.xls[xm])(?:#(.*))?", re.I | re.S)
_UNREAD_SUFFIXES = (".xls", ".xlsb", ".ods", ".numbers", ".json", ".yaml", ".yml")


def read_table(
    source: str, folder: Path, kind: Kind, nodes: Collection[str], functions: Collection[str]
) -> Table:
    """Read `FILE` or `FILE.xlsx#SHEET`, whose cells may refer to these nodes and functions."""
    grid = _grid(source, folder, kind, [*nodes, *functions])
    return Table(grid, kind, Names("node", nodes), Names("function", functions))


def _grid(source: str, folder: Path, kind: Kind, names: Collection[str]) -> Grid:
    source = source.replace("\\", "/")  # so that a scenario from Windows works everywhere
    if workbook := _WORKBOOK.fullmatch(source):
        from sfcplan.formats.tables.workbook import read_sheet

        return read_sheet(folder / workbook[1], workbook[2], kind)
    path = folder / source
    if path.suffix.lower() in _UNREAD_SUFFIXES:
        read_bytes(path)  # if the file is missing, that is the fault to tell
        raise file_error(path, "is not a kind of table that is read; save it as XLSX or CSV")
    return read_delimited(path, kind, names)
