"""The exact problem in a strong formulation, started from a heuristic plan."""

from pathlib import Path

from sfcplan.model import InputError
from sfcplan.solvers import mldg
from sfcplan.solvers.exact.formulation import formulate
from sfcplan.solvers.problem import Problem
from sfcplan.solvers.programs.optimum import check_options, optimum
from sfcplan.solvers.run import Progress, Run
from sfcplan.solvers.solution import Solution

__all__ = ["solve"]


def solve(
    problem: Problem, run: Run, *, gap: float = 0.0, write_model: Path | None = None
) -> Solution:
    """Find the best plan and prove it, or stop within `gap` of the bound."""
    check_options(gap, write_model)
    run.report(Progress("building the model"))
    model = formulate(problem)
    return optimum(model, run, _heuristic_plan(problem, run), gap, write_model)


def _heuristic_plan(problem: Problem, run: Run) -> Solution:
    try:
        return mldg.solve(problem, run, retry=True)
    except InputError:
        return Solution()
