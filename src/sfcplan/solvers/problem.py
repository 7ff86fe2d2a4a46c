"""The scenario as indices and arrays, built once for every solver.

An absent limit is infinity here. Link `k` of the scenario gives arcs `2k` and `2k + 1`.
"""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sfcplan.model import Chain, Scenario
from sfcplan.model.network import RESOURCES

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]


@dataclass(frozen=True, slots=True)
class Request:
    """A chain, by index."""

    functions: tuple[int, ...]
    rates: tuple[float, ...]
    """The rate entering each function."""
    bandwidths: tuple[float, ...]
    """What each hop reserves."""
    source: int | None
    destination: int | None
    revenue: float
    max_delay: float
    budget: float
    """`max_delay` less the functions' constant delays: what links, nodes and waits may take."""
    tail: float
    """The factor on every wait."""
    slowest_path_counts: bool
    """Whether a split hop counts its slowest path rather than the mean."""
    required: bool


class Problem:
    """Read-only arrays over the scenario's nodes, arcs, functions and chains, in its order."""

    def __init__(self, scenario: Scenario) -> None:
        started = time.monotonic()
        self.scenario = scenario
        model, nodes, functions = scenario.model, scenario.network.nodes, scenario.functions
        self.packet = model.packet_kbit if model.queuing else 0.0
        """A queue's wait is `packet / (rate - load)`; zero with queuing off."""
        self.queuing = model.queuing
        self.per_server = model.hypervisor == "per-server"
        self.split_flows = model.split_flows
        self.max_utilisation = model.max_utilisation
        self.node_index = {node.name: index for index, node in enumerate(nodes)}
        self.function_index = {function.name: index for index, function in enumerate(functions)}

        self.node_resources = _resources(nodes)
        """[node, (cpu, memory, storage)]."""
        self.node_rate = _floats(node.rate for node in nodes)
        self.node_cost = _floats(node.cost for node in nodes)
        self.node_delay = _floats(node.delay for node in nodes)

        self.function_resources = _resources(functions)
        self.function_rate = _floats(function.rate for function in functions)
        self.function_cost = _floats(function.cost for function in functions)
        self.max_instances = _floats(function.max_instances for function in functions)
        self.can_host = self._can_host()
        """[function, node]: allowed there, and one instance fits on the empty node."""

        links = scenario.network.links
        ends = np.array([[self.node_index[end] for end in link.between] for link in links], int)
        self.arc_tail: Indices = ends.reshape(-1)
        self.arc_head: Indices = ends.reshape(-1, 2)[:, ::-1].reshape(-1)
        capacity = _floats(link.capacity for link in links).repeat(2)
        self.arc_limit = model.max_utilisation * capacity
        """The usable capacity."""
        self.arc_price = _floats(link.price for link in links).repeat(2)
        self.arc_delay = _floats(link.delay for link in links).repeat(2)
        """Propagation, and transmission if it is on."""
        if model.transmission:
            self.arc_delay += model.packet_kbit / capacity

        self.requests = tuple(self.request(chain) for chain in scenario.chains)
        self.build_seconds = time.monotonic() - started
        """A measure of this machine's speed on this scenario."""

    @property
    def node_count(self) -> int:
        return len(self.node_rate)

    @property
    def function_count(self) -> int:
        return len(self.function_rate)

    @property
    def arc_count(self) -> int:
        return len(self.arc_tail)

    @cached_property
    def hosts(self) -> list[int]:
        """The nodes that can run some function."""
        return [int(node) for node in np.flatnonzero(self.can_host.any(axis=0))]

    @cached_property
    def arc_index(self) -> dict[tuple[int, int], int]:
        arcs = zip(self.arc_tail.tolist(), self.arc_head.tolist(), strict=True)
        return {arc: index for index, arc in enumerate(arcs)}

    def _can_host(self) -> NDArray[np.bool_]:
        room = self.node_resources[None, :, :] * (1 + 1e-10)  # 0.1 + 0.2 fits in 0.3
        fits = (self.function_resources[:, None, :] <= room).all(axis=2)
        allowed: NDArray[np.bool_] = fits & (self.node_resources[:, 0] > 0) & (self.node_rate > 0)
        allowed[self.max_instances == 0] = False
        for index, function in enumerate(self.scenario.functions):
            if function.nodes is not None:
                listed = [self.node_index[name] for name in function.nodes]
                allowed[index] &= np.isin(np.arange(self.node_count), listed)
        return allowed

    def request(self, chain: Chain) -> Request:
        scenario = self.scenario
        constant = sum(scenario.function_by_name[name].delay for name in chain.functions)
        return Request(
            functions=tuple(self.function_index[name] for name in chain.functions),
            rates=tuple(scenario.rates_along(chain)[:-1]),
            bandwidths=tuple(scenario.hop_bandwidths(chain)),
            source=None if chain.source is None else self.node_index[chain.source],
            destination=None if chain.destination is None else self.node_index[chain.destination],
            revenue=chain.revenue,
            max_delay=chain.max_delay,
            budget=chain.max_delay - constant,
            tail=chain.tail_factor,
            slowest_path_counts=chain.percentile is not None,
            required=chain.required,
        )


def _floats(values: Iterable[float | None]) -> Floats:
    return np.array([math.inf if value is None else value for value in values], dtype=float)


def _resources(records: Iterable[object]) -> Floats:
    values = _floats(getattr(record, resource) for record in records for resource in RESOURCES)
    return values.reshape(-1, len(RESOURCES))
