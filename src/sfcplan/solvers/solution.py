"""What a solver returns: decisions by index, and any bound. `solve` derives the rest."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from sfcplan.model import AcceptedChain, Instance, PathShare, Plan, RejectedChain, Scenario

Route = Sequence[tuple[Sequence[int], float]]
"""One hop: each path (as nodes; a single node for a hop within it) with its share."""


def fresh_names(function: str, taken: Container[str]) -> Iterator[str]:
    """Names for new instances of a function."""
    return (name for number in count(1) if (name := f"{function}-{number}") not in taken)


class Placement(NamedTuple):
    """An instance: a function on a node."""

    function: int
    node: int


class Assignment(NamedTuple):
    """How one chain is served."""

    instances: Sequence[int]
    """For each function, an index into `Solution.placements`."""
    routes: Sequence[Route]


@dataclass(frozen=True)
class Solution:
    placements: Sequence[Placement] = ()
    """Those that no chain uses are left out of the plan."""
    assignments: Mapping[int, Assignment] = field(default_factory=dict)
    """By the index of each accepted chain."""
    bound: float | None = None
    note: str | None = None
    """A sentence for the user, such as why the solver stopped short."""
    names: Mapping[int, str] = field(default_factory=dict)
    """Of the placements that are already running."""
    taken_names: frozenset[str] = frozenset()
    """Names that no new instance may get."""
    untried: frozenset[int] = frozenset()
    """The chains that the time limit or Ctrl-C kept the solver from trying."""

    def to_plan(self, scenario: Scenario) -> Plan:
        """The decisions by name, without any derived figure."""
        nodes = [node.name for node in scenario.network.nodes]
        instances = self._named_instances(scenario, nodes)
        shared: dict[tuple[tuple[int, ...], float], PathShare] = {}  # many hops take one path

        def path_share(path: Sequence[int], share: float) -> PathShare:
            key = (tuple(path), share)
            if key not in shared:
                shared[key] = PathShare(path=tuple(nodes[node] for node in path), share=share)
            return shared[key]

        accepted = tuple(
            AcceptedChain(
                name=scenario.chains[index].name,
                instances=tuple(instances[placement].name for placement in served.instances),
                routes=tuple(tuple(path_share(*part) for part in hop) for hop in served.routes),
            )
            for index, served in sorted(self.assignments.items())
        )
        rejected = tuple(
            RejectedChain(name=chain.name, reason="out-of-time" if index in self.untried else None)
            for index, chain in enumerate(scenario.chains)
            if index not in self.assignments
        )
        return Plan(instances=tuple(instances.values()), chains=accepted, rejected=rejected)

    def _named_instances(self, scenario: Scenario, nodes: list[str]) -> dict[int, Instance]:
        used = {index for served in self.assignments.values() for index in served.instances}
        taken = self.taken_names | set(self.names.values())
        fresh = [fresh_names(function.name, taken) for function in scenario.functions]
        instances = {}
        for index in sorted(used, key=lambda index: (self.placements[index], index)):
            function, node = self.placements[index]
            name, kind = (
                self.names.get(index) or next(fresh[function]),
                scenario.functions[function].name,
            )
            instances[index] = Instance(name=name, function=kind, node=nodes[node])
        return instances


def is_within(gain: float | None, gap: float, bound: float | None) -> bool:
    """Whether a valid plan's gain is proven to be within a relative gap of the best."""
    return gain is not None and bound is not None and bound - gain <= max(gap, 5e-7) * abs(gain)
