"""`sfcplan export`."""

from pathlib import Path
from typing import Annotated

import typer

import sfcplan
from sfcplan.cli import arguments
from sfcplan.cli.terminal import say, tell


def export(
    source: arguments.ScenarioSource,
    plan_file: arguments.PlanFile,
    to: Annotated[str, typer.Option(metavar="TARGET", help="kubernetes, heat or csv.")],
    out: Annotated[Path, typer.Option(metavar="PATH", help="The YAML file; for csv, a folder.")],
    servers_only: Annotated[
        bool, typer.Option("--servers-only", help="For heat: leave out networking-sfc.")
    ] = False,
) -> None:
    """Write a valid plan as Kubernetes manifests, a Heat template or CSV tables."""
    if to in ("kubernetes", "heat"):
        arguments.reserve_outputs({"--out": out})
    scenario = arguments.load_scenario(source)
    plan = sfcplan.load_plan(plan_file)
    for warning in sfcplan.export_plan(scenario, plan, out, to=to, servers_only=servers_only):
        tell("warning", warning)
    say(f"Saved the {to} export to {out}")
