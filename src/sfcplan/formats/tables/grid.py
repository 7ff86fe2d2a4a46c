"""The cells of a table, whatever file they came from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from sfcplan.model import Fault


@dataclass(frozen=True)
class Formatted:
    """A number whose format changes what a person sees."""

    number: float
    unit: str = ""
    digits: int = 0
    """The width to which it is padded with zeros."""


@dataclass(frozen=True)
class Unusable:
    """A cell that has no value to read."""

    cause: str


Cell = str | float | bool | Formatted | Unusable
Row = tuple[int, Sequence[Cell]]
"""A row's number, from 1, and its cells. Text is trimmed, and an empty cell is ''."""


@dataclass(frozen=True)
class Place:
    file: str
    sheet: str | None = None

    def fault(self, message: str, row: int | None = None) -> Fault:
        return Fault(message, file=self.file, position=self.position(row))

    def position(self, row: int | None) -> str | None:
        parts = (self.sheet and f"sheet {self.sheet!r}", row and f"row {row}")
        return ", ".join(part for part in parts if part) or None


@dataclass(frozen=True)
class Grid:
    place: Place
    rows: Iterable[Row]
    """Those that are not empty."""
    points_are_decimal: bool = False
    """Whether the kind of file suggests that `1.500` is one and a half."""
    notes: list[str] = field(default_factory=list)


def trimmed(text: str) -> str:
    """Without the spaces around it, even those that cannot be seen."""
    text = text.strip()
    return text if text.isascii() else text.strip("\u200b\u200e\u200f\u2060\ufeff").strip()
