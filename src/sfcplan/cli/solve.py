"""`sfcplan solve`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import sfcplan
from sfcplan.cli import arguments
from sfcplan.cli.terminal import FAILED, progress_display, say, tell

_SOLVER = "Options of single solvers"


def solve(
    source: arguments.ScenarioSource,
    solver: Annotated[str, typer.Option(metavar="NAME", help="mldg.")] = "mldg",
    out: Annotated[Path | None, typer.Option(metavar="PLAN", help="Save the plan here.")] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Return the best plan after S seconds.")
    ] = None,
    seed: arguments.Seed = 0,
    threads: Annotated[
        int | None, typer.Option(help="Threads to use; all cores if absent.")
    ] = None,
    as_json: arguments.AsJson = False,
    theta: Annotated[
        float | None,
        typer.Option(
            help="mldg: the planned utilisation of instances (0.7).", rich_help_panel=_SOLVER
        ),
    ] = None,
    retry: Annotated[
        bool | None,
        typer.Option(
            "--retry", help="mldg: try other instances before rejecting.", rich_help_panel=_SOLVER
        ),
    ] = None,
) -> None:
    """Decide which chains to accept, where to run instances and how to route traffic."""
    from sfcplan.cli.summary import print_summary

    arguments.check_output(out, source)
    scenario = arguments.load_scenario(source)
    options = {"theta": theta, "retry": retry}
    with progress_display() as progress:
        plan = sfcplan.solve(
            scenario,
            solver,
            time_limit=time_limit,
            seed=seed,
            threads=threads,
            progress=progress,
            **{name: value for name, value in options.items() if value is not None},
        )
    if out is not None:
        plan.save(out)
    if plan.solver.note:
        tell("note", plan.solver.note)
    if as_json:
        sys.stdout.buffer.write(plan.to_json().encode())
    else:
        print_summary(scenario, plan)
        say(f"\nSaved the plan to {out}" if out else "\nAdd --out plan.json to save the plan.")
    if plan.status == "incomplete":
        tell("error", "the plan is incomplete: it leaves out a required chain")
        raise typer.Exit(FAILED)
