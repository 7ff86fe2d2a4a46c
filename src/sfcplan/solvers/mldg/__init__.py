"""MLDG, the paper's heuristic: place instances in clusters, then round a convex relaxation."""

from sfcplan.solvers.mldg.solver import DEFAULT_THETA, solve

__all__ = ["DEFAULT_THETA", "solve"]
