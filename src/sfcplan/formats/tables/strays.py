"""The columns that give no field: whether they matter, and how to name them."""

import json
import re
import shlex
from collections.abc import Iterator, Sequence

from sfcplan.formats.tables.grid import Cell, Row, cell_at, is_number
from sfcplan.formats.tables.kinds import IGNORE
from sfcplan.formats.tables.numerals import CURRENCY
from sfcplan.model.errors import quoted

_WEIGHTY_TITLE = re.compile(
    r"cost|price|revenue|charge|tariff|income|licen[cs]e|budget|penalt|opex|capex|monthly|annual"
    r"|limit|delay|latenc|percentile|capac|bandwidth|throughput|speed|length|distance|memory|storage"
    r"|kosten|preis|prix|co[uû]t|precio"
    r"|(?<![a-z])(?:fees?|rent|mrc|mrr|max(?:imum)?|sla|rtt|rate|bw|v?cpus?|cores|ram|disk)(?![a-z])"
    rf"|(?<![a-z])(?:[mµu]s|km|[kmgt](?:bps|bit|b)|{CURRENCY})(?![a-z])",
    re.I,
)
_WEIGHTY_CELL = re.compile(
    rf"(?:{CURRENCY})\s*\d|[\d., ]+(?:{CURRENCY}|[mµu]s|km|[kMGT](?:bps|bit/s|B))$"
)
_CELLS_SAMPLED = 200
_MOST_SHOWN = 20


class Strays:
    def __init__(self, titles: Sequence[Cell], taken: set[int], rows: Sequence[Row]) -> None:
        """`taken` are the indices of the columns that are read or ignored."""
        filled = {at for _, cells in rows for at, cell in enumerate(cells) if cell != ""}
        filled |= {at for at, title in enumerate(titles) if title != ""}
        self.titles = {at: str(cell_at(titles, at)) for at in sorted(filled - taken)}
        self._rows = rows

    def notes(self) -> Iterator[str]:
        if harmless := [at for at in self.titles if not self._is_weighty(at)]:
            yield f"unknown columns are left out: {len(harmless)} ({self.listed(harmless)})"

    def doubts(self, file: str) -> Iterator[str]:
        if weighty := [at for at in self.titles if self._is_weighty(at)]:
            choices = {self.key(at): IGNORE for at in weighty[:_MOST_SHOWN]}
            yield (
                f"these columns are not read, and may hold money, a limit or a capacity: "
                f"{self.listed(weighty)}. Give each its field, or ignore it: "
                f"{as_typed(file, choices)}"
            )

    def listed(self, indices: Sequence[int]) -> str:
        shown = indices[:_MOST_SHOWN]
        names = (quoted(self.titles[at]) if self.titles[at] else f"column {at + 1}" for at in shown)
        return ", ".join(names) + ", ..." * (len(indices) > _MOST_SHOWN)

    def key(self, index: int) -> str:
        return self.titles[index][:100] or str(index + 1)

    def _is_weighty(self, index: int) -> bool:
        title = self.titles[index][:100]
        cells = [cell_at(cells, index) for _, cells in self._rows[:_CELLS_SAMPLED]]
        if not title and any(is_number(cell) or str(cell).startswith("{") for cell in cells):
            return True
        words = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", title)
        return bool(_WEIGHTY_TITLE.search(words)) or any(
            _WEIGHTY_CELL.match(cell[:100]) for cell in cells if isinstance(cell, str)
        )


def as_typed(file: str, choices: dict[str, str]) -> str:
    """What to write for some choices, in a scenario and on the command line."""
    entries = ", ".join(f"{_yaml(title)}: {field}" for title, field in choices.items())
    flags = " ".join(f"--column {shlex.quote('='.join(choice))}" for choice in choices.items())
    return (
        f"in a scenario, put {{file: {_yaml(file)}, columns: {{{entries}}}}} for the file's name; "
        f"with init or inspect, add {flags}"
    )


def _yaml(text: str) -> str:
    is_plain = re.fullmatch(r"\w(?:[\w ./()-]*[\w)])?", text) and text != "null"
    return text if is_plain else json.dumps(text, ensure_ascii=False)
