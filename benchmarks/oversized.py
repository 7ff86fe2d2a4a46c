"""Input just past each limit of the readers, at its true size."""

import io
import json
import zipfile
from collections.abc import Callable

from sfcplan.formats import limits

_CHAIN = {"name": "c", "functions": ["f"], "rate": 1, "max_delay": 1, "revenue": 1}
_TITLES = "name,functions,rate,max_delay,revenue\n"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def workbook(rows: str, string: str = "", prolog: str = "") -> bytes:
    """The least XLSX file that holds these rows and one shared string."""
    link = '<Relationships><Relationship Id="s" Type="{}/{}" Target="{}"/></Relationships>'
    parts = {
        "_rels/.rels": link.format(_RELATIONS, "officeDocument", "xl/workbook.xml"),
        "xl/workbook.xml": f'<workbook xmlns:r="{_RELATIONS}"><sheets>'
        '<sheet name="chains" sheetId="1" r:id="s"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": link.format(_RELATIONS, "worksheet", "worksheets/s.xml"),
        "xl/sharedStrings.xml": f"<sst><si><t>{string}</t></si></sst>",
        "xl/worksheets/s.xml": f"{prolog}<worksheet><sheetData>{rows}</sheetData></worksheet>",
    }
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, True, 1) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return stream.getvalue()


def sheet_rows(table: str) -> str:
    """Lines of comma-separated values as the rows of a sheet."""

    def cell(text: str) -> str:
        return f"<c><v>{text}</v></c>" if text.isdigit() else f'<c t="str"><v>{text}</v></c>'

    return "".join(f"<row>{''.join(map(cell, row.split(',')))}</row>" for row in table.splitlines())


def _chains_table() -> str:
    return _TITLES + "c,f,1,1,1\n" * (limits.MOST_CHAINS + 1)


def _scenario(**lists: object) -> str:
    return json.dumps({"network": {}} | lists)


def _aliases() -> str:
    levels = (f"k{n}: &k{n} [{f'*k{n - 1}, ' * 9}]\n" for n in range(1, 12))
    return "k0: &k0 [a]\n" + "".join(levels)


def _far_apart(reference: str) -> bytes:
    return workbook(f'<row><c r="A1"><v>1</v></c><c r="{reference}"><v>1</v></c></row>')


CASES: dict[str, Callable[[], str | bytes]] = {
    "size.json": lambda: b" " * (limits.LARGEST_FILE_MB * 10**6 + 1),
    "size.yaml": lambda: "a" * (limits.LARGEST_YAML_MB * 10**6 + 1),
    "nesting.json": lambda: "[" * 65 + "]" * 65,
    "nesting.yaml": lambda: "[" * 10**6,
    "aliases.yaml": _aliases,
    "values.json": lambda: "[" + "{}," * limits.MOST_JSON_VALUES,
    "values.yaml": lambda: f"- [{'a,' * 1000}]\n" * (limits.MOST_YAML_VALUES // 1000),
    "nodes.json": lambda: _scenario(network={"nodes": [{}] * (limits.MOST_NODES + 1)}),
    "links.json": lambda: _scenario(network={"links": [{}] * (limits.MOST_LINKS + 1)}),
    "functions.json": lambda: _scenario(functions=[{}] * (limits.MOST_FUNCTIONS + 1)),
    "chains.json": lambda: _scenario(chains=[_CHAIN] * (limits.MOST_CHAINS + 1)),
    "chains.yaml": lambda: _scenario(chains=[_CHAIN] * (limits.MOST_CHAINS + 1)),
    "length.json": lambda: _scenario(chains=[_CHAIN | {"functions": ["f"] * 33}]),
    "chains.plan": lambda: json.dumps(
        {"format": 1, "instances": [], "chains": [{}] * (limits.MOST_CHAINS + 1)}
    ),
    "instances.plan": lambda: json.dumps(
        {"format": 1, "chains": [], "instances": [{}] * (limits.MOST_INSTANCES + 1)}
    ),
    "chains.csv": _chains_table,
    "rows.csv": lambda: _TITLES + "\n" * limits.MOST_ROWS,
    "columns.csv": lambda: _TITLES + "a," * (limits.MOST_COLUMNS + 1),
    "cells.csv": lambda: _TITLES + "," * limits.MOST_CELLS,
    "chains.xlsx": lambda: workbook(sheet_rows(_chains_table())),
    "unpacked.xlsx": lambda: workbook(" " * limits.LARGEST_UNPACKED_MB * 10**6),
    "rows.xlsx": lambda: _far_apart("A9999999"),
    "columns.xlsx": lambda: _far_apart("XFD1"),
    "cells.xlsx": lambda: _far_apart("ZZ1000000"),
    "strings.xlsx": lambda: workbook('<row><c t="s"><v>0</v></c></row>' * 10**5, "a" * 10**5),
    "nesting.xlsx": lambda: workbook("<a>" * 10**6),
    "entities.xlsx": lambda: workbook("", prolog='<!DOCTYPE a [<!ENTITY b "c">]>'),
}
"""By file name. A `.csv` or `.xlsx` file is a table of chains, and a `.plan` file is a plan."""
