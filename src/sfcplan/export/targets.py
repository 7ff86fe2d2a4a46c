"""The table of targets, and the one way to them."""

import os
from collections.abc import Callable
from pathlib import Path

from sfcplan.evaluation import require_valid
from sfcplan.export import csv_tables, heat, kubernetes
from sfcplan.export.rollout import Rollout
from sfcplan.model import InputError, Plan, Scenario
from sfcplan.model.errors import unknown

TARGETS: dict[str, Callable[[Rollout, Path], list[str]]] = {
    "kubernetes": kubernetes.write,
    "heat": heat.write,
    "csv": csv_tables.write,
}
"""Each writes to the path, and returns its warnings."""


def export_plan(
    scenario: Scenario,
    plan: Plan,
    path: str | os.PathLike[str],
    *,
    to: str,
    servers_only: bool = False,
) -> list[str]:
    """Write a valid plan for `kubernetes` or `heat` (a file) or as `csv` (a folder).

    Returns the warnings, such as where a placeholder stands. With `servers_only`, a Heat
    template leaves out networking-sfc.
    """
    if to not in TARGETS:
        raise InputError(unknown("target", to, TARGETS))
    if servers_only and to != "heat":
        raise InputError(f"servers-only is a switch of the heat target; leave it out for {to}")
    rollout = Rollout(scenario, plan, require_valid(scenario, plan), servers_only)
    return TARGETS[to](rollout, Path(path))
