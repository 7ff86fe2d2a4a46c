"""How far a gain may be from the best possible, in figures and in words."""

import math

from sfcplan.model.units import format_money


def relative_gap(gain: float, bound: float) -> float:
    """As a share of the bound, or of the gain if the bound is 0."""
    scale = abs(bound) or abs(gain)
    return max(0.0, bound - gain) / scale if scale else 0.0


def describe_gap(gain: float, bound: float) -> str:
    """A phrase such as `at most 2.50% below the best possible (4,000)`."""
    percent = f"{max(0.01, math.ceil(round(1e4 * relative_gap(gain, bound), 6)) / 100):.2f}%"
    if bound < 0:
        return f"a net cost at most {percent} above the least possible ({format_money(-bound)})"
    distance = percent if gain >= 0 else format_money(bound - gain)
    return f"at most {distance} below the best possible ({format_money(bound)})"
