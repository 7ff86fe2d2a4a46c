"""Arguments that several commands take, and the checks on them."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

import sfcplan
from sfcplan.cli.terminal import tell

if TYPE_CHECKING:
    from sfcplan import Plan, Scenario

ScenarioSource = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO", help="A YAML or JSON file, or example:NAME (europe, bteurope, paper)."
    ),
]
PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Threads = Annotated[int | None, typer.Option(help="Threads to use; all cores if absent.")]
Seed = Annotated[int, typer.Option(min=0, help="The seed of every random choice.")]


def load_scenario(source: str) -> "Scenario":
    """Read the scenario, and tell the user what had to be assumed."""
    scenario = sfcplan.load(source)
    for assumption in scenario.assumptions:
        tell("warning", assumption)
    return scenario


def load_running_plan(path: Path, scenario: "Scenario") -> "Plan":
    """Read the plan, and warn if a repair could use what had failed when it was made."""
    from sfcplan.evaluation.outages import lifted_failures

    plan = sfcplan.load_plan(path)
    if lifted := lifted_failures(scenario, plan):
        names = ", ".join(lifted[:5]) + ", ..." * (len(lifted) > 5)
        tell("warning", f"{path} was planned under failures that now count as repaired: {names}")
    return plan


def check_output(path: Path | None, *inputs: str | Path) -> None:
    """Refuse, before any work is done, a file that cannot or must not be written."""
    if path is None:
        return
    if path.is_dir():
        raise sfcplan.InputError(f"{path}: is a folder; give the name of a file to write")
    if path.exists() and any(Path(each).exists() and path.samefile(each) for each in inputs):
        raise sfcplan.InputError(f"{path}: is an input of this command; write to another file")
    folder = next(parent for parent in Path(os.path.realpath(path)).parents if parent.exists())
    if not folder.is_dir() or not os.access(path if path.is_char_device() else folder, os.W_OK):
        raise sfcplan.InputError(f"{path}: cannot write into {folder}; choose another place")


class Command(TyperCommand):
    """Typer has no repeatable option with two values, so each value gets a flag of its own."""

    PAIRED = ("--fail-link",)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spelled: list[str] = []
        for at, word in enumerate(args):
            if at >= 2 and args[at - 2] in self.PAIRED and not word.startswith("--"):
                spelled.append(args[at - 2])
            spelled.append(word)
        return super().parse_args(ctx, spelled)


def in_pairs(flag: str, values: list[str]) -> list[tuple[str, str]]:
    if len(values) % 2:
        raise sfcplan.InputError(f"{flag} needs two nodes, such as {flag} Paris Zurich")
    return list(zip(values[::2], values[1::2], strict=True))
