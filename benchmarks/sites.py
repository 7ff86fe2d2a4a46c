"""Whether fewer hosts ever give a better plan, on generated scenarios.

Each is solved with all its hosts, then with only those that the plan uses, and then with as many
of the most central ones. Run as `python -m benchmarks.sites`; `--help` lists the options.
"""

import argparse
import statistics
from collections.abc import Collection

import networkx as nx

import sfcplan
from benchmarks.shapes import FIRST_REPORTED_SEED, generate, shape_of


def with_hosts(scenario: sfcplan.Scenario, hosts: Collection[str]) -> sfcplan.Scenario:
    nodes = [node if node.name in hosts else node.replace(cpu=0) for node in scenario.network.nodes]
    return scenario.replace(network=scenario.network.replace(nodes=nodes))


def central_hosts(scenario: sfcplan.Scenario, count: int) -> list[str]:
    closeness = nx.closeness_centrality(nx.Graph(link.between for link in scenario.network.links))
    hosts = [node.name for node in scenario.network.nodes if node.cpu]
    return sorted(hosts, key=lambda name: -closeness[name])[:count]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=FIRST_REPORTED_SEED)
    parser.add_argument("--scenarios", type=int, default=30)
    parser.add_argument("--time-limit", type=float, help="by default, that of the free run")
    arguments = parser.parse_args()

    advantages, gaps = [], []
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.scenarios):
        scenario = generate(seed)
        free = sfcplan.solve(scenario, time_limit=arguments.time_limit)
        used = {instance.node for instance in free.instances}
        gain, limit = free.gain or 0.0, arguments.time_limit or free.solver.seconds
        restricted = [
            sfcplan.solve(with_hosts(scenario, hosts), time_limit=limit).gain or 0.0
            for hosts in (used, central_hosts(scenario, max(3, len(used))))
        ]
        own, central = ((each - gain) / max(gain, 1.0) for each in restricted)
        advantages.append(max(own, central))
        gaps.append(free.gap or 0.0)
        print(
            f"{seed}: gain {gain:,.0f} on {len(used)} hosts in {limit:.1f} s, gap {gaps[-1]:.1%}; "
            f"own hosts {own:+.2%}, central {central:+.2%}; {shape_of(seed)}",
            flush=True,
        )
    print(
        f"Fewer hosts gain at most {max(advantages):+.2%}, and more than 1% in "
        f"{sum(each > 0.01 for each in advantages)} of {len(advantages)}. "
        f"The median proven gap is {statistics.median(gaps):.1%}."
    )


if __name__ == "__main__":
    main()
