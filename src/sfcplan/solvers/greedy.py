"""The search's construction alone: an instant plan that shares instances."""

from sfcplan.solvers.problem import Problem
from sfcplan.solvers.run import Run
from sfcplan.solvers.search.kernel import Kernel
from sfcplan.solvers.solution import Solution


def solve(problem: Problem, run: Run) -> Solution:
    return Kernel(problem, run).search(construct_only=True)
