"""Compare the solvers on the benchmark scenarios, and print the table for the docs.

Run as `python -m benchmarks.compare`; `--help` lists the options. Every plan is verified.
"""

import argparse
import fnmatch
import statistics
from collections.abc import Mapping, Sequence
from pathlib import Path

import sfcplan
from benchmarks.harness import Reference, Result, measure, references
from benchmarks.plots import plot_gain_against_time

RIVALS = ("greedy", "mldg", "absa")


def time_limit(name: str, chains: int) -> float:
    if name.startswith("tiny"):
        return 2
    return 10 if chains <= 200 else 30 if chains <= 2000 else 60


def run_rival(name: str, solver: str, limit: float, checker: Path | None) -> Result | None:
    """None if the solver refuses the scenario as too large."""
    options = {"retry": True} if solver == "mldg" else {}
    try:
        return measure(name, solver, checker, time_limit=limit, **options)
    except sfcplan.InputError:
        return None


def rival_cell(known: Reference, run: Result | None) -> str:
    if run is None:
        return "refused"
    result = "incomplete" if run.status == "incomplete" else f"{known.share(run.gain):.0%}"
    return result + " (time-out)" * (run.untried > 0)


def row(known: Reference, runs: Sequence[Result], rivals: Mapping[str, Result | None]) -> list[str]:
    gain = statistics.mean(run.gain for run in runs)
    return [
        f"{gain:,.0f}",
        f"{known.share(gain):.1%}",
        f"{known.share(min(run.gain for run in runs)):.1%}",
        f"{statistics.mean(run.gap or 0.0 for run in runs):.1%}",
        f"{known.looseness(max(run.bound or 0.0 for run in runs)):+.1%}",
        f"{max(run.seconds for run in runs):.1f} s",
        f"{max(run.megabytes for run in runs):.0f} MB",
        *(rival_cell(known, run) for run in rivals.values()),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*"], help="such as 'wan-*'")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--rivals", nargs="*", choices=RIVALS, default=RIVALS)
    parser.add_argument("--checker", type=Path, help="a script that takes a scenario and a plan")
    parser.add_argument("--plot", type=Path, help="draw gain against time into this file")
    arguments = parser.parse_args()

    headers = ["Gain", "Mean", "Worst", "Gap", "Bound", "Time", "Memory", *arguments.rivals]
    print(f"| Scenario | {' | '.join(headers)} |\n| --- |{' ---: |' * len(headers)}")
    shares, gaps, histories = [], [], {}
    for name, known in references().items():
        if not any(fnmatch.fnmatch(name, pattern) for pattern in arguments.patterns):
            continue
        limit = time_limit(name, known.chains)
        runs = [
            measure(name, "search", arguments.checker, time_limit=limit, seed=seed)
            for seed in range(arguments.seeds)
        ]
        rivals = {
            solver: run_rival(name, solver, limit, arguments.checker) for solver in arguments.rivals
        }
        if any(run.status == "incomplete" for run in runs):
            print(f"WARNING: the search left out a required chain of {name}")
        complete = [rival for rival in rivals.values() if rival and rival.status != "incomplete"]
        if any(rival.gain > run.gain + 1e-6 for rival in complete for run in runs):
            print(f"WARNING: a rival beat the search on {name}")
        print(f"| {name} | {' | '.join(row(known, runs, rivals))} |", flush=True)
        shares += [known.share(run.gain) for run in runs]
        if not name.startswith(("tiny", "paper")):
            gaps += [run.gap or 0.0 for run in runs]
        if name.startswith("wan"):
            histories[name] = [(at / limit, gain / known.gain) for at, gain in runs[0].history]
    print(f"\nMean gain of the search, as a share of the reference: {statistics.mean(shares):.2%}")
    if gaps:
        print(f"Mean proven gap, tiny-* and paper-* aside: {statistics.mean(gaps):.2%}")
    if arguments.plot:
        plot_gain_against_time(histories, arguments.plot)


if __name__ == "__main__":
    main()
