"""The simulator's accuracy and speed, and when the guarantee holds.

Run as `python -m benchmarks.simulation [accuracy|speed|safety|scale]...`.
"""

import sys
import time
from collections import Counter
from collections.abc import Sequence
from itertools import product
from typing import Any

import sfcplan
from benchmarks.harness import load, peak_megabytes
from benchmarks.shared_queues import ciw_delays, shared_queues
from sfcplan.simulation import SimulatedChain

CONDITIONS: dict[str, dict[str, Any]] = {
    "As planned": {},
    "Constant service": {"service": "constant"},
    "Load 1.05": {"load": 1.05},
    "Load 1.1": {"load": 1.1},
    "Bursts of 2": {"arrivals": "bursty", "burst": 2},
    "Bursts of 4": {"arrivals": "bursty"},
}


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def _accuracy(chains: Sequence[SimulatedChain]) -> tuple[str, str]:
    """The worst error of a mean, and how many of the intervals cover the prediction."""
    errors = [
        (abs(c.mean - c.predicted), c.predicted, c.ci95) for c in chains if c.mean and c.predicted
    ]
    covered = [error <= ci95 for error, _, ci95 in errors if ci95 is not None]
    worst = max(error / predicted for error, predicted, _ in errors)
    share = f"{sum(covered) / len(covered):.1%} of {len(covered):,}" if covered else "no intervals"
    return f"{worst:.1%}", share


def print_accuracy() -> None:
    print_row("Utilisation", "Run", "Seeds", "Worst error", "Covered")
    for utilisation, packets, seeds in (
        (0.5, None, 100),
        (0.9, None, 10),
        (0.9, 200_000, 200),
        (0.99, 200_000, 20),
        (0.99, 2_000_000, 30),
    ):
        scenario, plan = shared_queues(utilisation)
        runs = (sfcplan.simulate(scenario, plan, seed=s, packets=packets) for s in range(seeds))
        chains = [chain for result in runs for chain in result.chains]
        run = f"{packets:,} packets" if packets else "default"
        print_row(utilisation, run, seeds, *_accuracy(chains))


def print_speed() -> None:
    scenario, plan = shared_queues(0.8)
    started = time.perf_counter()
    theirs = sum(map(len, ciw_delays(0.8, 500, seed=0).values())) / (time.perf_counter() - started)
    result = sfcplan.simulate(scenario, plan, packets=10_000_000)
    ours = result.packets / result.seconds
    print(f"Packets a second: sfcplan {ours:,.0f}, Ciw {theirs:,.0f}, ratio {ours / theirs:,.0f}")


def data_centre(percentile: float | None = None, **model: object) -> sfcplan.Scenario:
    """Forty like chains on one node, so that a plan only chooses how many instances to run."""
    chain = {"functions": ["nat", "firewall"], "rate": 50, "max_delay": 0.3, "required": True}
    return sfcplan.Scenario.from_data(
        {
            "model": model,
            "network": {"nodes": [{"name": "site", "cpu": 100, "rate": 10_000}]},
            "functions": [
                {"name": name, "cpu": 1, "rate": 1090, "cost": 100} for name in ("nat", "firewall")
            ],
            "chains": [chain | {"name": f"c{at}", "percentile": percentile} for at in range(40)],
        }
    )


def print_safety() -> None:
    print_row("Plan", "Instances", *CONDITIONS)
    for name, scenario in {
        "Default": data_centre(),
        "`max_utilisation: 0.8`": data_centre(max_utilisation=0.8),
        "`percentile: 99`": data_centre(99),
    }.items():
        plan = sfcplan.solve(scenario, iterations=20_000, threads=1)
        runs = (
            sfcplan.simulate(scenario, plan, packets=8_000_000, **c) for c in CONDITIONS.values()
        )
        print_row(name, len(plan.instances), *map(_worst_chain, runs))


def _worst_chain(result: sfcplan.Simulation) -> str:
    if result.unstable_queues:
        return "**unstable**"
    mean, late = max((chain.mean or 0, chain.late or 0) for chain in result.chains)
    return f"**{mean:.3f} ms, {late:.2%}**" if result.broken else f"{mean:.3f} ms, {late:.2%}"


def print_scale() -> None:
    columns = "Chains", "Packets", "Converged", "Worst error", "Covered", "Verdicts", "Memory"
    print_row("Scenario", "`max_utilisation`", *columns)
    for name, fullest in product(("wan-germany50-662", "wan-gabriel500-10000"), (0.9, 1)):
        scenario = load(name)
        scenario = scenario.replace(model=scenario.model.replace(max_utilisation=fullest))
        result = sfcplan.simulate(scenario, sfcplan.solve(scenario, "greedy"))
        chains = result.chains
        counts = len(chains), result.packets, sum(chain.converged for chain in chains)
        verdicts = Counter(chain.verdict for chain in chains).most_common()
        tally = ", ".join(f"{count:,} {verdict}" for verdict, count in verdicts)
        cells = *(f"{count:,}" for count in counts), *_accuracy(chains), tally
        print_row(name, fullest, *cells, f"{peak_megabytes():.0f} MB")


PARTS = {
    "accuracy": print_accuracy,
    "speed": print_speed,
    "safety": print_safety,
    "scale": print_scale,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
        print()
