import pytest

from sfcplan import Plan


@pytest.mark.parametrize(
    ("gain", "bound", "status", "words"),
    [
        (90, 100, "feasible", "at most 10.00% below the best possible (100.00)"),
        (99.996, 100, "feasible", "at most 0.01% below the best possible (100.00)"),
        (-105, -100, "feasible", "a net cost at most 5.00% above the least possible (100.00)"),
        (-12, 0, "feasible", "at most 12.00 below the best possible (0.00)"),
        (-12, 30, "feasible", "at most 42.00 below the best possible (30.00)"),
        (-12, -12, "optimal", "the best possible"),
        (90, 100, "incomplete", None),
        (90, None, "feasible", None),
    ],
)
def test_the_gap_in_words(gain, bound, status, words):
    plan = Plan(gain=gain, bound=bound, solver={"status": status})
    assert plan.gap_in_words == words
    assert (plan.gap is None) == (words is None)
