"""`sfcplan solve`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import sfcplan
from sfcplan.cli import arguments
from sfcplan.cli.terminal import FAILED, progress_display, say, tell


def _of(solvers: str, meaning: str, *flags: str) -> object:
    """An option that only some solvers take."""
    return typer.Option(*flags, help=f"{solvers}: {meaning}.", rich_help_panel="Solver options")


def solve(
    source: arguments.ScenarioSource,
    solver: Annotated[
        str, typer.Option(metavar="NAME", help="search, greedy, mldg, exact, dcsm or absa.")
    ] = "search",
    out: Annotated[Path | None, typer.Option(metavar="PLAN", help="Save the plan here.")] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the HTML report.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Return the best plan after S seconds.")
    ] = None,
    seed: arguments.Seed = 0,
    threads: Annotated[
        int | None, typer.Option(help="Threads to use; all cores if absent.")
    ] = None,
    as_json: arguments.AsJson = False,
    iterations: Annotated[
        int | None, _of("search", "moves on each thread; makes the plan repeatable")
    ] = None,
    theta: Annotated[
        float | None, _of("mldg", "the planned utilisation of instances (0.7)")
    ] = None,
    retry: Annotated[
        bool | None, _of("mldg", "try other instances before rejecting", "--retry")
    ] = None,
    gap: Annotated[
        float | None, _of("exact, dcsm", "stop this close to the bound; 0.05 is 5% (0)")
    ] = None,
    write_model: Annotated[
        Path | None, _of("exact, dcsm", "save the model as .lp, .mps or .cip")
    ] = None,
    temperature: Annotated[float | None, _of("absa", "the first temperature (1000)")] = None,
    cooling_rate: Annotated[float | None, _of("absa", "the share lost at each step (0.05)")] = None,
    moves: Annotated[
        int | None, _of("absa", "moves at each temperature (3)", "--moves", "--lambda")
    ] = None,
) -> None:
    """Decide which chains to accept, where to run instances and how to route traffic."""
    from sfcplan.cli.summary import print_summary

    arguments.check_output(out, source)
    arguments.check_output(write_model, source)
    arguments.check_output(report, source)
    if out is not None and report is not None and out.absolute() == report.absolute():
        raise sfcplan.InputError(f"{out}: is given for both --out and --report; name two files")
    scenario = arguments.load_scenario(source)
    options = {
        "iterations": iterations,
        "theta": theta,
        "retry": retry,
        "gap": gap,
        "write_model": write_model,
        "temperature": temperature,
        "cooling_rate": cooling_rate,
        "moves": moves,
    }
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
    if report is not None:
        sfcplan.write_report(scenario, plan, report)
    if plan.solver.note:
        tell("note", plan.solver.note)
    if as_json:
        sys.stdout.buffer.write(plan.to_json().encode())
    else:
        print_summary(scenario, plan)
        say(f"\nSaved the plan to {out}" if out else "\nAdd --out plan.json to save the plan.")
        if report is not None:
            say(f"Saved the report to {report}")
    if plan.status == "incomplete":
        tell("error", "the plan is incomplete: it leaves out a required chain")
        raise typer.Exit(FAILED)
