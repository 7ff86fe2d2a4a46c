"""What a plan puts on each instance, hypervisor, link and node."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from sfcplan.evaluation.structure import Structure
from sfcplan.model import Scenario
from sfcplan.model.network import RESOURCES


@dataclass(frozen=True)
class Loads:
    """Rates in Mbit/s, by name."""

    instances: dict[str, float]
    hypervisors: dict[str, float]
    """For each node that runs an instance."""
    arcs: dict[tuple[str, str], float]
    """For each direction of a link that some route takes."""
    resources: dict[str, dict[str, float]]
    """The CPU, memory and storage taken on each node that runs an instance."""


def measure_loads(scenario: Scenario, structure: Structure) -> Loads:
    instances = dict.fromkeys(structure.instances, 0.0)
    arcs: dict[tuple[str, str], float] = defaultdict(float)
    for name, served in structure.chains.items():
        chain = scenario.chain_by_name[name]
        for instance, rate in zip(served.instances, scenario.rates_along(chain), strict=False):
            instances[instance] += rate  # (29)
        for route, bandwidth in zip(served.routes, scenario.hop_bandwidths(chain), strict=True):
            for part in route:
                for arc in pairwise(part.path):
                    arcs[arc] += bandwidth * part.share  # (24)

    hypervisors: dict[str, float] = defaultdict(float)
    resources: dict[str, dict[str, float]] = defaultdict(lambda: dict.fromkeys(RESOURCES, 0.0))
    for name, running in structure.instances.items():
        hypervisors[running.node] += instances[name]  # (30)
        function = scenario.function_by_name[running.function]
        for resource in RESOURCES:
            resources[running.node][resource] += getattr(function, resource)
    return Loads(instances, dict(hypervisors), dict(arcs), dict(resources))
