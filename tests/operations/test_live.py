import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sfcplan
from tests.evaluation.triangle import SCENARIO, bent
from tests.operations.test_replan import served
from tests.scenarios import random_scenario

NEW = SCENARIO["chains"][0] | {"name": "new"}


@settings(max_examples=60)
@given(seed=st.integers(0, 10**6), from_plan=st.booleans())
def test_every_plan_on_the_way_is_valid_and_nothing_moves(seed, from_plan):
    scenario, rng = random_scenario(seed, nodes=6, chains=14), random.Random(seed)
    live = sfcplan.LiveNetwork(scenario, sfcplan.solve(scenario, "greedy") if from_plan else None)
    expected = served(live.plan())
    for chain in rng.choices(scenario.chains, k=30):
        admitted = None
        if chain.name in live:
            live.release(chain.name)
            del expected[chain.name]
        else:
            admitted = live.admit(chain)
            assert bool(admitted) == (admitted.detail is None)
        plan = live.plan()
        assert sfcplan.verify(live.scenario, plan).valid
        if admitted:
            expected[chain.name] = served(plan)[chain.name]
            assert admitted.instances == tuple(name for name, _ in expected[chain.name][0])
        assert served(plan) == expected


def test_it_goes_on_from_a_plan():
    live = sfcplan.LiveNetwork(*bent({}))
    assert live.admit(NEW | {"rate": "5 Mbit/s"}).instances == ("n", "i")
    live.release("web")
    live.release("new")
    assert (len(live), live.plan().instances) == (0, ())


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"max_delay": 1}, "too-slow"),
        ({"rate": 70}, "too-large"),
        ({"revenue": 1}, "unprofitable"),
        (
            {"rate": 55, "max_delay": 5.5, "functions": ["ids"], "bandwidth": [70, 70]},
            "crowded-out",
        ),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(change, reason):
    live = sfcplan.LiveNetwork(*bent({}))
    before = live.plan()
    assert live.admit(NEW | change).reason == reason
    assert live.plan() == before


@pytest.mark.parametrize(
    "request_",
    [
        NEW | {"name": "web"},
        NEW | {"source": "z"},
        NEW | {"functions": ["dpi"]},
        NEW | {"rate": -1},
        {},
        "web",
        None,
    ],
)
def test_a_malformed_request_changes_nothing(request_):
    live = sfcplan.LiveNetwork(*bent({}))
    before = live.plan()
    with pytest.raises(sfcplan.InputError):
        live.admit(request_)
    with pytest.raises(sfcplan.InputError):
        live.release("new")
    assert live.plan() == before
