"""Frozen, validated records of scenarios and plans."""

from sfcplan.model.errors import Fault, InputError, SfcplanError, SolverError
from sfcplan.model.network import Link, Network, Node
from sfcplan.model.plan import (
    AcceptedChain,
    Cost,
    Delay,
    Instance,
    PathShare,
    Plan,
    RejectedChain,
    SolverInfo,
)
from sfcplan.model.scenario import Chain, Function, ModelOptions, Scenario

__all__ = [
    "AcceptedChain",
    "Chain",
    "Cost",
    "Delay",
    "Fault",
    "Function",
    "InputError",
    "Instance",
    "Link",
    "ModelOptions",
    "Network",
    "Node",
    "PathShare",
    "Plan",
    "RejectedChain",
    "Scenario",
    "SfcplanError",
    "SolverError",
    "SolverInfo",
]
