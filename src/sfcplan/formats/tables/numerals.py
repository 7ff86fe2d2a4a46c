"""Numbers as text in a table, where a comma or a point may mark thousands or decimals."""

import re
from collections.abc import Iterable

from sfcplan.model.errors import quoted

CURRENCY = r"[$€£¥₹]|EUR|USD|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|CZK|BRL"
_NUMERAL = re.compile(r"[\d.,]*\d", re.ASCII)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPS = re.compile(r"[1-9]\d{0,2}(?:([.,])\d{2,3})(?:\1\d{2,3})*(?<=\d{3})(?:(?!\1)[.,]\d+)?")
_OTHER_MARK = {".": ",", ",": "."}


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some texts show beyond doubt."""
    found = (_numeral(text) for text in texts if "," in text or "." in text)
    return {mark for match in found if match and (mark := _sure_mark(match))}


def with_decimal_point(text: str, marks: set[str], points_are_decimal: bool) -> str:
    """The text with its number in our own notation. `marks` are those of its column."""
    match = _numeral(text) if "," in text or "." in text else None
    if match is None:
        return text
    mark = _sure_mark(match)
    if mark is None and not _EITHER.fullmatch(match[0]):
        raise ValueError(f"{quoted(text)} is not a number; write it like 1500 or 1.5")
    if mark is None and len(marks) == 1:
        [mark] = marks
    if mark is None and not marks and points_are_decimal and "." in match[0]:
        mark = "."
    if mark is None:
        whole, decimals = re.split("[.,]", match[0])
        fraction = decimals.rstrip("0") if decimals.endswith("0") else f"{decimals}0"
        raise ValueError(
            f"{quoted(text)} is ambiguous: its separator may mark thousands or decimals; "
            f"write {whole}{decimals} or {whole}.{fraction or 0}"
        )
    digits = match[0].replace(_OTHER_MARK[mark], "").replace(mark, ".")
    return match.string[: match.start()] + digits + match.string[match.end() :]


def _numeral(text: str) -> re.Match[str] | None:
    """The first digits that hold a mark. Those before it are thousands, as in `1 500,5`."""
    return next((m for m in _NUMERAL.finditer(text[:1001]) if not m[0].isdigit()), None)


def _sure_mark(match: re.Match[str]) -> str | None:
    numeral = match[0]
    marks = [sign for sign in numeral if sign in ".,"]
    if len(marks) == 1:
        has_exponent = re.match(r"[eE][+-]?\d", match.string[match.end() :])
        return marks[0] if has_exponent or not _EITHER.fullmatch(numeral) else None
    groups = _GROUPS.fullmatch(numeral)
    return _OTHER_MARK[groups[1]] if groups else None
