"""Set every solver that gives a bound against the brute force, on many small scenarios.

Too slow for every run of the tests. Run as `python -m tests.sweep [SCENARIOS]`.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import sfcplan
import sfcplan.solvers.exact
from sfcplan.solvers.solution import Solution
from tests.brute_force import best_gain
from tests.varied_scenarios import small_scenario

SOLVERS = {"search": {}, "exact": {}, "dcsm": {"time_limit": 1}}


def findings(seed):
    sfcplan.solvers.exact._heuristic_plan = lambda *_: Solution()  # so that SCIP stands alone
    scenario = small_scenario(seed)
    best, found = best_gain(scenario), []
    for solver, options in SOLVERS.items():
        plan = sfcplan.solve(scenario, solver, seed=seed, **options)
        if best is None:
            found += [f"{solver}: FALSE PLAN"] * (plan.status != "incomplete")
            continue
        if plan.bound is None or plan.bound < best - 1e-6 * max(1, abs(best)):
            found.append(f"{solver}: FALSE PROOF")
        if plan.status == "incomplete" or plan.gain < best - 1e-3 * abs(best) - 1e-9:
            found.append(f"{solver}: more than 0.1% short")
        elif plan.status != "optimal":
            found.append(f"{solver}: not proven")
    return found


if __name__ == "__main__":
    scenarios, totals = int(sys.argv[1]) if sys.argv[1:] else 2000, Counter()
    with ProcessPoolExecutor() as pool:
        for seed, found in enumerate(pool.map(findings, range(scenarios))):
            totals.update(found)
            if found:
                print(f"seed {seed}: {'; '.join(found)}", flush=True)
    print(f"{scenarios:,} scenarios: {dict(totals) or 'all solved and proven'}")
    sys.exit(any("FALSE" in finding for finding in totals))
