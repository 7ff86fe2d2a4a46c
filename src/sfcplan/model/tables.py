"""A plan's records as flat rows, which `pandas.DataFrame` and `csv.DictWriter` take as they are."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sfcplan.model.plan import Plan

Row = dict[str, object]
_DELAY_PARTS = ("links", "hypervisors", "instances", "fixed")


def plan_tables(plan: "Plan") -> dict[str, list[Row]]:
    return {
        "instances": [instance.model_dump() for instance in plan.instances],
        "chains": list(_chains(plan)),
        "routes": list(_routes(plan)),
        "rejected": [chain.model_dump() for chain in plan.rejected],
    }


def _chains(plan: "Plan") -> Iterator[Row]:
    for chain in plan.chains:
        parts = {f"delay_{part}": getattr(chain.delay, part, None) for part in _DELAY_PARTS}
        total = getattr(chain.delay, "total", None)
        yield {"name": chain.name, "instances": chain.instances, "delay": total, **parts}


def _routes(plan: "Plan") -> Iterator[Row]:
    for chain in plan.chains:
        for hop, route in enumerate(chain.routes, 1):
            for part in route:
                yield {"chain": chain.name, "hop": hop, "path": part.path, "share": part.share}
