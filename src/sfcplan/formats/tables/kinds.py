"""The four kinds of table, and what each of their columns holds."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, auto

from sfcplan.formats import limits
from sfcplan.model.units import CORES, FRACTION, NUMBER, PERCENT, RATE, SIZE, TIME, Dimension


class Content(Enum):
    NAME = auto()
    NODE = auto()
    NODES = auto()
    FUNCTIONS = auto()
    RATES = auto()
    TRUTH = auto()


MONEY = Dimension("an amount of money", "120 or 0.5", NUMBER.factor)
DEGREES = Dimension("an angle", "50.94", dict.fromkeys(("°", "deg", "degrees"), Decimal(1)).get)


@dataclass(frozen=True)
class Kind:
    key: str
    noun: str
    most: int
    needed: tuple[str, ...]
    columns: Mapping[str, Content | Dimension]


NODES = Kind(
    "nodes",
    "node",
    limits.MOST_NODES,
    ("name",),
    {
        "name": Content.NAME,
        "cpu": CORES,
        "memory": SIZE,
        "storage": SIZE,
        "rate": RATE,
        "cost": MONEY,
        "delay": TIME,
        "latitude": DEGREES,
        "longitude": DEGREES,
        "hostname": Content.NAME,
        "availability_zone": Content.NAME,
    },
)
LINKS = Kind(
    "links",
    "link",
    limits.MOST_LINKS,
    ("source", "target"),
    {
        "source": Content.NODE,
        "target": Content.NODE,
        "capacity": RATE,
        "delay": TIME,
        "price": MONEY,
    },
)
FUNCTIONS = Kind(
    "functions",
    "function",
    limits.MOST_FUNCTIONS,
    ("name", "cpu", "rate"),
    {
        "name": Content.NAME,
        "cpu": CORES,
        "rate": RATE,
        "memory": SIZE,
        "storage": SIZE,
        "cost": MONEY,
        "delay": TIME,
        "output_ratio": FRACTION,
        "max_instances": NUMBER,
        "nodes": Content.NODES,
        "image": Content.NAME,
    },
)
CHAINS = Kind(
    "chains",
    "chain",
    limits.MOST_CHAINS,
    ("name", "functions", "rate", "max_delay"),
    {
        "name": Content.NAME,
        "functions": Content.FUNCTIONS,
        "rate": RATE,
        "max_delay": TIME,
        "revenue": MONEY,
        "source": Content.NODE,
        "destination": Content.NODE,
        "bandwidth": Content.RATES,
        "percentile": PERCENT,
        "required": Content.TRUTH,
        "match": Content.NAME,
    },
)

OTHER_TITLES = {
    "source": ("from", "src"),
    "destination": ("target", "to", "dst"),
    "target": ("destination", "to", "dst"),
    "latitude": ("lat",),
    "longitude": ("lon", "lng"),
    "cpu": ("cores", "cpus", "vcpu", "vcpus"),
    "memory": ("ram",),
    "delay": ("latency",),
    "max_delay": ("maxlatency",),
}
