"""How fast one chain could be with the network to itself."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from sfcplan.evaluation.delays import queue_wait
from sfcplan.evaluation.distances import Distances, Floats
from sfcplan.evaluation.hosts import Hosts, sizes
from sfcplan.evaluation.limits import overloaded
from sfcplan.evaluation.violation import TOLERANCE, exceeds
from sfcplan.model import Chain, Scenario

_MOST_EXPANSIONS = 200
Steps = tuple[tuple[int, int], ...]
"""For each function placed so far: its node, and the first position that uses its instance."""


class FastestEmbedding:
    def __init__(
        self, scenario: Scenario, chain: Chain, hosts: Hosts, distances: Distances
    ) -> None:
        self._model, self._chain = scenario.model, chain
        self._hosts, self._distances = hosts, distances
        self._functions = [scenario.function_by_name[name] for name in chain.functions]
        self._rates = scenario.rates_along(chain)[:-1]
        bandwidths = scenario.hop_bandwidths(chain)
        # The bandwidth into each function and out of the last, whether or not the ends exist.
        self._bandwidths = [0.0] * (chain.source is None) + bandwidths
        self._bandwidths += [0.0] * (chain.destination is None)
        self._entry = self._from_end(chain.source, self._bandwidths[0])
        self._exit = self._from_end(chain.destination, self._bandwidths[-1])
        self._least_at = [
            function.delay + chain.tail_factor * queue_wait(self._model, function.rate, rate)
            for function, rate in zip(self._functions, self._rates, strict=True)
        ]

    def on_one_node(self) -> float:
        """The least delay with every function on the same node: quick, and often enough."""
        visits = 1 if self._model.hypervisor == "per-server" else len(self._functions)
        delays = self._entry + self._exit + visits * self._hypervisors(sum(self._rates))
        fitting = delays[self._hosts.of_all(self._chain.functions)]
        return float(fitting.min(initial=math.inf)) + sum(self._least_at)

    def least_delay(self) -> float:
        """A lower bound by best-first search over placements. It is exact if the search ends,
        except that hops do not compete for links."""
        ahead = self._bounds_ahead()
        frontier: list[tuple[float, int, float, Steps]] = [(0.0, 0, 0.0, ())]
        for _ in range(_MOST_EXPANSIONS):
            bound, _, travelled, steps = heapq.heappop(frontier)
            if len(steps) == len(self._functions):
                return bound
            for arrival, longer in self._extensions(travelled, steps, ahead[len(steps)]):
                estimate = arrival + self._processing(longer) + ahead[len(steps)][longer[-1][0]]
                if estimate < math.inf:
                    heapq.heappush(frontier, (estimate, -len(longer), arrival, longer))
            if not frontier:
                return math.inf
            if exceeds(frontier[0][0], self._chain.max_delay):
                break
        return frontier[0][0]

    def _from_end(self, end: str | None, bandwidth: float) -> Floats:
        if end is None:
            return np.zeros(len(self._hosts.rate))
        return self._distances.delays(self._distances.index[end], bandwidth)

    def _hypervisors(self, load: float) -> Floats:
        """The delay of one visit to each node's hypervisor under this load."""
        model, rate = self._model, self._hosts.rate
        usable = load <= model.max_utilisation * rate * (1 + TOLERANCE)
        if not model.queuing:
            return np.where(usable, self._hosts.delay, math.inf)
        usable &= load < rate
        wait = model.packet_kbit / np.where(usable, rate - load, 1.0)
        return np.where(usable, self._hosts.delay + self._chain.tail_factor * wait, math.inf)

    def _bounds_ahead(self) -> list[Floats]:
        """For each position and node: a lower bound on all that follows that function."""
        rest = [np.where(self._hosts.of(self._functions[-1].name), self._exit, math.inf)]
        onward = self._from_end(self._chain.destination, 0.0)
        later = 0.0
        for position in range(len(self._functions) - 1, 0, -1):
            later += self._least_at[position]
            if self._model.hypervisor == "per-function":
                visit = self._hypervisors(self._rates[position])
                later += visit[self._hosts.of(self._functions[position].name)].min(initial=math.inf)
            mask = self._hosts.of(self._functions[position - 1].name)
            rest.append(np.where(mask, onward + later, math.inf))
        return rest[::-1]

    def _extensions(
        self, travelled: float, steps: Steps, ahead: Floats
    ) -> Iterator[tuple[float, Steps]]:
        """Each way to place the next function, with the link delay up to it."""
        position = len(steps)
        function = self._functions[position]
        hop = self._entry
        if steps:
            hop = self._distances.delays(steps[-1][0], self._bandwidths[position])
        own = sorted({step for step in steps if self._functions[step[1]] is function})
        for step in own:
            yield travelled + hop[step[0]], (*steps, step)
        if exceeds(len(own) + 1, function.max_instances):
            return
        room = self._hosts.room.copy()
        for node, first in set(steps):
            room[node] -= sizes([self._functions[first]])[0]
        usable = (sizes([function]) <= room).all(axis=1) & np.isfinite(hop + ahead)
        for node in np.flatnonzero(usable).tolist():
            yield travelled + hop[node], (*steps, (node, position))

    def _processing(self, steps: Steps) -> float:
        """The time in the placed functions and their hypervisors, under the chain's own load."""
        model, tail = self._model, self._chain.tail_factor
        on_node: dict[int, float] = defaultdict(float)
        on_instance: dict[int, float] = defaultdict(float)
        for (node, first), rate in zip(steps, self._rates, strict=False):
            on_node[node] += rate
            on_instance[first] += rate
        visited = on_node if model.hypervisor == "per-server" else [node for node, _ in steps]
        queues = [(self._hosts.rate[n], on_node[n], self._hosts.delay[n]) for n in visited] + [
            (self._functions[first].rate, on_instance[first], self._functions[first].delay)
            for _, first in steps
        ]
        if any(overloaded(model, rate, load) for rate, load, _ in queues):
            return math.inf
        return sum(fixed + tail * queue_wait(model, rate, load) for rate, load, fixed in queues)
