"""What a packet simulation of a plan measured. Times are in ms, and None where not measured."""

import json
import os
from typing import Literal

from pydantic import Field

from sfcplan.atomic import write_atomically
from sfcplan.model.fields import Name
from sfcplan.model.record import Record

Service = Literal["exponential", "constant"]
Arrivals = Literal["poisson", "bursty"]
Verdict = Literal["within", "undecided", "over", "unstable"]
Ending = Literal["converged", "packets", "time-limit", "interrupted", "memory", "nothing-to-run"]


class SimulatedChain(Record):
    name: Name
    predicted: float | None = None
    """The model's mean delay at the planned traffic, also for a chain with a percentile."""
    limit: float
    mean: float | None = None
    ci95: float | None = None
    """Half the width of the mean's 95% interval. None if the run is too short for an honest one."""
    p50: float | None = None
    p99: float | None = None
    late: float | None = None
    """The share of packets that took longer than the limit."""
    packets: int = 0
    converged: bool = False
    verdict: Verdict = "undecided"
    """On the chain's own promise: its mean, or its percentile. `over` is beyond doubt."""
    percentile: float | None = None
    """The percentile that the limit is on, if it is not on the mean."""
    percentile_bound: float | None = None
    """The model's upper bound on that percentile."""
    percentile_delay: float | None = None
    """That percentile as measured."""


class UnstableQueue(Record):
    """A queue that is offered at least as much as it can serve."""

    kind: Literal["instance", "hypervisor"]
    name: Name
    """The instance, or the hypervisor's node."""
    utilisation: float


class Simulation(Record):
    format: Literal[1] = 1
    scenario: str
    plan_digest: str
    seed: int = 0
    load: float = 1.0
    """The traffic, as a multiple of what was planned."""
    service: Service = "exponential"
    arrivals: Arrivals = "poisson"
    burst: float = 1.0
    """The mean number of packets that arrive together."""
    precision: float = 0.01
    """The largest `ci95`, as a share of the mean, with which a chain has converged."""
    packets: int = 0
    """Delivered after the warm-up."""
    seconds: float = 0.0
    """On the wall clock."""
    warm_up_ms: float = 0.0
    measured_ms: float = 0.0
    ended: Ending = "converged"
    unstable_queues: tuple[UnstableQueue, ...] = Field(default=(), repr=False)
    """Fullest first."""
    notes: tuple[str, ...] = Field(default=(), repr=False)
    """What a reader needs to know about these figures."""
    chains: tuple[SimulatedChain, ...] = Field(default=(), repr=False)

    @property
    def broken(self) -> list[SimulatedChain]:
        """The chains that are over their limit beyond doubt, or pass an unstable queue."""
        return [chain for chain in self.chains if chain.verdict in ("over", "unstable")]

    def to_json(self) -> str:
        """The file's text, with one chain a line."""
        head = self.model_dump(mode="json", exclude={"chains"})
        entries = [f' "{key}": {json.dumps(value)}' for key, value in head.items()]
        rows = ",".join(f"\n  {chain.model_dump_json()}" for chain in self.chains)
        return "{\n" + ",\n".join([*entries, f' "chains": [{rows}\n ]']) + "\n}\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the results as JSON. An existing file is replaced whole or not at all."""
        write_atomically(path, self.to_json())
