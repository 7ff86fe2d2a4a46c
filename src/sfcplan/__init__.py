"""Plan service function chains for the highest profit, inside delay limits that include queuing."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sfcplan.evaluation import Evaluation, Violation, verify
    from sfcplan.export import export_plan
    from sfcplan.formats import from_networkx, load, load_plan
    from sfcplan.model import (
        Chain,
        Function,
        InputError,
        InvalidPlanError,
        Link,
        ModelOptions,
        Network,
        Node,
        Plan,
        Scenario,
        SfcplanError,
        SolverError,
    )
    from sfcplan.operations import (
        Decision,
        FailureImpact,
        LiveNetwork,
        replan,
        sweep_failures,
        with_failures,
    )
    from sfcplan.report import write_report
    from sfcplan.simulation import Simulation
    from sfcplan.simulation.simulate import simulate
    from sfcplan.solvers import Progress, solve

__version__ = "0.1.0"
__all__ = [
    "Chain",
    "Decision",
    "Evaluation",
    "FailureImpact",
    "Function",
    "InputError",
    "InvalidPlanError",
    "Link",
    "LiveNetwork",
    "ModelOptions",
    "Network",
    "Node",
    "Plan",
    "Progress",
    "Scenario",
    "SfcplanError",
    "Simulation",
    "SolverError",
    "Violation",
    "export_plan",
    "from_networkx",
    "load",
    "load_plan",
    "replan",
    "simulate",
    "solve",
    "sweep_failures",
    "verify",
    "with_failures",
    "write_report",
]
_LAYERS = (
    "model",
    "evaluation",
    "solvers",
    "formats",
    "operations",
    "simulation",
    "report",
    "export",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import each name on first use, so that `sfcplan --help` is instant."""
        for layer in _LAYERS if name in __all__ else ():
            module = importlib.import_module(f"{__name__}.{layer}")
            if name in module.__all__:
                return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
