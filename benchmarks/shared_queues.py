"""One small network with shared queues, stated once for sfcplan and once for Ciw."""

from collections import defaultdict

import sfcplan

_RATES = {"both": 40, "nat-only": 60, "back": 30}
"""At utilisation 1 of the nat instance, which serves 130. A packet is 1 kbit."""
_FUNCTIONS = {"both": ["nat", "dpi"], "nat-only": ["nat"], "back": ["dpi", "nat"]}


def shared_queues(utilisation: float) -> tuple[sfcplan.Scenario, sfcplan.Plan]:
    """Three chains through two instances behind one hypervisor. All their delay is queuing."""
    functions = [{"name": "nat", "cpu": 1, "rate": 130}, {"name": "dpi", "cpu": 1, "rate": 90}]
    chains = [
        {"name": name, "functions": _FUNCTIONS[name], "rate": rate * utilisation}
        for name, rate in _RATES.items()
    ]
    scenario = {
        "model": {"packet_size": 125},
        "network": {"nodes": [{"name": "a", "cpu": 2, "rate": 300}]},
        "functions": functions,
        "chains": [chain | {"max_delay": 10, "revenue": 1} for chain in chains],
    }
    plan = {
        "instances": [{"name": name, "function": name, "node": "a"} for name in ("nat", "dpi")],
        "chains": [
            {"name": name, "instances": passed, "routes": [[{"path": ["a"]}]] * (len(passed) - 1)}
            for name, passed in _FUNCTIONS.items()
        ],
    }
    return sfcplan.Scenario.from_data(scenario), sfcplan.Plan.from_data(plan)


def ciw_delays(
    utilisation: float, duration: float, seed: int, constant: bool = False
) -> dict[str, list[float]]:
    """Each packet's delay in Ciw, by chain. Station 1 is the hypervisor, 2 nat and 3 dpi."""
    import ciw

    routes = {"both": [2, 1, 3], "nat-only": [2], "back": [3, 1, 2]}
    services = [
        ciw.dists.Deterministic(1 / rate) if constant else ciw.dists.Exponential(rate)
        for rate in (300, 130, 90)
    ]
    network = ciw.create_network(
        arrival_distributions={
            name: [ciw.dists.Exponential(rate * utilisation), None, None]
            for name, rate in _RATES.items()
        },
        service_distributions=dict.fromkeys(_RATES, services),
        routing={
            name: ciw.routing.ProcessBased(lambda *_, route=route: list(route))
            for name, route in routes.items()
        },
        number_of_servers=[1, 1, 1],
    )
    ciw.seed(seed)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(duration)
    delays = defaultdict(list)
    for packet in simulation.nodes[-1].all_individuals:
        records = packet.data_records
        delays[packet.customer_class].append(records[-1].exit_date - records[0].arrival_date)
    return delays
