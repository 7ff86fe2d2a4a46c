"""A plan: which chains are accepted, where instances run, and how traffic is routed.

Only the decisions are needed. The figures are derived, and are None in a plan that omits them.
Unknown keys are ignored, so that plans from other tools can be read.
"""

import hashlib
import json
import os
from typing import Any, Literal

from pydantic import Field, PrivateAttr

from sfcplan.atomic import write_atomically
from sfcplan.model.fields import Name
from sfcplan.model.gap import describe_gap, relative_gap
from sfcplan.model.record import Record
from sfcplan.model.scenario import Scenario
from sfcplan.model.tables import Row, plan_tables

PLAN_FORMAT = 1
Status = Literal["optimal", "feasible", "incomplete"]
Reason = Literal[
    "unreachable", "too-large", "too-slow", "unprofitable", "crowded-out", "out-of-time"
]


class Instance(Record):
    """One running copy of a function."""

    name: Name
    function: Name
    node: Name
    load: float | None = None
    """Mbit/s."""


class PathShare(Record):
    """A path, as the nodes along it, and the share of a hop's traffic that takes it."""

    path: tuple[Name, ...]
    share: float = 1.0


class Delay(Record):
    """A chain's delay in ms. The parts sum to the total; the waits include the tail factor."""

    total: float | None = None
    links: float | None = None
    hypervisors: float | None = None
    instances: float | None = None
    fixed: float | None = None


class AcceptedChain(Record):
    name: Name
    instances: tuple[Name, ...]
    """The instance that serves each function."""
    routes: tuple[tuple[PathShare, ...], ...]
    """The paths of each hop."""
    delay: Delay | None = None


class RejectedChain(Record):
    name: Name
    reason: str | None = None
    """One of `Reason` in our own plans."""
    detail: str | None = None


class Cost(Record):
    licences: float | None = None
    nodes: float | None = None
    bandwidth: float | None = None


class SolverInfo(Record):
    """How a plan was made."""

    name: str | None = None
    seed: int | None = None
    seconds: float | None = None
    status: str | None = None
    """One of `Status` in our own plans."""
    options: dict[str, Any] = Field(default_factory=dict)
    note: str | None = None
    """Why the solver stopped short, or what it proved about the required chains."""


class Changes(Record):
    """What turns the running plan into this one, by name."""

    started: tuple[Name, ...] = ()
    """Instances."""
    stopped: tuple[Name, ...] = ()
    """Instances."""
    moved: tuple[Name, ...] = ()
    """Chains that go on running, with other instances or routes."""
    admitted: tuple[Name, ...] = ()
    dropped: tuple[Name, ...] = ()
    """Chains that ran, and that no way was found to serve."""
    released: tuple[Name, ...] = ()
    """Chains that ran, and are gone from the scenario."""
    move_cost: float = 0.0
    """Of all the moves. It is not taken off the gain."""


class Plan(Record):
    """The decisions for a scenario, and the figures that follow from them."""

    format: Literal[1] = 1
    scenario: str | None = None
    solver: SolverInfo = SolverInfo()
    gain: float | None = None
    bound: float | None = None
    """A proven upper limit on the gain of any valid plan."""
    revenue: float | None = None
    cost: Cost | None = None
    changes: Changes | None = Field(default=None, repr=False)
    """In a plan that was made from a running one."""
    instances: tuple[Instance, ...] = Field(default=(), repr=False)
    chains: tuple[AcceptedChain, ...] = Field(default=(), repr=False)
    rejected: tuple[RejectedChain, ...] = Field(default=(), repr=False)

    _made_for: Scenario | None = PrivateAttr(None)

    def __eq__(self, other: object) -> bool:
        """Plans are equal by what they would save."""
        return isinstance(other, Plan) and dict(self) == dict(other)

    def drawn_on(self, scenario: Scenario) -> "Plan":
        """The same plan, which then shows its map in a notebook. `solve` does this itself."""
        plan = self.model_copy()
        plan._made_for = scenario
        return plan

    def _repr_html_(self) -> str:
        from sfcplan.notebook import plan_html

        return plan_html(self, self._made_for)

    def tables(self) -> dict[str, list[Row]]:
        """Rows of `instances`, `chains`, `routes` and `rejected`, each ready for pandas."""
        return plan_tables(self)

    @property
    def digest(self) -> str:
        """A fingerprint of the decisions alone."""
        instances = sorted((i.name, i.function, i.node) for i in self.instances)
        chains = sorted(
            (c.name, c.instances, [[(p.path, p.share) for p in route] for route in c.routes])
            for c in self.chains
        )
        return hashlib.sha256(json.dumps([instances, chains]).encode()).hexdigest()[:16]

    @property
    def status(self) -> str | None:
        return self.solver.status

    @property
    def gap(self) -> float | None:
        """How far the gain may be below the best possible, as a share of the bound.

        None for an incomplete plan, since the bound is on plans that serve every required chain.
        """
        if self.bound is None or self.gain is None or self.status == "incomplete":
            return None
        return relative_gap(self.gain, self.bound)

    @property
    def gap_in_words(self) -> str | None:
        """The gap as a phrase, which speaks of costs where no plan can gain anything."""
        if self.gap is None or self.gain is None or self.bound is None:
            return None
        is_best = self.gap < 1e-9 or (self.status == "optimal" and self.gap < 1e-5)
        return "the best possible" if is_best else describe_gap(self.gain, self.bound)

    def to_json(self) -> str:
        """The plan file's text, with one record a line so that plans compare well."""
        lists = {"instances": self.instances, "chains": self.chains, "rejected": self.rejected}
        head = self.model_dump(
            mode="json", exclude={*lists, *(() if self.changes else ("changes",))}
        )
        entries = [f' "{key}": {json.dumps(value)}' for key, value in head.items()]
        for key, records in lists.items():
            rows = ",".join(f"\n  {record.model_dump_json()}" for record in records)
            entries.append(f' "{key}": [{rows}\n ]' if rows else f' "{key}": []')
        return "{\n" + ",\n".join(entries) + "\n}\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the plan file. An existing file is replaced whole or not at all."""
        write_atomically(path, self.to_json())
