"""The simulator's accuracy and speed, and when the guarantee holds.

Run as `python -m benchmarks.simulation [accuracy|speed|safety|scale]...`.
"""

import sys
import time
from collections import Counter
from typing import Any

import sfcplan
from benchmarks.harness import load, peak_megabytes
from benchmarks.shared_queues import ciw_delays, shared_queues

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


def print_accuracy() -> None:
    print_row("Utilisation", "Run", "Seeds", "Worst error", "With an interval", "Covered")
    cases = [(0.5, None, 200), (0.7, None, 100), (0.9, None, 30), (0.9, 200_000, 300)]
    for utilisation, packets, seeds in [*cases, (0.99, 200_000, 50), (0.99, 2_000_000, 60)]:
        scenario, plan = shared_queues(utilisation)
        errors, covered = [], []
        for seed in range(seeds):
            for chain in sfcplan.simulate(scenario, plan, seed=seed, packets=packets).chains:
                assert chain.mean is not None and chain.predicted is not None
                errors.append(abs(chain.mean / chain.predicted - 1))
                if chain.ci95 is not None:
                    covered.append(abs(chain.mean - chain.predicted) <= chain.ci95)
        run = f"{packets:,} packets" if packets else "default"
        share = f"{sum(covered) / len(covered):.1%}" if covered else "-"
        print_row(
            utilisation, run, seeds, f"{max(errors):.1%}", f"{len(covered)} of {len(errors)}", share
        )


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
            sfcplan.simulate(scenario, plan, packets=20_000_000, **c) for c in CONDITIONS.values()
        )
        print_row(name, len(plan.instances), *map(_worst_chain, runs))


def _worst_chain(result: sfcplan.Simulation) -> str:
    if result.unstable_queues:
        return "**unstable**"
    mean, late = max((chain.mean or 0, chain.late or 0) for chain in result.chains)
    return f"**{mean:.3f} ms, {late:.2%}**" if result.broken else f"{mean:.3f} ms, {late:.2%}"


def print_scale() -> None:
    print_row(
        "Scenario", "Chains", "Seconds", "Packets", "Converged", "Worst error", "Verdicts", "Memory"
    )
    for name in ("wan-germany50-662", "wan-gabriel500-10000"):
        scenario = load(name)
        result = sfcplan.simulate(scenario, sfcplan.solve(scenario, "greedy"))
        errors = [
            abs(c.mean / c.predicted - 1)
            for c in result.chains
            if c.converged and c.mean and c.predicted
        ]
        verdicts = ", ".join(
            f"{n:,} {v}" for v, n in Counter(c.verdict for c in result.chains).items()
        )
        size = f"{len(result.chains):,}", f"{result.seconds:.1f}", f"{result.packets:,}"
        worst = f"{max(errors, default=0):.1%}"
        print_row(name, *size, f"{len(errors):,}", worst, verdicts, f"{peak_megabytes():.0f} MB")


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
