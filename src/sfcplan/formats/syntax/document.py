"""A parsed file, which can say where each of its values stands."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from sfcplan.model.errors import Fault, InputError, Location, quoted

_RECORD_KINDS: dict[Location, str] = {
    ("network", "nodes"): "node",
    ("network", "links"): "link",
    ("functions",): "function",
    ("chains",): "chain",
    ("instances",): "instance",
    ("rejected",): "rejected chain",
}


@dataclass(frozen=True)
class Document:
    file: str
    data: Any
    find_lines: Callable[[], Mapping[Location, int]]
    """The line of each value. It may be slow, so it is called only when there is a fault."""

    def error(self, faults: Iterable[Fault]) -> InputError:
        """The faults, each with its file, line and record."""
        lines = self.find_lines()
        return InputError(self._placed(fault, lines) for fault in faults)

    def _placed(self, fault: Fault, lines: Mapping[Location, int]) -> Fault:
        enclosing = (fault.location[:length] for length in range(len(fault.location), -1, -1))
        line = next((lines[location] for location in enclosing if location in lines), 1)
        record = fault.record or self._record_at(fault.location)
        position = fault.position or f"line {line}"
        return replace(fault, record=record, file=fault.file or self.file, position=position)

    def _record_at(self, location: Location) -> str | None:
        for section, kind in _RECORD_KINDS.items():
            if location[: len(section)] == section and len(location) > len(section):
                title = _title(self._value_at(location[: len(section) + 1]))
                return f"{kind} {title}" if title else None
        return None

    def _value_at(self, location: Location) -> object:
        value = self.data
        try:
            for step in location:
                value = value[step]
        except (LookupError, TypeError):
            return None
        return value


def _title(record: object) -> str | None:
    match record:
        case {"between": [one, other]}:
            return f"{quoted(one)} - {quoted(other)}"
        case {"name": str() | int() | float() as name} if name != "":
            return quoted(str(name))
    return None


def repeated_key(location: Location, line: int, first_line: int) -> Fault:
    message = f"this key is already given on line {first_line}; keep one of the two"
    return Fault(message, location, position=f"line {line}")
