"""The solvers by name. Each is a module with `solve(problem, run, **options) -> Solution`."""

import importlib
import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, get_type_hints

from pydantic import TypeAdapter, ValidationError

from sfcplan.model.errors import Fault, InputError, unknown
from sfcplan.model.record import faults_of
from sfcplan.solvers.solution import Solution

if TYPE_CHECKING:
    from sfcplan.solvers.problem import Problem
    from sfcplan.solvers.run import Run

DEFAULT_SOLVER = "search"
SOLVERS = {
    "search": "sfcplan.solvers.search",
    "greedy": "sfcplan.solvers.greedy",
    "mldg": "sfcplan.solvers.mldg",
    "exact": "sfcplan.solvers.exact",
    "dcsm": "sfcplan.solvers.dcsm",
    "absa": "sfcplan.solvers.absa",
}


def configured(name: str, options: Mapping[str, object]) -> "Callable[[Problem, Run], Solution]":
    """The named solver with its options bound. Its keyword-only parameters define them."""
    if name not in SOLVERS:
        raise InputError(unknown("solver", name, SOLVERS))
    solver = importlib.import_module(SOLVERS[name]).solve
    parameters = inspect.signature(solver).parameters.values()
    known = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    hints = get_type_hints(solver)
    checked = {}
    for option, value in options.items():
        if option not in known:
            takes = f"its options are {', '.join(known)}" if known else "it has none"
            raise InputError(f"solver {name!r} has no option {option!r}; {takes}")
        try:
            checked[option] = TypeAdapter(hints[option]).validate_python(value)
        except ValidationError as error:
            raise InputError(Fault(faults_of(error)[0].message, (option,))) from None
    return partial(solver, **checked)
