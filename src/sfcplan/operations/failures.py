"""A scenario after nodes or links have failed."""

from collections.abc import Iterable

from sfcplan.model import InputError, Scenario
from sfcplan.model.errors import quoted, unknown
from sfcplan.solvers.planning import require_scenario


def with_failures(
    scenario: Scenario, nodes: Iterable[str] = (), links: Iterable[tuple[str, str]] = ()
) -> Scenario:
    """A failed node keeps its name, but neither hosts nor forwards. A link fails both ways.

    A plan for the result is also a plan for the original scenario.
    """
    require_scenario(scenario)
    network = scenario.network
    failed = {nodes} if isinstance(nodes, str) else set(nodes)
    pairs = [tuple(ends) for ends in links]
    if any(len(ends) != 2 for ends in pairs):
        raise InputError("failed link: name each by a pair of nodes, such as [('Paris', 'Zurich')]")
    for name in (*sorted(failed), *(end for ends in pairs for end in ends)):
        if name not in network.node_by_name:
            raise InputError(f"failure: {unknown('node', name, network.node_by_name)}")
    for one, other in pairs:
        if (one, other) not in network.link_by_arc:
            near = ", ".join(quoted(head) for tail, head in network.link_by_arc if tail == one)
            raise InputError(
                f"failed link: no link joins {quoted(one)} and {quoted(other)}; "
                f"{quoted(one)} is linked to {near or 'nothing'}"
            )
    if not failed and not pairs:
        return scenario
    cut = {frozenset(ends) for ends in pairs}
    left = network.replace(
        nodes=[node.replace(cpu=0) if node.name in failed else node for node in network.nodes],
        links=[
            link
            for link in network.links
            if failed.isdisjoint(link.between) and frozenset(link.between) not in cut
        ],
    )
    return scenario.replace(network=left)
