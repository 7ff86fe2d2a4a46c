"""To and from the C++ kernel."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise

from sfcplan import _search
from sfcplan.solvers.problem import Problem, Request
from sfcplan.solvers.run import Progress, Run
from sfcplan.solvers.solution import Assignment, Placement, Route, Solution
from sfcplan.solvers.uses import heaviest_instances, usable

Embedding = tuple[list[tuple[int, int]], list[tuple[int, float, list[int]]]]
InstanceKey = tuple[int, int, int]
"""Function, node and slot."""
_POLL_SECONDS = 0.05
_FINISHING_FACTOR = 16
"""Checking and explaining a plan takes about this many times as long as building the problem."""


class Kernel:
    def __init__(
        self,
        problem: Problem,
        run: Run,
        *,
        share_of_time: float = 1.0,
        chains: Sequence[_search.Chain] = (),
        move_cost: float | None = None,
    ) -> None:
        self._problem, self._run = problem, run
        chains = chains or [kernel_chain(request) for request in problem.requests]
        finishing = _FINISHING_FACTOR * problem.build_seconds
        self._data = kernel_problem(problem, chains, heaviest_instances(problem), move_cost)
        left = run.remaining()
        if left is not None:
            left = max(left / 4, 0.99 * left - min(0.1, 0.1 * left) - finishing)
        seconds = math.inf if left is None else left * share_of_time
        self._deadline = run.elapsed() + seconds
        self.control = _search.Control(seconds)

    def ended_in_construction(self) -> bool:
        """Whether the time limit or Ctrl-C may have left some chains untried."""
        stopped = self._run.interrupted or self._run.elapsed() >= self._deadline
        return stopped and not self.control.done

    def search(
        self,
        *,
        iterations: int | None = None,
        construct_only: bool = False,
        names: Mapping[InstanceKey, str] | None = None,
        meanwhile: Callable[[], None] = lambda: None,
    ) -> Solution:
        """The kernel runs on other threads, so that this one can report and notice Ctrl-C."""
        run, control = self._run, self.control
        settings = run.seed, run.threads, iterations, construct_only
        with ThreadPoolExecutor(2) as pool:
            searching = pool.submit(_search.search, self._data, control, *settings)
            besides = pool.submit(meanwhile)
            try:
                while wait([searching], _POLL_SECONDS).not_done and not run.interrupted:
                    stage = "searching" if control.bound is not None else "constructing"
                    run.report(Progress(stage, control.done, control.gain, control.bound))
            finally:
                control.stop()
            besides.result()
            return to_solution(self._problem.requests, searching.result(), names or {})


def kernel_problem(
    problem: Problem,
    chains: Sequence[_search.Chain],
    fullest: Sequence[float],
    move_cost: float | None = None,
) -> _search.Problem:
    """`fullest` is the most that each function's instances can be loaded with, or 0 if unknown."""
    stretch = _search.STRETCH
    nodes = [
        _search.Node(room, rate, usable(problem, rate) * stretch, cost, delay)
        for room, rate, cost, delay in zip(
            (problem.node_resources * stretch).tolist(),
            problem.node_rate.tolist(),
            problem.node_cost.tolist(),
            problem.node_delay.tolist(),
            strict=True,
        )
    ]
    functions = [
        _search.Function(
            problem.function_resources[index].tolist(),
            rate,
            usable(problem, rate) * stretch,
            (fullest[index] or usable(problem, rate)) * stretch,
            float(problem.function_cost[index]),
            float(problem.max_instances[index]),
            problem.can_host[index].tolist(),
        )
        for index, rate in enumerate(problem.function_rate.tolist())
    ]
    by_arc = problem.arc_tail, problem.arc_head, problem.arc_limit * stretch
    columns = (array.tolist() for array in (*by_arc, problem.arc_delay, problem.arc_price))
    arcs = [_search.Arc(*arc) for arc in zip(*columns, strict=True)]
    options = problem.packet, problem.per_server, problem.split_flows, move_cost
    return _search.Problem(nodes, functions, arcs, chains, *options)


def kernel_chain(request: Request) -> _search.Chain:
    entering, leaving = [0.0] * (request.source is None), [0.0] * (request.destination is None)
    return _search.Chain(
        request.functions,
        request.rates,
        [*entering, *request.bandwidths, *leaving],
        request.source,
        request.destination,
        request.revenue,
        request.budget + request.max_delay * (_search.STRETCH - 1),
        request.tail,
        request.slowest_path_counts,
        request.required,
    )


def to_solution(
    requests: Sequence[Request], embeddings: Sequence[Embedding], names: Mapping[InstanceKey, str]
) -> Solution:
    instances: dict[InstanceKey, int] = {}
    assignments = {}
    for index, (request, embedding) in enumerate(zip(requests, embeddings, strict=True)):
        if stops := embedding[0]:
            keys = ((f, *stop) for f, stop in zip(request.functions, stops, strict=True))
            served = [instances.setdefault(key, len(instances)) for key in keys]
            assignments[index] = Assignment(served, _routes(request, embedding))
    placements = [Placement(function, node) for function, node, _ in instances]
    kept = {index: names[key] for key, index in instances.items() if key in names}
    return Solution(placements, assignments, names=kept)


def _routes(request: Request, embedding: Embedding) -> list[Route]:
    stops, paths = embedding
    shares: dict[int, dict[tuple[int, ...], float]] = {}
    for hop, share, nodes in paths:
        of_hop, path = shares.setdefault(hop, {}), tuple(nodes)
        of_hop[path] = of_hop.get(path, 0.0) + share
    ends = pairwise([request.source, *(node for node, _ in stops), request.destination])
    return [
        list(shares[hop].items()) if hop in shares else [((start,), 1.0)]
        for hop, (start, end) in enumerate(ends)
        if start is not None and end is not None
    ]
