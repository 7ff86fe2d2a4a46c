"""A topology as its source states it, quirks and all."""

from collections.abc import Callable, Iterable, Mapping, Sized
from dataclasses import dataclass, field, replace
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
    is_group: bool = False
    """Whether it is a box that a drawing puts around other nodes."""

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
    about: Mapping[str, object] = field(default_factory=dict)
    """What else it states, of the graph as a whole or in a form that no attribute can hold."""
    units: Mapping[str, str] = field(default_factory=dict)
    """By attribute of the links: the unit that the format gives it, in place of the usual."""
    is_table: bool = False
    """If so, its attributes are already fields in base units, and its places are rows."""
    doubts: list[str] = field(default_factory=list)

    def attribute_names(self, key: str) -> dict[str, None]:
        """Of the `nodes` or of the `links`, in their order."""
        items = self.nodes if key == "nodes" else self.links
        return dict.fromkeys(name for item in items for name in item.attributes)

    def fault(self, item: RawItem, message: str, attribute: str | None = None) -> Fault:
        line = self.find_lines().get(item.place) if isinstance(item.place, tuple) else item.place
        location = (attribute,) if attribute else ()
        position = f"{'row' if self.is_table else 'line'} {line}" if line else None
        return Fault(message, location, item.title, self.origin, position)


def with_opposites_paired(links: list[RawLink]) -> list[RawLink]:
    """`A B` and `B A` are the two directions of one link, so its capacity is not doubled."""
    arcs = {(link.source, link.target) for link in links}
    return [replace(k, directed=True) if (k.target, k.source) in arcs else k for k in links]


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
