"""`sfcplan init` and `sfcplan schema`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from sfcplan.cli import arguments
from sfcplan.cli.terminal import print_json, say


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write.")] = Path(),
    topology: Annotated[
        str, typer.Option(metavar="T", help="A topology file, zoo:NAME or sndlib:NAME.")
    ] = "sndlib:nobel-eu",
    chains: Annotated[int, typer.Option(min=0, max=200_000, help="How many sample chains.")] = 30,
    seed: arguments.Seed = 0,
    as_json: arguments.AsJson = False,
) -> None:
    """Write DIR/scenario.yaml for a topology: commented, and ready to solve."""
    from sfcplan.starter import write_starter

    path = write_starter(folder, topology, chains, seed)
    scenario = arguments.load_scenario(str(path))
    counts = {"nodes": len(scenario.network.nodes), "chains": len(scenario.chains)}
    if as_json:
        print_json({"scenario": str(path), **counts})
        return
    say(f"Wrote {path}: {counts['nodes']:,} nodes and {counts['chains']:,} sample chains. Next:")
    say(f"  sfcplan solve {shlex.quote(str(path))} --out {shlex.quote(str(folder / 'plan.json'))}")


def schema() -> None:
    """Print the JSON Schema of a scenario file, for editors."""
    from sfcplan.formats.schema import scenario_schema

    print_json(scenario_schema())
