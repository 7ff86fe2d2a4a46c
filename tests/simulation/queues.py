"""Small plans whose delays are known from theory. A packet is 1 kbit, so rates are per ms."""

from sfcplan import Plan, Scenario


def separate_queues(rates, limit=1.0, function=None, model=None, **chain):
    """One chain for each rate, alone in an instance that serves 100, with no hypervisor queue."""
    names = [f"c{at}" for at in range(len(rates))]
    scenario = Scenario(
        model={"packet_size": 125} | (model or {}),
        network={"nodes": [{"name": "a", "cpu": len(rates)}]},
        functions=[{"name": "f", "cpu": 1, "rate": 100} | (function or {})],
        chains=[
            {"name": name, "functions": ["f"], "rate": rate, "max_delay": limit, "revenue": 1}
            | chain
            for name, rate in zip(names, rates, strict=True)
        ],
    )
    return scenario, Plan(
        instances=[{"name": name, "function": "f", "node": "a"} for name in names],
        chains=[{"name": name, "instances": [name], "routes": []} for name in names],
    )
