"""Which chains are accepted, and what that asks of their functions."""

from collections.abc import Iterable

from sfcplan.solvers.problem import Request
from sfcplan.solvers.programs.linear import Program


def add_acceptance(program: Program, request: Request, *, enforce_required: bool = True) -> int:
    """(19): the column that says that a chain is accepted, and earns its revenue."""
    forced = request.required and enforce_required
    return program.add_column(gain=request.revenue, lower=float(forced), integer=True)


def add_admission(program: Program, accepted: int, assignments: Iterable[int]) -> None:
    """(21): a function takes one of its assignments if its chain is accepted, else none."""
    program.add_equation(dict.fromkeys(assignments, 1.0) | {accepted: -1.0})
