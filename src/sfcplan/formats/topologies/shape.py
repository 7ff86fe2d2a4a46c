"""Notes on the shape of a network, once the scenario has made its changes."""

from collections import defaultdict
from collections.abc import Iterator

from sfcplan.model import Network


def shape_notes(network: Network) -> Iterator[str]:
    if (parts := _count_parts(network)) > 1:
        yield (
            f"The network is in {parts} parts that no link joins. All are kept, but no chain can "
            "cross between them."
        )
    at = {node.name: node.position for node in network.nodes}
    ends = (link.between for link in network.links if not link.delay_is_stated)
    if short := [(one, other) for one, other in ends if at[one] and at[one] == at[other]]:
        yield (
            f"The ends of {len(short)} of {len(network.links)} links are at one position (such as "
            f"{' - '.join(short[0])}), so their delay is 0."
        )


def _count_parts(network: Network) -> int:
    neighbours = defaultdict(set)
    for one, other in network.link_by_arc:
        neighbours[one].add(other)
    unreached, parts = set(network.node_by_name), 0
    while unreached:
        ring, parts = {unreached.pop()}, parts + 1
        while ring := {n for name in ring for n in neighbours[name] if n in unreached}:
            unreached -= ring
    return parts
