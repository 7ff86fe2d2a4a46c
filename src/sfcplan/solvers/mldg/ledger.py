"""The chains mapped so far, in exact arithmetic: no solver tolerance reaches a plan."""

from collections.abc import Mapping, Sequence

import numpy as np

from sfcplan.solvers.problem import Floats, Problem
from sfcplan.solvers.routes import ROUNDING, arc_loads, hop_delay
from sfcplan.solvers.solution import Assignment, Placement


class Ledger:
    """Always a valid plan, but for required chains that it does not yet hold."""

    def __init__(self, problem: Problem, placements: Sequence[Placement]) -> None:
        self.problem, self.placements = problem, placements
        self.assignments: dict[int, Assignment] = {}
        self.arc_load = np.zeros(problem.arc_count)
        self._nodes = np.array([node for _, node in placements], dtype=int)
        self._rates = problem.function_rate[[function for function, _ in placements]]
        self._instance_load = np.zeros(len(placements))
        self._link_delays: dict[int, float] = {}
        self._users: dict[int, set[int]] = {node: set() for _, node in placements}

    def loads_with(self, chain: int, chosen: Mapping[int, int]) -> tuple[Floats, Floats]:
        """The loads of instances and of nodes, given an instance for some of a chain's places."""
        loads = self._instance_load.copy()
        for position, instance in chosen.items():
            loads[instance] += self.problem.requests[chain].rates[position]
        return loads, np.bincount(self._nodes, loads, self.problem.node_count).astype(float)

    def has_room(self, chain: int, chosen: Mapping[int, int], link_delay: float = 0.0) -> bool:
        """Whether the chosen instances can take the chain with no queue or delay over its limit."""
        loads, node_loads = self.loads_with(chain, chosen)
        instances = list(chosen.values())
        nodes = self._nodes[instances]
        if not self._carries(self._rates[instances], loads[instances]):
            return False
        if not self._carries(self.problem.node_rate[nodes], node_loads[nodes]):
            return False
        neighbours = set().union(*(self._users[node] for node in nodes.tolist()))
        return self._in_time(chain, instances, link_delay, loads, node_loads) and all(
            self._in_time(
                other,
                self.assignments[other].instances,
                self._link_delays[other],
                loads,
                node_loads,
            )
            for other in neighbours
        )

    def try_commit(self, chain: int, assignment: Assignment) -> bool:
        """Add a mapped chain, unless that would break a limit."""
        request = self.problem.requests[chain]
        chosen = dict(enumerate(assignment.instances))
        arc_load = self.arc_load + arc_loads(self.problem, request, assignment.routes)
        link_delay = sum(hop_delay(self.problem, request, route) for route in assignment.routes)
        if (arc_load > self.problem.arc_limit * ROUNDING).any():
            return False
        if not self.has_room(chain, chosen, link_delay):
            return False
        self._instance_load, _ = self.loads_with(chain, chosen)
        self.arc_load = arc_load
        self._link_delays[chain] = link_delay
        self.assignments[chain] = assignment
        for instance in assignment.instances:
            self._users[self.placements[instance].node].add(chain)
        return True

    def _carries(self, rates: Floats, loads: Floats) -> bool:
        if self.problem.queuing and (loads * ROUNDING >= rates).any():
            return False
        return bool((loads <= self.problem.max_utilisation * rates * ROUNDING).all())

    def _in_time(
        self,
        chain: int,
        instances: Sequence[int],
        link_delay: float,
        loads: Floats,
        node_loads: Floats,
    ) -> bool:
        problem, request = self.problem, self.problem.requests[chain]
        nodes = [self.placements[instance].node for instance in instances]
        hosts = set(nodes) if problem.per_server else nodes
        delay = link_delay + sum(problem.node_delay[node] for node in hosts)
        if problem.queuing:
            spare = [self._rates[instance] - loads[instance] for instance in instances]
            spare += [problem.node_rate[node] - node_loads[node] for node in hosts]
            delay += request.tail * sum(problem.packet / rate for rate in spare)
        return bool(delay <= request.budget + request.max_delay * (ROUNDING - 1))
