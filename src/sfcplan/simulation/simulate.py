"""Simulate a plan packet by packet, and set the results beside the model's."""

import math
from collections.abc import Callable, Iterator

from sfcplan.evaluation import Evaluation, require_match
from sfcplan.model import Plan, Scenario
from sfcplan.model.simulation import Arrivals, Service, SimulatedChain, Simulation, UnstableQueue
from sfcplan.simulation.experiment import Experiment
from sfcplan.simulation.network import QueuingNetwork
from sfcplan.simulation.notes import notes_on
from sfcplan.simulation.predictions import predicted_mean
from sfcplan.simulation.settings import Settings
from sfcplan.simulation.verdicts import Judge
from sfcplan.solvers.run import Progress, Run


def simulate(
    scenario: Scenario,
    plan: Plan,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    packets: int | None = None,
    precision: float = 0.01,
    load: float = 1.0,
    service: Service = "exponential",
    arrivals: Arrivals = "poisson",
    burst: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Simulation:
    """Measure each accepted chain's delay, with `load` times the planned traffic.

    The run ends when every 95% interval is within `precision` of its mean, after `time_limit`
    seconds (20 if absent), or on Ctrl-C. With `packets` it delivers just that many instead, so a
    seed repeats exactly. `burst` is the mean number of packets in a bursty arrival (4 if absent).
    """
    length = {"time_limit": time_limit, "packets": packets, "precision": precision}
    traffic = {"load": load, "service": service, "arrivals": arrivals, "burst": burst}
    settings = Settings.from_data({"seed": seed} | length | traffic)
    run = Run(settings.seconds, settings.seed, on_progress=progress)
    with run.catching_interrupt():
        evaluation = require_match(scenario, plan)
        result = Simulation(
            scenario=scenario.name,
            plan_digest=plan.digest,
            burst=settings.mean_burst,
            ended="nothing-to-run",
            **settings.model_dump(include={"seed", "precision", "load", "service", "arrivals"}),
        )
        if plan.chains:
            result = result.replace(**_measurements(scenario, plan, evaluation, settings, run))
        notes = notes_on(result, scenario, evaluation)
    return result.replace(notes=notes, seconds=round(run.elapsed(), 3))


def _measurements(
    scenario: Scenario, plan: Plan, evaluation: Evaluation, settings: Settings, run: Run
) -> dict[str, object]:
    network = QueuingNetwork(scenario, plan, evaluation.loads, settings.load, settings.mean_burst)
    chains = [scenario.chain_by_name[served.name] for served in plan.chains]
    judge, experiment = (
        Judge(chains, network, settings.precision),
        Experiment(network, settings, run),
    )
    ended = experiment.conduct(judge)
    unstable = sorted((q for q in network.queues if q.unstable), key=lambda q: -q.utilisation)
    return {
        "ended": ended,
        "packets": experiment.simulator.delivered,
        "warm_up_ms": experiment.warm_up,
        "measured_ms": experiment.measured,
        "unstable_queues": [
            UnstableQueue(kind=q.kind, name=q.name, utilisation=q.utilisation) for q in unstable
        ],
        "chains": list(_chain_results(scenario, plan, evaluation, experiment, judge)),
    }


def _chain_results(
    scenario: Scenario, plan: Plan, evaluation: Evaluation, experiment: Experiment, judge: Judge
) -> Iterator[SimulatedChain]:
    found = experiment.estimates()
    ci95, converged, verdicts = found.ci95, judge.converged(found), judge.verdicts(found)
    for at, served in enumerate(plan.chains):
        chain, planned = scenario.chain_by_name[served.name], evaluation.delays[served.name]
        figures = {"mean": found.mean[at], "ci95": ci95[at], "late": found.late[at]}
        figures["predicted"] = predicted_mean(scenario, served, planned)
        shares = {"p50": 0.5, "p99": 0.99}
        if chain.percentile is not None:
            figures |= {"percentile": chain.percentile, "percentile_bound": planned.total}
            shares["percentile_delay"] = chain.percentile / 100
        if found.packets[at]:
            figures |= {key: experiment.simulator.quantile(at, p) for key, p in shares.items()}
        yield SimulatedChain(
            name=chain.name,
            limit=chain.max_delay,
            packets=int(found.packets[at]),
            converged=bool(converged[at]),
            verdict=verdicts[at],
            **{key: float(value) for key, value in figures.items() if math.isfinite(value)},
        )
