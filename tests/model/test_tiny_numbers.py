import pytest

from sfcplan.model import InputError, Link


@pytest.mark.parametrize("capacity", [1e-320, "1e-40 Gbit/s"])
def test_a_number_that_would_overflow_a_quotient_is_refused(capacity):
    with pytest.raises(InputError, match="capacity: is too near 0"):
        Link(between=("a", "b"), capacity=capacity)
