"""A topology as its source states it, quirks and all."""

from collections.abc import Callable, Iterable, Mapping, Sized
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from sfcplan.formats.files import file_error
from sfcplan.formats.limits import MOST_CHAINS, MOST_LINKS, MOST_NODES, too_many
from sfcplan.model.errors import Fault, InputError, Location, quoted

MOST_FAULTS_SOUGHT = 20

Place = int | Location | None
"""A line, or a key of `RawTopology.find_lines`."""


@dataclass(frozen=True)
class RawNode:
    id: str
    label: str | None
    """None if the source has no labels, so that the id is the name."""
    attributes: dict[str, Any] = field(default_factory=dict)
    place: Place = None

    @property
    def title(self) -> str:
        return f"node {quoted(self.id)}"


@dataclass(frozen=True)
class RawLink:
    source: str
    target: str
    attributes: dict[str, Any] = field(default_factory=dict)
    directed: bool = False
    place: Place = None

    @property
    def title(self) -> str:
        return f"link {quoted(self.source)} - {quoted(self.target)}"


@dataclass(frozen=True)
class RawDemand:
    source: str
    target: str
    value: object
    place: Place = None

    @property
    def title(self) -> str:
        return f"demand {quoted(self.source)} - {quoted(self.target)}"


RawItem = RawNode | RawLink | RawDemand


@dataclass(frozen=True)
class RawTopology:
    origin: str
    """The file or name, for messages."""
    nodes: list[RawNode]
    links: list[RawLink]
    notes: list[str] = field(default_factory=list)
    in_pixels: bool = False
    """Whether the coordinates are known to be positions in a drawing."""
    demands: list[RawDemand] = field(default_factory=list)
    find_lines: Callable[[], Mapping[Location, int]] = dict
    """For a source whose lines are slow to find, so that they are sought only for a fault."""

    def fault(self, item: RawItem, message: str, attribute: str | None = None) -> Fault:
        line = self.find_lines().get(item.place) if isinstance(item.place, tuple) else item.place
        location = (attribute,) if attribute else ()
        return Fault(message, location, item.title, self.origin, f"line {line}" if line else None)


def fault_at(origin: object, line: int, message: str) -> Fault:
    return Fault(message, file=str(origin), position=f"line {line}")


def refuse(faults: Iterable[Fault]) -> None:
    """Raise the first several faults, if there are any."""
    if found := list(islice(faults, MOST_FAULTS_SOUGHT)):
        raise InputError(found)


def check_size(origin: object, nodes: Sized, links: Sized, demands: Sized = ()) -> None:
    limits = (nodes, "nodes", MOST_NODES), (links, "links", MOST_LINKS)
    for items, plural, most in (*limits, (demands, "demands", MOST_CHAINS)):
        if len(items) > most:
            raise file_error(str(origin), too_many(plural, most))
