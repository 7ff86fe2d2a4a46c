"""`sfcplan solve`."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import sfcplan
from sfcplan.claims import may_be_replaced_by
from sfcplan.cli import arguments
from sfcplan.cli.terminal import FAILED, progress_display, repeat_doubts, say, tell

if TYPE_CHECKING:
    from sfcplan import Plan, Scenario


def _of(solvers: str, meaning: str, *flags: str) -> object:
    """An option that only some solvers take."""
    return typer.Option(*flags, help=f"{solvers}: {meaning}.", rich_help_panel="Solver options")


def _live(flag: str, value: str, meaning: str) -> object:
    return typer.Option(flag, metavar=value, help=meaning, rich_help_panel="A running network")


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
    threads: arguments.Threads = None,
    as_json: arguments.AsJson = False,
    running: Annotated[
        Path | None, _live("--from", "PLAN", "Plan again from this running plan.")
    ] = None,
    move_cost: Annotated[
        float | None, _live("--move-cost", "C", "Move a running chain wherever that earns more.")
    ] = None,
    fail: Annotated[list[str] | None, _live("--fail", "NODE", "A failed node. Repeatable.")] = None,
    fail_link: Annotated[
        list[str] | None,
        _live("--fail-link", "A B", "A failed link. Repeatable."),
    ] = None,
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
    arguments.reserve_outputs(
        {"--out": out, "--report": report, "--write-model": write_model}, as_json
    )
    links = arguments.in_pairs("--fail-link", fail_link or [])
    scenario = sfcplan.with_failures(arguments.load_scenario(source), fail or (), links)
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
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    with may_be_replaced_by(out):
        method = _method(scenario, running, move_cost, given)
    with progress_display() as progress:
        plan = method(
            solver, time_limit=time_limit, seed=seed, threads=threads, progress=progress, **given
        )
    if fail or links:
        failures = {"failed_nodes": fail or [], "failed_links": [list(ends) for ends in links]}
        plan = plan.replace(solver=plan.solver.replace(options=plan.solver.options | failures))
    _deliver(scenario, plan, out, report, as_json)


def _method(
    scenario: "Scenario", running: Path | None, move_cost: float | None, options: dict[str, Any]
) -> Callable[..., "Plan"]:
    if running is None:
        if move_cost is not None:
            raise sfcplan.InputError("--move-cost needs --from PLAN, the plan that is running")
        return partial(sfcplan.solve, scenario)
    if strays := sorted(options.keys() - {"iterations"}):
        raise sfcplan.InputError(
            f"--{strays[0].replace('_', '-')} does not go with --from; leave it out"
        )
    plan = arguments.load_running_plan(running, scenario)
    return partial(sfcplan.replan, scenario, plan, move_cost=move_cost)


def _deliver(
    scenario: "Scenario", plan: "Plan", out: Path | None, report: Path | None, as_json: bool
) -> None:
    from sfcplan.cli.summary import print_summary

    if out is not None:
        plan.save(out)
    if report is not None:
        sfcplan.write_report(scenario, plan, report)
    if plan.solver.note:
        tell("note", plan.solver.note)
    if as_json:
        if not arguments.is_standard_output(out):
            sys.stdout.buffer.write(plan.to_json().encode())
        repeat_doubts(scenario.doubts)
    else:
        print_summary(scenario, plan)
        say(f"\nSaved the plan to {out}" if out else "\nAdd --out plan.json to save the plan.")
        if report is not None:
            say(f"Saved the report to {report}")
    if plan.status == "incomplete":
        tell("error", "the plan is incomplete: it leaves out a required chain")
        raise typer.Exit(FAILED)
