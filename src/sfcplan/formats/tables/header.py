"""Which row is the header, and which field and unit each of its titles stands for."""

import difflib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from sfcplan.formats.tables.grid import Cell, Row
from sfcplan.formats.tables.kinds import MONEY, OTHER_TITLES, Content, Kind
from sfcplan.formats.tables.numerals import CURRENCY
from sfcplan.model.errors import quoted
from sfcplan.model.units import RATE, Dimension

ROWS_SEARCHED = 30
_LONGEST_TITLE = 100
_BRACKETED = re.compile(r"(.*?)[(\[](.*)[)\]][\s*:]*", re.S)
_MONEY_UNIT = re.compile(
    rf"(?:{CURRENCY})?\s*(?:(?:/|per)\s*(?:mbit/s|mbps|month|year|day|hour))*", re.I
)


@dataclass(frozen=True)
class Column:
    index: int
    field: str
    unit: str


def find_header(rows: Sequence[Row], kind: Kind) -> tuple[int, int]:
    """The index of the first row that names the most fields, and how many it names."""
    counts = [len({c.field for c in columns_of(cells, kind)}) for _, cells in rows]
    most = max(counts, default=0)
    return (counts.index(most) if counts else 0), most


def columns_of(titles: Sequence[Cell], kind: Kind) -> list[Column]:
    """The columns whose titles are known. A field's own name holds over another word for it."""
    own = {_folded(field): field for field in kind.columns}
    columns = list(_matching(titles, own, kind))
    absent = kind.columns.keys() - {column.field for column in columns}
    others = {title: field for field in absent for title in OTHER_TITLES.get(field, ())}
    if "name" in absent:
        others |= {kind.noun: "name", f"{kind.noun}name": "name"}
    return [*columns, *_matching(titles, others, kind)]


def with_units(columns: list[Column], cells: Sequence[Cell], kind: Kind) -> list[Column] | None:
    """The columns with the units that a row under the header gives, if it holds nothing else."""
    texts = {c: str(cells[c.index]).strip("()[]- ") for c in columns if c.index < len(cells)}
    units = {column: text for column, text in texts.items() if text}
    fit = (u == (c.unit or u) and _is_unit(u, kind.columns[c.field]) for c, u in units.items())
    if not units or not all(fit):
        return None
    return [replace(column, unit=units.get(column, column.unit)) for column in columns]


def strays_of(titles: Sequence[Cell], columns: Sequence[Column]) -> list[str]:
    used = {column.index for column in columns}
    return [str(title) for index, title in enumerate(titles) if title != "" and index not in used]


def header_faults(titles: Sequence[Cell], columns: Sequence[Column], kind: Kind) -> Iterator[str]:
    fields = [column.field for column in columns]
    absent = {_folded(field): field for field in kind.columns if field not in fields}
    for title in strays_of(titles, columns):
        words = _folded(re.split(r"[(\[]", title[:_LONGEST_TITLE])[0])
        if near := difflib.get_close_matches(words, absent, n=1, cutoff=0.75):
            yield f"unknown column {quoted(title)}; did you mean {absent.pop(near[0])!r}?"
    for field in kind.needed:
        if field in absent.values():
            yield f"the column {field!r} is missing; a table of {kind.key} needs {_needs(kind)}"
    for field in dict.fromkeys(field for field in fields if fields.count(field) > 1):
        yield f"several columns give {field!r}; keep one of them"
    for column in columns:
        if cause := _unit_fault(column.unit, kind.columns[column.field]):
            yield f"column {quoted(titles[column.index])}: {cause}"


def no_header(kind: Kind) -> str:
    return f"has no header for {kind.key}; add a row of titles, with at least {_needs(kind)}"


def _needs(kind: Kind) -> str:
    return ", ".join(kind.needed)


def _folded(title: str) -> str:
    return re.sub(r"[\W_]+", "", title).casefold()


def _matching(titles: Sequence[Cell], fields: dict[str, str], kind: Kind) -> Iterator[Column]:
    for index, title in enumerate(titles):
        if not isinstance(title, str) or not 0 < len(title) <= _LONGEST_TITLE:
            continue
        for words, unit, is_sure in _readings(title):
            field = fields.get(_folded(words))
            if field and (is_sure or _is_unit(unit, kind.columns[field])):
                yield Column(index, field, unit.strip())
                break


def _readings(title: str) -> Iterator[tuple[str, str, bool]]:
    """Each way to part a title into words and a unit, and whether it surely is one."""
    if bracketed := _BRACKETED.fullmatch(title):
        yield bracketed[1], bracketed[2].removeprefix("in "), True
    for gap in re.finditer(r"[\s_,/-]+(?:in[\s_]+)?|(?<=[a-z])(?=[A-Z%])", title):
        yield title[: gap.start()], title[gap.end() :], False
    yield title, "", True


def _is_unit(unit: str, content: Content | Dimension) -> bool:
    dimension = RATE if content is Content.RATES else content
    if not unit or not isinstance(dimension, Dimension):
        return False
    try:
        return bool(_MONEY_UNIT.fullmatch(unit) if dimension is MONEY else dimension.factor(unit))
    except ValueError:  # a unit, though an ambiguous one
        return True


def _unit_fault(unit: str, content: Content | Dimension) -> str | None:
    dimension = RATE if content is Content.RATES else content
    if not unit or not isinstance(dimension, Dimension):
        return None
    if dimension is MONEY and _MONEY_UNIT.fullmatch(unit):
        return None
    try:
        dimension.parse(f"1 {unit}")
    except ValueError as error:
        return str(error)
    return None
