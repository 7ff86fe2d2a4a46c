"""What mapped chains earn, and which of them are better left out."""

from collections import defaultdict
from collections.abc import Iterator

from sfcplan.solvers.mldg.ledger import Ledger
from sfcplan.solvers.routes import arc_loads
from sfcplan.solvers.solution import Assignment


def profitable(ledger: Ledger) -> dict[int, Assignment]:
    """The ledger's chains, less any group of optional ones that costs more than it earns.

    Dropping a chain only lowers loads, so what is left is valid.
    """
    problem = ledger.problem
    kept = dict(ledger.assignments)
    margins = {}
    for chain, assignment in kept.items():
        request = problem.requests[chain]
        bandwidth_cost = arc_loads(problem, request, assignment.routes) @ problem.arc_price
        margins[chain] = request.revenue - float(bandwidth_cost)
    while losers := _losers(ledger, kept, margins):
        kept = {chain: assignment for chain, assignment in kept.items() if chain not in losers}
    return kept


def _losers(ledger: Ledger, kept: dict[int, Assignment], margins: dict[int, float]) -> set[int]:
    """The group that loses most for each of its chains; everything only as a last resort."""
    bills = list(_bills(ledger, kept))
    optional = {chain for chain in kept if not ledger.problem.requests[chain].required}

    def mean_loss(group: set[int]) -> float:
        saved = sum(cost for cost, users in bills if users <= group)
        return (saved - sum(margins[chain] for chain in group)) / len(group) if group else 0.0

    alone = [{chain} for chain in sorted(optional)]
    sharing = [users & optional for _, users in bills]
    for groups in (alone, sharing, [optional]):
        if mean_loss(worst := max(groups, key=mean_loss, default=set())) > 0:
            return worst
    return set()


def _bills(ledger: Ledger, kept: dict[int, Assignment]) -> Iterator[tuple[float, set[int]]]:
    """The cost of each instance and node in use, with the chains that use it."""
    by_instance, by_node = defaultdict(set), defaultdict(set)
    for chain, assignment in kept.items():
        for instance in assignment.instances:
            by_instance[instance].add(chain)
            by_node[ledger.placements[instance].node].add(chain)
    for instance, users in by_instance.items():
        yield float(ledger.problem.function_cost[ledger.placements[instance].function]), users
    for node, users in by_node.items():
        yield float(ledger.problem.node_cost[node]), users
