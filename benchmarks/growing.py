"""Easy scenarios of 50 chains that are large in one way."""

import random

import networkx as nx

from sfcplan import Scenario


def large_network(nodes: int) -> Scenario:
    return _easy_scenario(nodes, 5)


def large_catalogue(functions: int) -> Scenario:
    return _easy_scenario(20, functions)


def _easy_scenario(nodes: int, functions: int) -> Scenario:
    rng = random.Random(0)
    graph = nx.connected_watts_strogatz_graph(nodes, 4, 0.5, seed=0)
    names, catalogue = [f"n{node}" for node in graph], [f"f{index}" for index in range(functions)]
    links = [
        {"between": [names[one], names[other]], "delay": round(rng.uniform(0.2, 2), 2)}
        | {"capacity": 400_000, "price": 0.01}
        for one, other in graph.edges
    ]
    chains = [
        {"name": f"c{index}", "functions": rng.choices(catalogue, k=3)}
        | {"source": rng.choice(names), "destination": rng.choice(names)}
        | {"rate": 20, "revenue": 5000, "max_delay": 50}
        for index in range(50)
    ]
    hosts = [{"name": name, "cpu": 64, "rate": 100_000, "cost": 100} for name in names]
    return Scenario.from_data(
        {
            "network": {"nodes": hosts, "links": links},
            "functions": [{"name": name, "cpu": 1, "rate": 1000, "cost": 50} for name in catalogue],
            "chains": chains,
        }
    )
