"""A bound from whole instances on whole nodes, with every chain on its cheapest route.

It ignores where traffic goes, so it matters where rounding does: with few chains.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from sfcplan.evaluation.distances import Distances
from sfcplan.solvers.problem import Problem, Request
from sfcplan.solvers.programs.integer import add_node_resources
from sfcplan.solvers.programs.linear import Program
from sfcplan.solvers.run import Run
from sfcplan.solvers.uses import heaviest_instances, spare_wait, usable

MOST_CHAINS = 500
_MOST_PACKINGS = 2000
_SHARE_OF_TIME, _MOST_SECONDS = 0.3, 1.0


def whole_instance_bound(problem: Problem, run: Run, *, repeatable: bool) -> float:
    """Infinite if the scenario is too large for it, or no time is left."""
    if len(problem.requests) > MOST_CHAINS:
        return math.inf
    from sfcplan.solvers.programs.highs_integer import integer_bound

    program = Program()
    rows: list[dict[int, float]] = [{} for _ in range(problem.function_count)]
    traffic: dict[int, float] = {}
    _add_chains(program, problem, rows, traffic)
    placed = _add_nodes(program, problem, traffic)
    for function, (demand, supply) in enumerate(zip(rows, placed, strict=True)):
        most = min(problem.max_instances[function], MOST_CHAINS * 32)
        count = program.add_column(gain=-problem.function_cost[function], upper=most, integer=True)
        program.add_row(demand | {count: -1.0}, upper=0.0)
        program.add_row({column: -n for column, n in supply.items()} | {count: 1.0}, upper=0.0)
    program.add_row(traffic, upper=0.0)
    left = run.remaining()
    return integer_bound(
        program, None if repeatable or left is None else min(_MOST_SECONDS, _SHARE_OF_TIME * left)
    )


def _add_chains(
    program: Program, problem: Problem, rows: Sequence[dict[int, float]], traffic: dict[int, float]
) -> None:
    """A column for each set of alike chains, and what one takes of instances and hypervisors."""
    distances, fullest = Distances(problem.scenario), heaviest_instances(problem)
    alike = Counter(
        (
            tuple(sorted(zip(request.functions, request.rates, strict=True))),
            request.revenue - _least_link_cost(request, distances),
            request.required,
        )
        for request in problem.requests
        if spare_wait(problem, request) >= 0
    )
    for (uses, margin, required), count in alike.items():
        if margin == -math.inf or not all(fullest[function] for function, _ in uses):
            continue
        column = program.add_column(gain=margin, lower=count * required, upper=count, integer=True)
        traffic[column] = sum(rate for _, rate in uses)
        for function, rate in uses:
            rows[function][column] = rows[function].get(column, 0.0) + rate / fullest[function]


def _least_link_cost(request: Request, distances: Distances) -> float:
    if request.source is None or request.destination is None:
        return 0.0
    price = float(distances.prices(request.source)[request.destination])
    return price if price == math.inf else price * min(request.bandwidths)


def _add_nodes(
    program: Program, problem: Problem, traffic: dict[int, float]
) -> list[dict[int, float]]:
    """Count the nodes of each kind that are on. Returns each function's instances on them."""
    kinds: dict[tuple[object, ...], list[int]] = {}
    for node in problem.hosts:
        sizes = *problem.node_resources[node], problem.node_rate[node], problem.node_cost[node]
        kinds.setdefault((*sizes, *problem.can_host[:, node]), []).append(node)
    placed: list[dict[int, float]] = [{} for _ in range(problem.function_count)]
    demand = sum(sum(request.rates) for request in problem.requests)
    for nodes in kinds.values():
        node = nodes[0]
        are_on = program.add_column(gain=-problem.node_cost[node], upper=len(nodes), integer=True)
        traffic[are_on] = -min(demand, usable(problem, float(problem.node_rate[node])))
        most = _MOST_PACKINGS // len(kinds)
        packings = list(islice(_packings(problem, node), most + 1))
        if len(packings) <= most:
            columns = [program.add_column(upper=len(nodes), integer=True) for _ in packings]
            program.add_equation(dict.fromkeys(columns, 1.0) | {are_on: -1.0})
            for column, packing in zip(columns, packings, strict=True):
                for function, count in enumerate(packing):
                    placed[function][column] = count
        else:
            _add_pooled_room(program, problem, node, are_on, placed)
    return placed


def _packings(problem: Problem, node: int) -> Iterator[tuple[int, ...]]:
    """Counts of each function that fit the node together, the last as large as it can be."""
    uses = Counter(function for request in problem.requests for function in request.functions)
    needs = problem.function_resources.tolist()
    whole = (problem.node_resources[node] * (1 + 1e-9)).tolist()
    stack: list[tuple[tuple[int, ...], list[float]]] = [((), whole)]
    while stack:
        counts, room = stack.pop()
        need = needs[len(counts)]
        fitting = (left / each for left, each in zip(room, need, strict=True) if each)
        most = int(min([uses[len(counts)] * problem.can_host[len(counts), node], *fitting]))
        if len(counts) + 1 == problem.function_count:
            yield (*counts, most)
            continue
        for count in range(most + 1):
            left = [amount - count * each for amount, each in zip(room, need, strict=True)]
            stack.append(((*counts, count), left))


def _add_pooled_room(
    program: Program, problem: Problem, node: int, are_on: int, placed: Sequence[dict[int, float]]
) -> None:
    """Nodes with too many packings to list pool their resources instead."""
    counts = {}
    for function in problem.can_host[:, node].nonzero()[0].tolist():
        column = program.add_column(upper=math.inf, integer=True)
        counts[column], placed[function][column] = function, 1.0
    add_node_resources(program, problem, node, are_on, counts)
