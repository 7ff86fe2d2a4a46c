"""Run a solver, check its decisions, and build the plan."""

import math
import numbers
import os
from collections.abc import Callable, Mapping
from pathlib import Path

from sfcplan.evaluation import Evaluation, evaluate, with_figures
from sfcplan.model import InputError, Plan, Scenario, SolverError, SolverInfo
from sfcplan.model.plan import Status
from sfcplan.solvers.registry import DEFAULT_SOLVER, configured
from sfcplan.solvers.run import Progress, Run
from sfcplan.solvers.solution import Solution

OPTIMALITY_TOLERANCE = 1e-6
"""A plan is optimal when its gain is this close, relatively, to a proven bound."""
MOST_THREADS = 256


def solve(
    scenario: Scenario,
    solver: str = DEFAULT_SOLVER,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    **options: object,
) -> Plan:
    """Plan the scenario. The plan is verified before it is returned.

    `time_limit` is in seconds from this call, and `options` go to the solver. At the limit, or
    on Ctrl-C, the best plan so far is returned. If it leaves out a required chain, its status
    is `incomplete`.
    """
    run = start_run(scenario, time_limit, seed, threads, progress)
    from sfcplan.solvers.problem import Problem  # imports NumPy

    method = configured(solver, options)
    with run.catching_interrupt():
        solution = method(Problem(scenario), run) if scenario.chains else Solution(bound=0.0)
        plan = checked_plan(scenario, solution, solver)
    return stamped(scenario, plan, run, options)


def start_run(
    scenario: Scenario,
    time_limit: float | None,
    seed: int,
    threads: int | None,
    progress: Callable[[Progress], None] | None,
) -> Run:
    require_scenario(scenario)
    _check_settings(time_limit, seed, threads)
    return Run(time_limit, int(seed), threads or usable_cores(), progress)


def stamped(scenario: Scenario, plan: Plan, run: Run, options: Mapping[str, object]) -> Plan:
    """The plan with the record of how it was made."""
    stated = {key: str(v) if isinstance(v, Path) else v for key, v in options.items()}
    info = plan.solver.replace(seed=run.seed, seconds=round(run.elapsed(), 3), options=stated)
    return plan.replace(solver=info).drawn_on(scenario)


def checked_decisions(
    scenario: Scenario, solution: Solution, solver: str
) -> tuple[Plan, Evaluation]:
    """The solution by name, and its evaluation. Raises SolverError if it breaks a limit."""
    decisions = solution.to_plan(scenario)
    evaluation = evaluate(scenario, decisions)
    if broken := [v for v in evaluation.violations if v.kind != "required-chain"]:
        raise SolverError(f"solver {solver!r} made an invalid plan, which is a bug: {broken[0]}")
    return decisions, evaluation


def checked_plan(scenario: Scenario, solution: Solution, solver: str) -> Plan:
    """The checked solution as a plan with all its figures."""
    decisions, evaluation = checked_decisions(scenario, solution, solver)
    bound, status = _verdict(scenario, evaluation, solution.bound, solver)
    info = SolverInfo(name=solver, status=status, note=solution.note)
    return with_figures(scenario, decisions, evaluation).replace(bound=bound, solver=info)


def _verdict(
    scenario: Scenario, evaluation: Evaluation, bound: float | None, solver: str
) -> tuple[float | None, Status]:
    gain = evaluation.gain
    if not evaluation.valid:  # leaving out a required chain can earn more than any valid plan
        return (bound if bound is not None and bound >= gain else None), "incomplete"
    if bound is None:
        return None, "feasible"
    revenues = [chain.revenue for chain in scenario.chains if chain.revenue] or [0.0]
    rounding = 1e-9 * max(evaluation.revenue, min(revenues)) + 1e-12
    if math.isclose(bound, gain, rel_tol=OPTIMALITY_TOLERANCE, abs_tol=rounding):
        return max(bound, gain), "optimal"
    if gain - 1e-9 * max(revenues) <= bound < gain:  # a huge revenue has swamped the arithmetic
        return None, "feasible"
    if bound < gain:
        raise SolverError(f"solver {solver!r} bounds its gain {gain} by {bound}, which is a bug")
    return bound, "feasible"


def require_scenario(scenario: object) -> None:
    if not isinstance(scenario, Scenario):
        raise InputError("scenario: expected a Scenario; read a file with sfcplan.load first")


def _check_settings(time_limit: object, seed: object, threads: object) -> None:
    if time_limit is not None and not (
        isinstance(time_limit, numbers.Real) and 0 <= float(time_limit) < math.inf
    ):
        raise InputError(f"time limit: must be 0 or more seconds, but is {time_limit!r}")
    if not (isinstance(seed, numbers.Integral) and 0 <= int(seed) < 2**63):
        raise InputError(f"seed: must be a whole number from 0 to 2^63 - 1, but is {seed!r}")
    if threads is not None and not (isinstance(threads, int) and 1 <= threads <= MOST_THREADS):
        raise InputError(f"threads: must be from 1 to {MOST_THREADS}, but is {threads!r}")


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
