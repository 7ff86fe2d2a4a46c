"""Integer programs that tighten the kernel's bound, or close it, where the scenario is small."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from sfcplan.model import InputError
from sfcplan.solvers.problem import Problem
from sfcplan.solvers.run import Run, Stopped
from sfcplan.solvers.search import located, whole
from sfcplan.solvers.search.kernel import Kernel
from sfcplan.solvers.solution import Solution

_MOST_CHOICES = 400
"""Of a host for a function of a chain, for the exact model to be worth trying."""
_SECONDS_FOR_EXACT, _SECONDS_FOR_BOUNDS = 8.0, 3.0
"""The least default limits. A proof ends the run sooner."""
_LEAST_SECONDS_FOR_EXACT = 0.5
_HEAD_START_FOR_EACH_CHOICE = 0.002
_SHARE_BEFORE_EXACT = 0.4
_SCIP_STOPS_LATE = 0.1
_SHARE_FOR_WHOLE, _MOST_SECONDS_FOR_WHOLE = 0.3, 1.0
_SHARE_FOR_LOCATED = 0.5
_MOST_NODES = 500
"""Of a branching tree that the clock must not limit."""


def seconds_wanted(problem: Problem) -> float:
    """How long the default limit should at least be, for a fair chance of a proof."""
    if _suits_exact(problem):
        return _SECONDS_FOR_EXACT
    return _SECONDS_FOR_BOUNDS


def may_succeed(problem: Problem, run: Run) -> bool:
    """Whether the exact model is small enough, and there is time to load and try it."""
    return _suits_exact(problem) and (run.remaining() or 0) > _LEAST_SECONDS_FOR_EXACT


def head_start(problem: Problem, run: Run) -> float:
    """Seconds for the search, to give the exact model a good plan to beat."""
    share = _SHARE_BEFORE_EXACT * (run.remaining() or 0)
    return min(
        share, _HEAD_START_FOR_EACH_CHOICE * _choices(problem) * (2 if run.threads > 1 else 5)
    )


def tighten(problem: Problem, run: Run, kernel: Kernel, *, repeatable: bool) -> None:
    """Give the kernel the bounds of the two relaxations, as far as size and time allow."""
    if len(problem.requests) > whole.MOST_CHAINS:
        return
    from sfcplan.solvers.programs.highs_integer import integer_bound

    left = run.remaining() or 0.0
    builders = [(whole.whole_instances, min(_MOST_SECONDS_FOR_WHOLE, _SHARE_FOR_WHOLE * left))]
    if not _suits_exact(problem) and located.column_count(problem) <= located.MOST_COLUMNS:
        builders.append((located.located_instances, _SHARE_FOR_LOCATED * left))
    for build, seconds in builders:
        deadline = run.elapsed() + seconds

        def should_stop(deadline: float = deadline) -> bool:
            return run.should_stop() or (
                not repeatable and (kernel.is_over or run.elapsed() > deadline)
            )

        try:
            program = build(problem, should_stop)
        except Stopped:
            continue
        kernel.control.tighten(
            integer_bound(program, should_stop, _MOST_NODES if repeatable else None)
        )


def proven(problem: Problem, solution: Solution, run: Run) -> Solution:
    """Spend the rest of the time on the exact model. Any other threads search on beside it."""
    from sfcplan.solvers.programs.optimum import is_within, valid_gain

    if is_within(valid_gain(problem, solution), 0.0, solution.bound):
        return replace(solution, note=None)
    if run.threads == 1:
        return _exact_optimum(problem, solution, run)
    beside = replace(run, seed=run.seed + 1, threads=run.threads - 1, on_progress=None)
    kernel = Kernel(problem, beside)
    with ThreadPoolExecutor(1) as pool:
        searching = pool.submit(kernel.search)
        try:
            solution = _exact_optimum(problem, solution, run)
        except BaseException:
            kernel.control.stop()
            raise
        gain = valid_gain(problem, solution)
        if run.interrupted or solution.bound is None or is_within(gain, 0.0, solution.bound):
            kernel.control.stop()
            return solution
        other = searching.result()
    other_gain = valid_gain(problem, other)
    bound = min(bound for bound in (solution.bound, kernel.control.bound) if bound is not None)
    better = other_gain is not None and (gain is None or other_gain > gain)
    return replace(other if better else solution, bound=bound)


def _exact_optimum(problem: Problem, solution: Solution, run: Run) -> Solution:
    from sfcplan.solvers.exact.formulation import formulate
    from sfcplan.solvers.programs.optimum import optimum

    run.time_limit = (run.time_limit or 0) - _SCIP_STOPS_LATE
    try:
        best = optimum(problem, formulate, run, solution)
    except InputError:  # too many paths to list
        return solution
    # That no plan serves the required chains is news. That the proof is unfinished is not.
    if best.bound is None or best.note is None:
        return best
    return replace(best, note=solution.note)


def _suits_exact(problem: Problem) -> bool:
    return _choices(problem) <= _MOST_CHOICES and problem.arc_count <= _MOST_CHOICES / 10


def _choices(problem: Problem) -> int:
    return sum(len(request.functions) for request in problem.requests) * len(problem.hosts)
