"""`network.attributes`: the scenario's own choice of the attribute that gives each field."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sfcplan.formats.topologies.attributes import FIELDS, Meaning
from sfcplan.formats.topologies.raw import RawTopology, refuse
from sfcplan.model import Fault
from sfcplan.model.errors import Location, quoted, unknown
from sfcplan.model.units import LENGTH

ATTRIBUTES = ("network", "attributes")
_UNITLESS = {"nodes": ("name", "latitude", "longitude"), "links": ()}


@dataclass(frozen=True)
class Choice:
    attribute: str | None
    """None if the field is not to be read."""
    unit: str | None = None


@dataclass(frozen=True)
class AttributeMap:
    """The choice for each field that has one."""

    nodes: Mapping[str, Choice] = field(default_factory=dict)
    links: Mapping[str, Choice] = field(default_factory=dict)


def read_map(block: object, raw: RawTopology) -> AttributeMap:
    refuse(_faults(block, raw))
    assert isinstance(block, dict)
    return AttributeMap(
        **{
            kind: {
                _field(kind, name, entry): _choice(entry) for name, entry in (entries or {}).items()
            }
            for kind, entries in block.items()
        }
    )


def chosen(usual: Sequence[Meaning], choices: Mapping[str, Choice]) -> list[Meaning]:
    """The usual meanings, with those of each chosen field replaced."""
    meanings = [meaning for meaning in usual if meaning.field.split()[0] not in choices]
    by_name = {(meaning.field, meaning.attribute): meaning for meaning in usual}
    for name, choice in choices.items():
        if choice.attribute and (name, name) in by_name:
            like = by_name.get((name, choice.attribute), by_name[name, name])
            unit = choice.unit or like.unit
            meanings.insert(
                0,
                Meaning(
                    choice.attribute,
                    name,
                    like.dimension,
                    unit,
                    True,
                    not choice.unit and like.is_unit_assumed,
                ),
            )
    return meanings


def _field(kind: str, name: str, entry: Any) -> str:
    """A link's delay in km is its length."""
    unit = entry.get("unit") if isinstance(entry, dict) else None
    is_length = (kind, name) == ("links", "delay") and LENGTH.factor(str(unit))
    return "length" if is_length else name


def _choice(entry: Any) -> Choice:
    return Choice(**entry) if isinstance(entry, dict) else Choice(entry)


def _faults(block: object, raw: RawTopology) -> Iterator[Fault]:
    if not isinstance(block, dict):
        yield Fault(f"expected the keys nodes or links, but found {quoted(block)}", ATTRIBUTES)
        return
    if block and raw.is_table:
        yield Fault(
            "a table has none; write topology: {file: FILE, columns: {TITLE: FIELD}}", ATTRIBUTES
        )
        return
    for kind, entries in block.items():
        place = (*ATTRIBUTES, kind)
        if kind not in FIELDS:
            yield Fault(unknown("key", kind, FIELDS), place)
        elif isinstance(entries, dict):
            present = raw.attribute_names(kind)
            for name, entry in entries.items():
                yield from _entry_faults(kind, name, entry, list(present), (*place, name))
        elif entries is not None:
            yield Fault(f"expected FIELD: ATTRIBUTE entries, but found {quoted(entries)}", place)


def _entry_faults(
    kind: str, name: str, entry: Any, present: list[str], place: Location
) -> Iterator[Fault]:
    fields = [*FIELDS[kind], *_UNITLESS[kind]]
    record = entry if isinstance(entry, dict) else {"attribute": entry}
    attribute, unit = record.get("attribute"), record.get("unit")
    if name not in fields:
        yield Fault(unknown("field", name, fields), place)
    elif strays := [key for key in record if key not in ("attribute", "unit")]:
        yield Fault(unknown("key", strays[0], ("attribute", "unit")), (*place, strays[0]))
    elif entry is not None and not isinstance(attribute, str):
        message = "expected an attribute's name, or a record like {attribute: ram, unit: MB}"
        yield Fault(f"{message}, but found {quoted(entry)}", place)
    elif entry is not None and attribute not in present:
        yield Fault(unknown("attribute", attribute, present[:1000]), place)
    elif unit is not None and (
        cause := _unit_fault(FIELDS[kind].get(_field(kind, name, entry)), unit)
    ):
        yield Fault(cause, (*place, "unit"))


def _unit_fault(meaning: Meaning | None, unit: object) -> str | None:
    if meaning is None:
        return "this field has no unit; remove it"
    if not isinstance(unit, str) or not unit[:1].isalpha():
        return f"{quoted(unit)} is not a unit; write one like that of {meaning.dimension.example}"
    try:
        meaning.dimension.parse(f"1 {unit}")
    except ValueError as error:
        return str(error)
    return None
