"""How time and memory grow with the chains and the network, and how soon the search passes MLDG.

Run as `python -m benchmarks.scaling [PLOT]`.
"""

import json
import random
import sys
import tempfile
import time
from pathlib import Path

import sfcplan
from benchmarks.growing import large_catalogue, large_network
from benchmarks.harness import SCENARIOS, load, measure
from benchmarks.plots import plot_growth

LARGEST = "wan-gabriel500-10000"
SIZES = (1_000, 3_000, 10_000, 30_000, 100_000)


def write_resized(chains: int, path: Path) -> Path:
    """The largest scenario with fewer chains, or with copies at slightly different rates."""
    scenario = json.loads((SCENARIOS / f"{LARGEST}.json").read_text("utf-8"))
    given, rng = scenario["chains"], random.Random(0)
    scenario["chains"] = given[:chains] + [
        chain | {"name": f"copy-{index}", "rate": max(1, chain["rate"] + rng.randint(-3, 3))}
        for index, chain in enumerate(rng.choices(given, k=max(0, chains - len(given))))
    ]
    path.write_text(json.dumps(scenario), "utf-8")
    return path


def print_growth(folder: Path, plot: Path | None) -> None:
    print("| Chains | `greedy` | Accepted | Memory |\n| ---: | ---: | ---: | ---: |")
    results = {}
    for size in SIZES:
        results[size] = run = measure(write_resized(size, folder / "scenario.json"), "greedy")
        print(f"| {size:,} | {run.seconds:.1f} s | {run.accepted:,} | {run.megabytes:.0f} MB |")
    small, large = results[10_000], results[100_000]
    print(
        f"\nAt ten times the chains: {large.seconds / small.seconds:.1f} times the time, "
        f"{large.megabytes / small.megabytes:.1f} times the memory"
    )
    if plot:
        plot_growth(results, plot)


def print_large_networks(folder: Path) -> None:
    print("\n| 50 chains with | Solver | Time | Accepted | Gap | Memory |")
    print("| --- | --- | ---: | ---: | ---: | ---: |")
    for label, scenario, limit in (
        ("500 nodes", large_network(500), None),
        ("5,000 nodes", large_network(5000), None),
        ("2,000 functions, limit 1 s", large_catalogue(2000), 1),
    ):
        path = folder / "scenario.json"
        path.write_text(scenario.model_dump_json(exclude_none=True), "utf-8")
        for solver in ("greedy", "search"):
            run = measure(path, solver, time_limit=limit)
            gap = "" if run.gap is None else f"{run.gap:.2%}"
            cells = label, f"`{solver}`", f"{run.seconds:.2f} s", run.accepted, gap
            print(f"| {' | '.join(map(str, cells))} | {run.megabytes:.0f} MB |")


def print_file_times(folder: Path) -> None:
    plan = sfcplan.solve(load(LARGEST), "greedy")
    started = time.perf_counter()
    scenario = load(LARGEST)
    sfcplan.verify(scenario, plan)
    plan.save(folder / "plan.json")
    print(f"Loading, evaluating and saving {LARGEST}: {time.perf_counter() - started:.1f} s")


def print_race(name: str = "paper-bteurope-40") -> None:
    scenario = load(name)
    for solver in ("mldg", "greedy"):  # import everything first, for both alike
        sfcplan.solve(load("tiny-1"), solver)
    slow = sfcplan.solve(scenario, "mldg", retry=True)
    limit = (slow.solver.seconds or 0.0) / 50
    print(f"MLDG on {name}: {slow.gain:,.0f} in {slow.solver.seconds} s")
    for seed in range(3):
        fast = sfcplan.solve(scenario, time_limit=limit, seed=seed)
        print(f"  search, given a fiftieth: {fast.gain:,.0f} in {fast.solver.seconds} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print_growth(Path(scratch), Path(sys.argv[1]) if sys.argv[1:] else None)
        print_large_networks(Path(scratch))
        print_file_times(Path(scratch))
    print_race()
