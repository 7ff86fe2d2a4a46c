"""Which attributes of a topology give which fields of its nodes and links."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from sfcplan.formats.tables import header, kinds
from sfcplan.formats.topologies.raw import MOST_FAULTS_SOUGHT, RawLink, RawNode, RawTopology
from sfcplan.model import Fault, units

INSTALLED_CAPACITY = "installed_capacity"
_LIMITS = ("capacity", "memory", "storage", "rate")
_RATE_IN_LABEL = re.compile(rf"{units.CARRIER}|[0-9.]+ ?[kMGT](?:bps|b(?:it)?/s)", re.I)
_STATED_UNIT = "the unit that it states"
_MOST_NAMED = 200


@dataclass(frozen=True)
class Meaning:
    attribute: str
    field: str
    dimension: units.Dimension
    unit: str
    """The unit of a bare number."""
    is_sure: bool = True
    """If not, a value that does not fit is left unread, and is no fault."""
    is_unit_assumed: bool = True


def _fields(kind: kinds.Kind) -> dict[str, Meaning]:
    return {
        field: Meaning(field, field, content, kinds.BARE_UNITS.get(content, ""))
        for field, content in kind.columns.items()
        if isinstance(content, units.Dimension) and content is not kinds.DEGREES
    }


FIELDS = {"nodes": _fields(kinds.NODES), "links": _fields(kinds.LINKS)}
_CPU, _CAPACITY, _LENGTH = (
    FIELDS["nodes"]["cpu"],
    FIELDS["links"]["capacity"],
    FIELDS["links"]["length"],
)
_BACK = replace(_CAPACITY, attribute="LinkBkwdCap", field="capacity of the way back")
_KNOWN = {
    "nodes": (*FIELDS["nodes"].values(), replace(_CPU, attribute="NodeCap")),
    "links": (
        *(replace(m, is_sure=m is not _LENGTH) for m in FIELDS["links"].values()),
        *(replace(_CAPACITY, attribute=name) for name in ("LinkFwdCap", "bw", INSTALLED_CAPACITY)),
        replace(_CAPACITY, attribute="LinkSpeedRaw", unit="bit/s", is_unit_assumed=False),
        replace(FIELDS["links"]["delay"], attribute="LinkDelay"),
        _BACK,
    ),
}
_LABEL = replace(_CAPACITY, attribute="LinkLabel", is_sure=False)


def usual_meanings(raw: RawTopology, key: str) -> list[Meaning]:
    """Of two attributes that give one field, the first holds."""
    meanings, kind = list(_KNOWN[key]), kinds.NODES if key == "nodes" else kinds.LINKS
    known = {meaning.attribute for meaning in meanings}
    for name in [name for name in raw.attribute_names(key) if name not in known][:1000]:
        for column in header.columns_of([name], kind):
            like = FIELDS[key].get(column.field)
            # `ram` may be in MB and `latency` in seconds, so such names need their unit.
            is_plain = column.field in (name.casefold(), "cpu", "length")
            if like and (column.unit or is_plain):
                unit = column.unit if like.unit and column.unit else like.unit
                meanings.append(
                    Meaning(name, like.field, like.dimension, unit, False, not column.unit)
                )
    meanings += [_LABEL] * (key == "links")
    return [
        replace(m, unit=raw.units.get(m.attribute, m.unit)) if key == "links" else m
        for m in meanings
    ]


def is_stated(value: object) -> bool:
    """Exports mark a missing value with nothing, empty text or NaN."""
    if isinstance(value, str):
        return value.strip().lower() not in ("", "nan")
    return value is not None and not (isinstance(value, float) and math.isnan(value))


class AttributeReader:
    """Reads the attributes of the nodes or of the links, and counts those that it used."""

    def __init__(self, raw: RawTopology, key: str, meanings: Sequence[Meaning]) -> None:
        self.faults: list[Fault] = []
        self._raw, self._key = raw, key
        present = raw.attribute_names(key)
        self._meanings = [meaning for meaning in meanings if meaning.attribute in present]
        self._uses: Counter[tuple[Meaning, str]] = Counter()
        self._stated: Counter[str] = Counter()
        self._records = 0

    def fields(self, item: RawNode | RawLink) -> dict[str, float]:
        """The fields that the attributes state, in base units. No limit is infinity."""
        self._records += 1
        self._stated.update(name for name, value in item.attributes.items() if is_stated(value))
        fields: dict[str, float] = {}
        for meaning in self._meanings:
            stated = item.attributes.get(meaning.attribute)
            if meaning.field in fields or not is_stated(stated):
                continue
            try:
                fields[meaning.field], unit = _value(stated, meaning)
                self._uses[meaning, unit] += 1
            except ValueError as error:
                if (meaning.is_sure or self._raw.is_table) and len(
                    self.faults
                ) < MOST_FAULTS_SOUGHT:
                    self.faults.append(self._raw.fault(item, str(error), meaning.attribute))
        if _BACK.field in fields:  # a link has one capacity, which both directions must bear
            fields["capacity"] = min(fields.pop(_BACK.field), fields.get("capacity", math.inf))
        return fields

    def readings(self) -> Iterator[str]:
        plural = "nodes" if self._key == "nodes" else "listed links"
        for (meaning, unit), count in self._uses.items():
            holds = (
                "the smaller of the two holds" if meaning == _BACK else "it holds over the defaults"
            )
            sentence = (
                f"The {meaning.field} of {count} of {self._records} {plural} is the topology's "
                f"{meaning.attribute}{unit and f', in {unit}'}; {holds}."
            )
            if (
                meaning.is_unit_assumed
                and unit not in ("", "cores", _STATED_UNIT)
                and meaning != _BACK
            ):
                entry = f"{meaning.field}: {{attribute: {meaning.attribute}, unit: {unit}}}"
                sentence += (
                    " The unit is assumed; change it with network.attributes: "
                    f"{{{self._key}: {{{entry}}}}}."
                )
            yield sentence

    def unread(self, read_elsewhere: Iterable[str]) -> Iterator[str]:
        counts = self._stated.copy()
        for (meaning, _), count in self._uses.items():
            counts[meaning.attribute] -= count
        for name in read_elsewhere:
            del counts[name]
        if names := [f"{name[:60]} (on {count})" for name, count in counts.items() if count > 0]:
            yield (
                f"These attributes of the {self._key} are not read: {listed(names)}. To use one, "
                "map it in network.attributes."
            )


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if names[_MOST_NAMED:] else ""
    return ", ".join(name[:80] for name in names[:_MOST_NAMED]) + more


def _value(stated: object, meaning: Meaning) -> tuple[float, str]:
    """The value in base units, and the unit that it was read in."""
    text = stated.strip().lower() if isinstance(stated, str) else str(stated)
    if meaning == _LABEL:
        return _rate_in_label(text[:100]), _STATED_UNIT
    if (meaning.field in _LIMITS or meaning == _BACK) and text in (
        "unlimited",
        "inf",
        "+inf",
        "infinity",
    ):
        return math.inf, meaning.unit
    is_bare = _is_number(text)
    number = meaning.dimension.parse(f"{text} {meaning.unit}" if is_bare else stated)
    is_capacity = meaning.field.startswith("capacity")
    if number < 0 or (number == 0 and is_capacity):
        raise ValueError(
            f"must be {'greater than' if is_capacity else 'at least'} 0, but is {number:g}"
        )
    return number, meaning.unit if is_bare else _STATED_UNIT


def _rate_in_label(label: str) -> float:
    """`OC-3`, `OC48/STM16` and `45 Mbps DS-3` are rates. `1-20Gbps` and `< 10 Gbps` are not."""
    rates = [units.RATE.parse(found[0]) for found in _RATE_IN_LABEL.finditer(label)]
    if (
        not rates
        or _RATE_IN_LABEL.sub("", label).strip(" /()")
        or not 0 < max(rates) < 1.1 * min(rates)
    ):
        raise ValueError("is not one rate")
    return min(rates)


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


def with_limits_lifted(record: Mapping[str, object]) -> dict[str, object]:
    """Records spell an infinite limit as `unlimited`."""
    return {field: "unlimited" if value == math.inf else value for field, value in record.items()}
