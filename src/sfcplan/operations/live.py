"""Admit and release chains one at a time."""

import math
import numbers
import threading
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING

from sfcplan._search import STRETCH, Control, Online
from sfcplan.evaluation import require_valid
from sfcplan.model import Chain, Changes, InputError, PathShare, Plan, Scenario
from sfcplan.model.errors import quoted
from sfcplan.model.units import format_money, format_rate, format_time
from sfcplan.solvers.planning import checked_plan, require_scenario
from sfcplan.solvers.run import POLL_SECONDS, Run
from sfcplan.solvers.solution import Route, fresh_names

if TYPE_CHECKING:
    from sfcplan.evaluation.alone import EmptyNetwork
    from sfcplan.solvers.search.kernel import Embedding, InstanceKey

_STEPS_FOR_EACH_MOVE = 200
_CACHED_ROUTES = 20_000


@dataclass(frozen=True)
class Decision:
    """The answer to one request. It is true if the chain was admitted."""

    admitted: bool
    instances: tuple[str, ...] = ()
    """The instance that serves each function."""
    reason: str | None = None
    """Why not, as for a rejected chain of a plan."""
    detail: str | None = None
    nodes: tuple[str, ...] = ()
    """The node of each instance."""
    routes: tuple[tuple[PathShare, ...], ...] = ()
    """The paths of each hop, as in a plan."""
    delay: float | None = None
    """End to end in ms, on admission. Later chains may raise it, but never past its limit."""

    def __bool__(self) -> bool:
        return self.admitted


class LiveNetwork:
    """A running plan that takes one request at a time. No running chain ever turns late.

    It starts empty, or from a valid `plan`. A refused or malformed request changes nothing, and
    only `improve` moves a chain.
    """

    def __init__(self, scenario: Scenario, plan: Plan | None = None) -> None:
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
        self._kernel = Online(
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
        self._node_names = [node.name for node in scenario.network.nodes]
        self._route = lru_cache(_CACHED_ROUTES)(partial(_named_route, self._node_names))

    def __contains__(self, name: object) -> bool:
        return name in self._chains

    def __len__(self) -> int:
        return len(self._chains)

    def admit(self, chain: Chain | Mapping[str, object]) -> Decision:
        """Serve the chain if it fits, and is required or pays for its share of what it uses."""
        from sfcplan.solvers.search.kernel import kernel_chain, routes_of

        if not isinstance(chain, Chain):
            chain = Chain.from_data(dict(chain) if isinstance(chain, Mapping) else chain)
        self._given.check_chain(chain)
        request = self._problem.request(chain)
        with self._lock:
            if chain.name in self._chains:
                raise InputError(f"chain {quoted(chain.name)} is running; release it first")
            index, cost, gave_up = self._kernel.admit(kernel_chain(request))
            if index is None:
                return self._refusal(chain, cost, gave_up)
            embedding = self._kernel.embedding(index)
            keys = self._enter(chain, index, embedding)
            return Decision(
                True,
                tuple(self._names[key] for key in keys),
                nodes=tuple(self._node_names[node] for _, node, _ in keys),
                routes=tuple(self._route(tuple(route)) for route in routes_of(request, embedding)),
                delay=chain.max_delay * STRETCH - self._kernel.slack(index),
            )

    def release(self, name: str) -> None:
        """Stop serving a chain. Instances that it leaves empty stop."""
        with self._lock:
            if not isinstance(name, str) or name not in self._chains:
                raise InputError(f"no running chain is named {quoted(name)}")
            _, index, keys = self._chains.pop(name)
            self._kernel.release(index)
            self._leave(keys)

    def improve(self, max_moves: int, *, iterations: int | None = None) -> Changes:
        """Raise the gain by moving at most `max_moves` chains, and return what has changed.

        No chain is dropped or made late, and the gain never falls. `iterations` is the length of
        the search, which by default grows with the moves allowed. Ctrl-C ends it early with the
        best moves so far.
        """
        _require_count("max_moves", max_moves)
        if iterations is not None:
            _require_count("iterations", iterations)
        with self._lock:
            moves = min(int(max_moves), len(self._chains))
            steps = _STEPS_FOR_EACH_MOVE * (moves + 1) if iterations is None else int(iterations)
            run, control = Run(), Control(math.inf)
            with run.catching_interrupt(), ThreadPoolExecutor(1) as pool:
                improving = pool.submit(self._kernel.improve, moves, steps, control)
                try:
                    while wait([improving], POLL_SECONDS).not_done and not run.interrupted:
                        pass
                finally:  # whatever ends the wait, the names must follow the kernel's moves
                    control.stop()
                    changes = self._note_moves(set(improving.result()))
            return changes

    def _note_moves(self, indices: set[int]) -> Changes:
        before = list(self._names.values())
        moved = [entry for entry in self._chains.values() if entry[1] in indices]
        for chain, index, _ in moved:  # first, so that an instance that stays keeps its name
            self._enter(chain, index, self._kernel.embedding(index))
        for *_, keys in moved:
            self._leave(keys)
        were, are = set(before), set(self._names.values())
        return Changes(
            started=tuple(name for name in self._names.values() if name not in were),
            stopped=tuple(name for name in before if name not in are),
            moved=tuple(chain.name for chain, *_ in moved),
        )

    def _enter(self, chain: Chain, index: int, embedding: "Embedding") -> list["InstanceKey"]:
        functions = map(self._problem.function_index.__getitem__, chain.functions)
        keys = [(function, *stop) for function, stop in zip(functions, embedding[0], strict=True)]
        self._chains[chain.name] = chain, index, keys
        for key in keys:
            self._users[key] += 1
            if key not in self._names:
                self._names[key] = next(self._fresh[key[0]])
        return keys

    def _leave(self, keys: list["InstanceKey"]) -> None:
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

    def _refusal(self, chain: Chain, cost: float, gave_up: bool) -> Decision:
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
        if gave_up:
            detail += " The search gave up before it had tried every combination of places."
        return Decision(False, reason="crowded-out", detail=detail)


def _named_route(names: list[str], route: Route) -> tuple[PathShare, ...]:
    return tuple(
        PathShare(path=tuple(names[node] for node in path), share=share) for path, share in route
    )


def _require_count(name: str, value: object) -> None:
    if isinstance(value, bool) or not (
        isinstance(value, numbers.Integral) and 0 <= int(value) < 2**53
    ):
        raise InputError(f"{name}: must be a whole number from 0 to 2^53, but is {value!r}")
