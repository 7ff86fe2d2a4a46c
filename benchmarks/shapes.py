"""Seeded scenarios of varied shapes, so that the search is not tuned to the named benchmarks.

Seeds below `FIRST_REPORTED_SEED` are for tuning. The others are only for reporting.
Run as `python -m benchmarks.shapes SEED` to print one.
"""

import math
import random
import sys
from dataclasses import dataclass
from typing import Any

import networkx as nx

from sfcplan import Scenario

FIRST_REPORTED_SEED = 100
_PACKET_KBIT = 8
Record = dict[str, Any]


@dataclass(frozen=True)
class Shape:
    topology: str
    chains: int
    hosts_for_each_chain: float
    delay_slack: float
    """A typical delay limit, over the delay of the chain alone."""
    link_room: float
    """A link's capacity, over what the mean link would carry on shortest paths."""
    server_room: float
    """All cores, over those that all chains would need."""
    margin: float
    """Revenue over the cost of a chain on full instances and its shortest path."""
    longest_chain: int
    catalogue: int

    @classmethod
    def drawn(cls, rng: random.Random) -> "Shape":
        return cls(
            topology=rng.choice(["plane", "grid", "tree", "ring", "hubs"]),
            chains=rng.choice([20, 40, 80, 150]),
            hosts_for_each_chain=rng.choice([0.1, 0.3, 1, 3]),
            delay_slack=rng.choice([1.5, 3, 10]),
            link_room=rng.choice([1, 4, 50]),
            server_room=rng.choice([0.8, 2, 8, 40]),
            margin=rng.choice([1.5, 2.5, 6]),
            longest_chain=rng.choice([2, 4, 7]),
            catalogue=rng.choice([3, 6, 15]),
        )


def shape_of(seed: int) -> Shape:
    return Shape.drawn(random.Random(seed))


def generate(seed: int) -> Scenario:
    shape, rng = shape_of(seed), random.Random(f"scenario {seed}")
    hosts = max(6, round(shape.chains * shape.hosts_for_each_chain))
    graph = _graph(shape.topology, max(16, round(hosts * rng.uniform(1, 1.5))), rng)
    functions = [_function(f"f{index}", rng) for index in range(shape.catalogue)]
    node_cost = rng.choice([150, 500, 1500])
    price = rng.choice([0.3, 1, 2.5]) / nx.average_shortest_path_length(graph)
    chains = [_chain(f"c{i}", shape, graph, functions, price, rng) for i in range(shape.chains)]
    cores = _cores_needed(chains, functions) * shape.server_room / hosts
    traffic = sum(chain["rate"] * chain.pop("hops") for chain in chains)
    capacity = max(250.0, shape.link_room * traffic / graph.number_of_edges())
    hosting = set(rng.sample(list(graph), min(hosts, len(graph))))
    return Scenario.from_data(
        {
            "name": f"shape-{seed}",
            "model": {
                "packet_size": 1000,
                "max_utilisation": rng.choice([0.8, 1]),
                "split_flows": rng.random() < 0.2,
            },
            "network": {
                "nodes": [_node(node, node in hosting, cores, node_cost, rng) for node in graph],
                "links": [
                    {
                        "between": [f"n{one}", f"n{other}"],
                        "delay": delay,
                        "capacity": round(capacity),
                        "price": round(price * rng.uniform(0.7, 1.3), 4),
                    }
                    for one, other, delay in graph.edges(data="delay")
                ],
            },
            "functions": functions,
            "chains": chains,
        }
    )


def _graph(topology: str, nodes: int, rng: random.Random) -> nx.Graph:
    if topology == "grid":
        side = math.ceil(math.sqrt(nodes))
        graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    elif topology == "tree":
        graph = nx.Graph((node, (node - 1) // 3) for node in range(1, nodes))
    elif topology == "ring":
        graph = nx.newman_watts_strogatz_graph(nodes, 2, 0.2, seed=rng)
    elif topology == "hubs":
        graph = nx.barabasi_albert_graph(nodes, 2, seed=rng)
    else:  # each node is linked to the two nearest of those before it
        places = [(rng.random(), rng.random()) for _ in range(nodes)]
        graph = nx.Graph()
        for node, place in enumerate(places):
            nearest = sorted((math.dist(place, places[other]), other) for other in range(node))
            for distance, other in nearest[:2]:
                graph.add_edge(node, other, delay=round(8 * distance, 3))
    for *_, link in graph.edges(data=True):
        link.setdefault("delay", round(rng.uniform(0.2, 1.5), 3))
    return graph


def _function(name: str, rng: random.Random) -> Record:
    cpu = rng.choice([1, 2, 4, 8])
    return {
        "name": name,
        "cpu": cpu,
        "memory": cpu * rng.choice([1, 2, 6]),
        "rate": rng.choice([600, 1000, 2000]),
        "cost": cpu * rng.choice([20, 60, 100]),
        "output_ratio": rng.choice([1, 1, 1, 1, 0.7, 1.2]),
    }


def _node(node: int, is_host: bool, cores: float, cost: float, rng: random.Random) -> Record:
    if not is_host:
        return {"name": f"n{node}"}
    size = rng.choice([0.5, 1, 2])
    cpu = max(8, round(size * cores))
    price = round(cost * math.sqrt(size) * rng.uniform(0.7, 1.3))
    return {"name": f"n{node}", "cpu": cpu, "memory": 4 * cpu, "rate": 900 * cpu, "cost": price}


def _chain(
    name: str,
    shape: Shape,
    graph: nx.Graph,
    catalogue: list[Record],
    price: float,
    rng: random.Random,
) -> Record:
    functions = rng.choices(catalogue, k=rng.randint(1, shape.longest_chain))
    source, destination = rng.sample(list(graph), 2)
    delay, path = nx.single_source_dijkstra(graph, source, destination, weight="delay")
    rate = round(min(200, rng.lognormvariate(3.9, 0.7)), 1)
    alone = delay + 1 + sum(3 * _PACKET_KBIT / function["rate"] for function in functions)
    running = sum((each["cost"] + 40 * each["cpu"]) / each["rate"] for each in functions)
    return {
        "name": name,
        "functions": [function["name"] for function in functions],
        "source": f"n{source}",
        "destination": f"n{destination}",
        "rate": rate,
        "revenue": round(
            shape.margin * rng.uniform(0.7, 1.3) * (rate * (running + price * len(path)) + 30)
        ),
        "max_delay": round(alone * (1 + (shape.delay_slack - 1) * rng.uniform(0.3, 1.7)), 2),
        "hops": len(path) - 1,
    }


def _cores_needed(chains: list[Record], catalogue: list[Record]) -> float:
    cores = 0.0
    for function in catalogue:
        load = sum(chain["rate"] * chain["functions"].count(function["name"]) for chain in chains)
        cores += math.ceil(load / (0.8 * function["rate"])) * function["cpu"]
    return cores


if __name__ == "__main__":
    print(generate(int(sys.argv[1])).model_dump_json(exclude_none=True))
