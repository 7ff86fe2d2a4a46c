"""Which attributes of a topology give which fields of its nodes and links."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from sfcplan.formats.topologies.raw import MOST_FAULTS_SOUGHT, RawLink, RawNode, RawTopology
from sfcplan.model import Fault, units

INSTALLED_CAPACITY = "installed_capacity"


@dataclass(frozen=True)
class Meaning:
    attribute: str
    field: str
    dimension: units.Dimension
    unit: str
    """The unit of a bare number."""


def _by_field(*meanings: tuple[str, units.Dimension, str]) -> dict[str, Meaning]:
    return {field: Meaning(field, field, dimension, unit) for field, dimension, unit in meanings}


NODE_FIELDS = _by_field(
    ("cpu", units.CORES, "cores"),
    ("memory", units.SIZE, "GB"),
    ("storage", units.SIZE, "GB"),
    ("rate", units.RATE, "Mbit/s"),
    ("cost", units.NUMBER, ""),
    ("delay", units.TIME, "ms"),
)
LINK_FIELDS = _by_field(
    ("capacity", units.RATE, "Mbit/s"), ("delay", units.TIME, "ms"), ("price", units.NUMBER, "")
)

# Of two attributes that give one field, the first holds.
NODE_MEANINGS = (*NODE_FIELDS.values(), replace(NODE_FIELDS["cpu"], attribute="NodeCap"))
LINK_MEANINGS = (
    *LINK_FIELDS.values(),
    replace(LINK_FIELDS["capacity"], attribute="LinkFwdCap"),
    replace(LINK_FIELDS["capacity"], attribute="bw"),
    replace(LINK_FIELDS["capacity"], attribute="LinkSpeedRaw", unit="bit/s"),
    replace(LINK_FIELDS["capacity"], attribute=INSTALLED_CAPACITY),
    replace(LINK_FIELDS["delay"], attribute="LinkDelay"),
)

_LIMITS = ("capacity", "memory", "storage", "rate")
_LIKE_A_SIZE = re.compile(
    r"(?!max_)(.*(cap|capacity|bandwidth|delay|latency)|bw|speed|ram|mem|memory|cores|v?cpus?)"
    r"(_.*)?",
    re.IGNORECASE,
)


def is_stated(value: object) -> bool:
    """Exports mark a missing value with nothing, empty text or NaN."""
    if isinstance(value, str):
        return value.strip().lower() not in ("", "nan")
    return value is not None and not (isinstance(value, float) and math.isnan(value))


class AttributeReader:
    """Reads the attributes of one kind of record, and counts those that it used."""

    def __init__(self, raw: RawTopology, plural: str, meanings: Sequence[Meaning]) -> None:
        self.faults: list[Fault] = []
        self._raw = raw
        self._plural = plural
        self._meanings = meanings
        self._uses: Counter[tuple[str, str, str]] = Counter()
        self._seen: Counter[str] = Counter()
        self._records = 0

    def fields(self, item: RawNode | RawLink) -> dict[str, float]:
        """The fields that the attributes state, in base units. No limit is infinity."""
        self._records += 1
        self._seen.update(item.attributes.keys())
        fields: dict[str, float] = {}
        for meaning in self._meanings:
            stated = item.attributes.get(meaning.attribute)
            if stated is None or meaning.field in fields or not is_stated(stated):
                continue
            try:
                fields[meaning.field], unit = _value(stated, meaning)
                self._uses[meaning.field, meaning.attribute, unit] += 1
            except ValueError as error:
                if len(self.faults) < MOST_FAULTS_SOUGHT:
                    self.faults.append(self._raw.fault(item, str(error), meaning.attribute))
        return fields

    def readings(self) -> Iterator[str]:
        for (field, attribute, unit), count in self._uses.items():
            yield (
                f"The {field} of {count} of {self._records} {self._plural} is the topology's "
                f"{attribute}{unit and f', in {unit}'}; it holds over the defaults."
            )

    def unread(self, known: Sequence[Meaning]) -> Iterator[str]:
        """A note of the attributes that look like sizes, and have no meaning."""
        read = {meaning.attribute for meaning in (*self._meanings, *known)}
        names = [n for n in self._seen if n not in read and _LIKE_A_SIZE.fullmatch(n[:40])]
        if names:
            listed = ", ".join(f"{name[:40]} (on {self._seen[name]})" for name in names[:5])
            yield (
                f"These attributes of the {self._plural} are not read: {listed}. "
                "To use one, map it in network.attributes."
            )


def _value(stated: object, meaning: Meaning) -> tuple[float, str]:
    """The value in base units, and the unit that it was read in."""
    text = stated.strip().lower() if isinstance(stated, str) else str(stated)
    if meaning.field in _LIMITS and text in ("unlimited", "inf", "+inf", "infinity"):
        return math.inf, meaning.unit
    is_bare = _is_number(text)
    number = meaning.dimension.parse(f"{text} {meaning.unit}" if is_bare else stated)
    if number < 0 or (number == 0 and meaning.field == "capacity"):
        least = "greater than" if meaning.field == "capacity" else "at least"
        raise ValueError(f"must be {least} 0, but is {number:g}")
    return number, meaning.unit if is_bare else "the unit that it states"


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


def with_limits_lifted(record: Mapping[str, object]) -> dict[str, object]:
    """Records spell an infinite limit as None."""
    return {field: None if value == math.inf else value for field, value in record.items()}
