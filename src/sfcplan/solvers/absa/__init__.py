"""ABSA, the paper's baseline, reconstructed: an affinity placement, then simulated annealing."""

from sfcplan.solvers.absa.solver import (
    DEFAULT_COOLING_RATE,
    DEFAULT_MOVES,
    DEFAULT_TEMPERATURE,
    solve,
)

__all__ = ["DEFAULT_COOLING_RATE", "DEFAULT_MOVES", "DEFAULT_TEMPERATURE", "solve"]
