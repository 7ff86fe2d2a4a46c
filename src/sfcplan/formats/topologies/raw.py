"""A topology as its source states it, quirks and all."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class RawNode:
    id: str
    label: str | None
    """None if the source has no labels, so that the id is the name."""
    attributes: dict[str, Any] = field(default_factory=dict)
    line: int | None = None


@dataclass(frozen=True)
class RawLink:
    source: str
    target: str
    attributes: dict[str, Any] = field(default_factory=dict)
    directed: bool = False
    line: int | None = None


@dataclass(frozen=True)
class RawTopology:
    origin: str
    """The file or name, for messages."""
    nodes: list[RawNode]
    links: list[RawLink]
    notes: list[str] = field(default_factory=list)
    in_pixels: bool = False
    """Whether the coordinates are known to be positions in a drawing."""
