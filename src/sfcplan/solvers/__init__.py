"""Solvers return decisions; `solve` checks them and builds the plan."""

from sfcplan.solvers.planning import solve
from sfcplan.solvers.run import Progress

__all__ = ["Progress", "solve"]
