"""How long `exact` and `dcsm` take to a 5% gap, and `exact` to a proof.

Run as `python -m benchmarks.exact [SECONDS]`, with the time limit of each run (60).
"""

import statistics
import sys

from benchmarks.harness import measure, references

GAP = 0.05


def main(limit: float) -> None:
    print("| Scenario | `dcsm` to 5% | `exact` to 5% | Ratio | `exact` to the proof |")
    print("| --- |" + " ---: |" * 4)
    ratios, peaks = [], {"dcsm": 0.0, "exact": 0.0}
    for name, reference in references().items():
        if not name.startswith(("tiny", "paper-small")):
            continue
        seconds, cells = {}, []
        for solver in peaks:
            result = measure(name, solver, gap=GAP, time_limit=limit, threads=1)
            reached = result.gap is not None and result.gap <= GAP
            seconds[solver] = result.seconds if reached else limit
            peaks[solver] = max(peaks[solver], result.megabytes)
            cells.append(f"{seconds[solver]:.1f} s" if reached else f"limit, gap {result.gap:.0%}")
        ratios.append(seconds["dcsm"] / seconds["exact"])
        proof = measure(name, "exact", time_limit=limit, threads=1)
        if proof.status == "optimal" and proof.gain < reference.gain * (1 - 1e-4):
            raise SystemExit(f"{name}: proved {proof.gain}, but {reference.gain} is possible")
        proven = f"{proof.seconds:.1f} s" if proof.status == "optimal" else f"gap {proof.gap:.1%}"
        cells += [f"{ratios[-1]:.0f}", f"{proof.gain:,.2f}, {proven}"]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    print(f"\nGeometric mean of the ratios: {statistics.geometric_mean(ratios):.1f}")
    print("Peak memory:", ", ".join(f"{solver} {peak:.0f} MB" for solver, peak in peaks.items()))


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 60.0)
