"""Large-neighbourhood search over admission, instances, placement and routes, with a bound."""

import importlib
import math
from dataclasses import replace

from sfcplan.model import InputError
from sfcplan.solvers.problem import Problem
from sfcplan.solvers.run import Run
from sfcplan.solvers.search.kernel import Kernel
from sfcplan.solvers.search.whole import whole_instance_bound
from sfcplan.solvers.solution import Solution

__all__ = ["INTERRUPTED", "choose_budget", "solve"]

INTERRUPTED = "The search was interrupted; this is its best plan so far."
_SECONDS_FOR_EXTRAS = 0.25
"""With less time than this, loading HiGHS and SciPy would take most of it."""
_SECONDS_FOR_PROOF = 1.5
_SHARE_BEFORE_PROOF = 0.4
_MOST_CHOICES_TO_PROVE = 200
"""Of a node for a function of a chain."""


def solve(problem: Problem, run: Run, *, iterations: int | None = None) -> Solution:
    """Search until the time limit, or for `iterations` moves on each thread, or to a proof."""
    choose_budget(run, iterations, len(problem.requests))
    repeatable = iterations is not None
    has_time = repeatable or (run.remaining() or 0) > _SECONDS_FOR_EXTRAS
    provable = not repeatable and _may_be_proven(problem, run)
    kernel = Kernel(problem, run, share_of_time=_SHARE_BEFORE_PROOF if provable else 1.0)

    def prepare() -> None:
        kernel.control.tighten(whole_instance_bound(problem, run, repeatable=repeatable))

    def meanwhile() -> None:
        if has_time and not repeatable:
            prepare()
        if (run.remaining() or 0) > 1:
            importlib.import_module("scipy.sparse.csgraph")  # for the reasons for rejection

    if repeatable:
        prepare()  # the moment at which it arrives would else decide when the search stops
    solution = kernel.search(iterations=iterations, meanwhile=meanwhile)
    if problem.split_flows and has_time and not run.interrupted:
        from sfcplan.solvers.search.reroute import rerouted

        solution = rerouted(problem, solution, run)
    bound = kernel.control.bound
    revenue = math.fsum(request.revenue for request in problem.requests)
    solution = replace(solution, bound=revenue if bound is None else min(bound, revenue))
    if provable and not run.should_stop():
        solution = _with_proof(problem, solution, run)
    note = INTERRUPTED if run.interrupted else None
    return replace(solution, note=note or (solution.note if solution.bound is None else None))


def _may_be_proven(problem: Problem, run: Run) -> bool:
    size = sum(len(request.functions) for request in problem.requests) * problem.node_count
    return size <= _MOST_CHOICES_TO_PROVE and (run.remaining() or 0) > _SECONDS_FOR_PROOF


def _with_proof(problem: Problem, solution: Solution, run: Run) -> Solution:
    """Spend the rest of the time on the exact model, which a very small scenario may close."""
    from sfcplan.solvers.exact.formulation import formulate
    from sfcplan.solvers.programs.optimum import optimum

    run.time_limit = (run.time_limit or 0) - 0.1  # SCIP stops a little late
    try:
        return optimum(formulate(problem), run, solution, 0.0, None)
    except InputError:
        return solution


def choose_budget(run: Run, iterations: int | None, chains: int) -> None:
    """Give a run that has no limit one that suits the number of chains to plan."""
    if iterations is not None and not (isinstance(iterations, int) and 0 <= iterations < 2**53):
        raise InputError(f"iterations is {iterations}; it must be from 0 to 2^53")
    if run.time_limit is None and iterations is None:
        run.time_limit = run.elapsed() + _default_time_limit(chains)


def _default_time_limit(chains: int) -> float:
    """Half a second for 10 chains, 10 s for 200, and about a minute from 7,000."""
    return max(0.3, min(chains / 20, math.sqrt(chains / 2), 60 + chains / 2000))
