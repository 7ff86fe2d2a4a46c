import pytest

from sfcplan import Plan, Scenario, verify

CHAINS = {"0": ("413", 20, 1050, 0.3), "2": ("24", 30, 700, 0.2), "3": ("21", 40, 700, 0.2)}
TABLE_5 = {"0": (0.006578, 0.057500), "2": (0.004548, 0.053333), "3": (0.004598, 0.058333)}


@pytest.mark.parametrize("name", TABLE_5)
def test_the_delays_of_table_5(name):
    scenario = Scenario(
        model={"packet_size": 125, "hypervisor": "per-server"},
        network={
            "nodes": [{"name": kind, "cpu": 100, "rate": 500} for kind in "1234"],
            "links": [{"between": pair} for pair in map(tuple, ("41", "13", "24", "21"))],
        },
        functions=[{"name": kind, "cpu": 100, "rate": 100} for kind in "1234"],
        chains=[
            {"name": c, "functions": list(kinds), "rate": rate, "revenue": pay, "max_delay": limit}
            for c, (kinds, rate, pay, limit) in CHAINS.items()
        ],
    )
    plan = Plan(
        instances=[{"name": kind, "function": kind, "node": kind} for kind in "1234"],
        chains=[
            {
                "name": chain,
                "instances": list(kinds),
                "routes": [[{"path": list(kinds[i : i + 2])}] for i in range(len(kinds) - 1)],
            }
            for chain, (kinds, *_) in CHAINS.items()
        ],
    )
    result = verify(scenario, plan)
    assert result.valid
    delay = result.delays[name]
    assert (delay.hypervisors, delay.instances) == pytest.approx(TABLE_5[name], abs=2e-6)
