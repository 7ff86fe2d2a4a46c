"""Solvers return decisions; `solve` checks them and builds the plan."""

from sfcplan.solvers.run import Progress
from sfcplan.solvers.solve import solve

__all__ = ["Progress", "solve"]
