"""Admit and release chains one at a time."""

import math
import threading
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from sfcplan.evaluation import require_valid
from sfcplan.model import Chain, InputError, Plan, Scenario
from sfcplan.model.errors import quoted
from sfcplan.model.units import format_money, format_rate, format_time
from sfcplan.solvers.planning import checked_plan, require_scenario
from sfcplan.solvers.solution import fresh_names

if TYPE_CHECKING:
    from sfcplan.evaluation.alone import EmptyNetwork
    from sfcplan.solvers.search.kernel import InstanceKey


@dataclass(frozen=True)
class Decision:
    """The answer to one request. It is true if the chain was admitted."""

    admitted: bool
    instances: tuple[str, ...] = ()
    """The instance that serves each function."""
    reason: str | None = None
    """Why not, as for a rejected chain of a plan."""
    detail: str | None = None

    def __bool__(self) -> bool:
        return self.admitted


class LiveNetwork:
    """A running plan that takes one request at a time. No running chain moves or turns late.

    It starts empty, or from a valid `plan`. A refused or malformed request changes nothing.
    """

    def __init__(self, scenario: Scenario, plan: Plan | None = None) -> None:
        from sfcplan import _search
        from sfcplan.operations.running import Running  # imports NumPy
        from sfcplan.solvers.problem import Problem
        from sfcplan.solvers.search.kernel import kernel_problem

        require_scenario(scenario)
        if plan is not None:
            require_valid(scenario, plan, complete=False)
        plan = plan or Plan()
        self._given = scenario
        self._problem = Problem(
            scenario.replace(chains=[scenario.chain_by_name[c.name] for c in plan.chains])
        )
        running = Running(self._problem, plan)
        unknown_loads = [0.0] * len(scenario.functions)
        self._kernel = _search.Online(
            kernel_problem(self._problem, running.kernel_chains(pin=True), unknown_loads)
        )
        self._lock = threading.Lock()
        self._chains = {
            chain.name: (chain, index, [running.keys[name] for name in served.instances])
            for index, (chain, served) in enumerate(
                zip(self._problem.scenario.chains, plan.chains, strict=True)
            )
        }
        self._users = Counter(key for *_, keys in self._chains.values() for key in keys)
        self._names = {key: name for name, key in running.keys.items() if key in self._users}
        self._fresh = [fresh_names(f.name, set(running.keys)) for f in scenario.functions]

    def __contains__(self, name: object) -> bool:
        return name in self._chains

    def __len__(self) -> int:
        return len(self._chains)

    def admit(self, chain: Chain | Mapping[str, object]) -> Decision:
        """Serve the chain if it fits, and is required or pays for its share of what it uses."""
        from sfcplan.solvers.search.kernel import kernel_chain

        if not isinstance(chain, Chain):
            chain = Chain.from_data(dict(chain) if isinstance(chain, Mapping) else chain)
        self._given.check_chain(chain)
        request = self._problem.request(chain)
        with self._lock:
            if chain.name in self._chains:
                raise InputError(f"chain {quoted(chain.name)} is running; release it first")
            index, cost = self._kernel.admit(kernel_chain(request))
            if index is None:
                return self._refusal(chain, cost)
            stops = zip(request.functions, self._kernel.embedding(index)[0], strict=True)
            keys: list[InstanceKey] = [(function, *stop) for function, stop in stops]
            self._chains[chain.name] = chain, index, keys
            for key in keys:
                self._users[key] += 1
                if key not in self._names:
                    self._names[key] = next(self._fresh[key[0]])
            return Decision(True, tuple(self._names[key] for key in keys))

    def release(self, name: str) -> None:
        """Stop serving a chain. Instances that it leaves empty stop."""
        with self._lock:
            if not isinstance(name, str) or name not in self._chains:
                raise InputError(f"no running chain is named {quoted(name)}")
            _, index, keys = self._chains.pop(name)
            self._kernel.release(index)
            for key in keys:
                self._users[key] -= 1
                if not self._users[key]:
                    del self._users[key], self._names[key]

    @property
    def scenario(self) -> Scenario:
        """The network and catalogue, with the chains that are running."""
        return self._given.replace(chains=[chain for chain, *_ in list(self._chains.values())])

    def plan(self) -> Plan:
        """The current plan, verified against `scenario`."""
        from sfcplan.solvers.search.kernel import to_solution

        with self._lock:
            scenario, names = self.scenario, dict(self._names)
            embeddings = [self._kernel.embedding(index) for _, index, _ in self._chains.values()]
        requests = [self._problem.request(chain) for chain in scenario.chains]
        solution = to_solution(requests, embeddings, names)
        return checked_plan(scenario, solution, "live").drawn_on(scenario)

    @cached_property
    def _empty(self) -> "EmptyNetwork":
        from sfcplan.evaluation.alone import EmptyNetwork

        return EmptyNetwork(self._given)

    def _refusal(self, chain: Chain, cost: float) -> Decision:
        if cost < math.inf:
            detail = (
                f"It earns {format_money(chain.revenue)}, but its share of licences, nodes and "
                f"bandwidth costs {format_money(cost)}."
            )
            return Decision(False, reason="unprofitable", detail=detail)
        obstacle, delay = self._empty.assess(chain)
        if obstacle is not None:
            return Decision(False, reason=obstacle.reason, detail=obstacle.detail)
        detail = (
            f"Alone it would take about {format_time(delay)} of its "
            f"{format_time(chain.max_delay)}, "
            f"but no room was found for its {format_rate(chain.rate)} beside the {len(self):,} "
            "running chains."
        )
        return Decision(False, reason="crowded-out", detail=detail)
