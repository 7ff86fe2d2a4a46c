"""Which attributes of a topology file give which fields of its nodes and links."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sfcplan.model import Fault, InputError, units


@dataclass(frozen=True)
class Meaning:
    field: str
    dimension: units.Dimension
    unit: str
    """The unit of a bare number."""
    per_base_unit: float = 1.0
    may_be_zero: bool = True


_CAPACITY = Meaning("capacity", units.RATE, "Mbit/s", may_be_zero=False)
_DELAY = Meaning("delay", units.TIME, "ms")
_CPU = Meaning("cpu", units.CORES, "cores")

# Of two attributes that give one field, the first holds.
NODE_ATTRIBUTES = {"cpu": _CPU, "NodeCap": _CPU}
LINK_ATTRIBUTES = {
    "capacity": _CAPACITY,
    "LinkFwdCap": _CAPACITY,
    "bw": _CAPACITY,
    "LinkSpeedRaw": Meaning("capacity", units.RATE, "bit/s", 1e6, may_be_zero=False),
    "delay": _DELAY,
    "LinkDelay": _DELAY,
}


class AttributeReader:
    """Reads the attributes of one kind of record, and counts those that it used."""

    def __init__(self, plural: str, meanings: Mapping[str, Meaning]) -> None:
        self._plural = plural
        self._meanings = meanings
        self._uses: Counter[str] = Counter()
        self._records = 0

    def fields(self, attributes: Mapping[str, Any]) -> dict[str, float]:
        """The fields that the attributes state, in base units."""
        self._records += 1
        fields: dict[str, float] = {}
        for name, meaning in self._meanings.items():
            if meaning.field not in fields and attributes.get(name) not in (None, ""):
                fields[meaning.field] = _value(name, attributes[name], meaning)
                self._uses[name] += 1
        return fields

    def notes(self) -> list[str]:
        return [
            f"The {self._meanings[name].field} of {count} of {self._records} {self._plural} is "
            f"the topology's {name}, in {self._meanings[name].unit}; it holds over the defaults."
            for name, count in self._uses.items()
        ]


def _value(name: str, stated: object, meaning: Meaning) -> float:
    try:
        number = meaning.dimension.parse(stated)
    except ValueError as error:
        raise InputError(Fault(str(error), (name,))) from None
    if number < 0 or (number == 0 and not meaning.may_be_zero):
        least = "at least" if meaning.may_be_zero else "greater than"
        raise InputError(Fault(f"must be {least} 0, but is {number:g}", (name,)))
    has_unit = isinstance(stated, str) and stated[-1].isalpha()
    return number if has_unit else number / meaning.per_base_unit
