"""How fast single chains are admitted, and all single failures tried.

Run as `python -m benchmarks.operations`.
"""

import random
import statistics
import time

import sfcplan
from benchmarks.harness import load, peak_megabytes

SCENARIO = "wan-germany50-662"
ADMISSIONS = 100_000


def print_admissions(scenario: sfcplan.Scenario, plan: sfcplan.Plan) -> None:
    """Keep the network full: each arrival follows one departure, at random."""
    live, rng = sfcplan.LiveNetwork(scenario, plan), random.Random(0)
    running = [chain.name for chain in plan.chains]
    times, refused = [], 0
    for number in range(ADMISSIONS):
        if len(running) >= len(plan.chains):
            live.release(running.pop(rng.randrange(len(running))))
        chain = rng.choice(scenario.chains).replace(name=f"arrival-{number}")
        started = time.perf_counter()
        decision = live.admit(chain)
        times.append(1000 * (time.perf_counter() - started))
        running += [chain.name] * decision.admitted
        refused += not decision
    first, last = (statistics.median(part) for part in (times[:10_000], times[-10_000:]))
    print(
        f"{ADMISSIONS:,} requests, {refused:,} refused: median {statistics.median(times):.3f} ms, "
        f"p99 {statistics.quantiles(times, n=100)[98]:.3f} ms; the last tenth takes "
        f"{last / first:.2f} times as long as the first; the final gain is {live.plan().gain:,.0f}"
    )


def main() -> None:
    scenario = load(SCENARIO)
    plan = sfcplan.solve(scenario, time_limit=5)
    print(f"{SCENARIO}: {len(plan.chains)} chains running, gain {plan.gain:,.0f}")
    print_admissions(scenario, plan)
    started = time.perf_counter()
    impacts = sfcplan.sweep_failures(scenario, plan)
    print(
        f"{len(impacts)} failures in {time.perf_counter() - started:.1f} s, peak "
        f"{peak_megabytes():.0f} MB; {sum(impact.recovered for impact in impacts):,} of "
        f"{sum(impact.hit for impact in impacts):,} chains hit are recovered"
    )


if __name__ == "__main__":
    main()
