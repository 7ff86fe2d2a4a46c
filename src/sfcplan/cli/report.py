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
) -> None:
    """Write a plan as one HTML page that works offline."""
    arguments.check_output(out, source, plan_file)
    scenario = arguments.load_scenario(source)
    plan = sfcplan.load_plan(plan_file)
    sfcplan.write_report(scenario, plan, out)
    say(f"Saved the report to {out}")
    if count := len(sfcplan.verify(scenario, plan).violations):
        tell("warning", f"the plan has {count:,} violation{'s' * (count > 1)}; see the report")
        raise typer.Exit(FAILED)
