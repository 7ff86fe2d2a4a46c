"""The marks of the map. Utilisation sets a link's width and a node's slice, as well as colour."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from sfcplan.evaluation.loads import Loads
from sfcplan.model import Link, Network, Node
from sfcplan.model.units import format_rate
from sfcplan.report.labels import Label, place_labels
from sfcplan.report.layout import HEIGHT, WIDTH, Layout, place_nodes
from sfcplan.report.usage import link_loads, node_shares, share


class Band(NamedTuple):
    below: float
    name: str
    colour: str
    width: float


BANDS = (
    Band(0.5, "under 50%", "#8fb4d6", 1.6),
    Band(0.9, "50–90%", "#3573ab", 3.0),
    Band(math.inf, "90% or more", "#d1600f", 4.8),
)


class LinkMark(NamedTuple):
    ends: tuple[float, float, float, float]
    band: Band | None
    """None if the link is unused."""
    title: str


class NodeMark(NamedTuple):
    position: tuple[float, float]
    radius: float
    is_host: bool
    band: Band | None
    """None if the node runs no instance."""
    share: float
    title: str


@dataclass(frozen=True)
class NetworkMap:
    layout: Layout
    nodes: dict[str, NodeMark]
    links: list[LinkMark]
    labels: dict[str, Label]
    width: int = WIDTH
    height: int = HEIGHT
    bands: tuple[Band, ...] = BANDS

    @property
    def caption(self) -> str:
        basis = "Placed by coordinates." if self.layout.geographic else "Laid out from the links."
        far = self.layout.pulled_in
        which = ", ".join(far) if len(far) <= 3 else f"{len(far)} far nodes"
        return f"{basis} Moved closer to fit: {which}." if far else basis


def draw_map(network: Network, loads: Loads) -> NetworkMap:
    layout = place_nodes(network)
    busiest_first = sorted(
        network.nodes, key=lambda node: (-loads.hypervisors.get(node.name, -1.0), -node.cpu)
    )
    nodes = {node.name: _node_mark(node, loads, layout) for node in busiest_first}
    links = [_link_mark(link, loads, layout) for link in network.links]
    links.sort(key=lambda mark: mark.band.width if mark.band else 0)
    labels = place_labels(layout, {name: mark.radius for name, mark in nodes.items()})
    return NetworkMap(layout, nodes, links, labels)


def _band(fullness: float) -> Band:
    return next((band for band in BANDS if fullness < band.below), BANDS[-1])


def _node_mark(node: Node, loads: Loads, layout: Layout) -> NodeMark:
    position = layout.positions[node.name]
    if node.name not in loads.hypervisors:
        size, role = (0.6, "runs no instance") if node.cpu else (0.35, "only forwards")
        radius = round(size * layout.radius, 1)
        return NodeMark(position, radius, node.cpu > 0, None, 0.0, f"{node.name}: {role}")
    shares = {kind: part for kind, part in node_shares(node, loads).items() if part is not None}
    fullest = max(shares.values(), default=1.0)
    title = f"{node.name}: " + ", ".join(f"{kind} {part:.0%}" for kind, part in shares.items())
    return NodeMark(position, layout.radius, True, _band(fullest), min(1.0, fullest), title)


def _link_mark(link: Link, loads: Loads, layout: Layout) -> LinkMark:
    one, other = link.between
    load = max(link_loads(link, loads))
    fullness = share(load, link.capacity)
    of = f" of {format_rate(link.capacity)} ({fullness:.0%})" if link.capacity else ", no limit"
    return LinkMark(
        ends=(*layout.positions[one], *layout.positions[other]),
        band=_band(fullness or 0.0) if load else None,
        title=f"{one} – {other}: {format_rate(load)}{of}",
    )
