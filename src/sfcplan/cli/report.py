"""`sfcplan report`."""

from pathlib import Path
from typing import Annotated

import typer

import sfcplan
from sfcplan.cli import arguments
from sfcplan.cli.terminal import FAILED, say, tell


def report(
    source: arguments.ScenarioSource,
    plan_file: arguments.PlanFile,
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The page to write.")],
    simulation: Annotated[
        Path | None,
        typer.Option(metavar="FILE.json", help="Add the results of `sfcplan simulate --out`."),
    ] = None,
) -> None:
    """Write a plan as one HTML page that works offline."""
    from sfcplan.report.measured import load_simulation

    arguments.reserve_outputs({"--out": out})
    scenario = arguments.load_scenario(source)
    plan = sfcplan.load_plan(plan_file)
    sfcplan.write_report(scenario, plan, out, load_simulation(simulation) if simulation else None)
    say(f"Saved the report to {out}")
    if count := len(sfcplan.verify(scenario, plan).violations):
        tell("warning", f"the plan has {count:,} violation{'s' * (count > 1)}; see the report")
        raise typer.Exit(FAILED)
