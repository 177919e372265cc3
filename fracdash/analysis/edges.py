"""Narrowing down an edge with few probes, by the ITP method of Oliveira and Takahashi (2020).

The sides alone decide the bracket, as in bisection. The gaps only choose where to probe next, so poor ones
cost a few probes and no accuracy.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

_SPARE_PROBES = 3  # the most that it may take beyond bisection's
# A probe lands past the estimated edge by this times the square of the bracket's relative width, so that the
# far end comes in too. Down to a width of a tenth, where gaps say little, that makes it the midpoint.
_OVERSHOOT = 5.0


class Probe(NamedTuple):
    """`gap` shrinks in proportion to the distance from the edge, near it. It is NaN where it is not known."""

    is_past: bool
    gap: float


def edge_between(probe: Callable[[float], Probe], low: float, high: float, tolerance: float) -> float:
    """Where `is_past` turns from false at `low` to true at `high`, to a relative tolerance."""
    low_gap = high_gap = math.nan
    widest = (high - low) * 2**_SPARE_PROBES
    while (width := high - low) > tolerance * high:
        middle, widest = (low + high) / 2, widest / 2
        is_guided = 0 < low_gap + high_gap < math.inf
        lead = width * (low_gap / (low_gap + high_gap) - 0.5) if is_guided else 0.0
        overshoot = max(_OVERSHOOT * (width / high) * width, tolerance * high / 3)
        point = middle + math.copysign(max(min(abs(lead) - overshoot, widest - width / 2), 0), lead)
        if not low < point < high:  # the tolerance is below round-off
            break
        is_past, gap = probe(point)
        if is_past:
            high, high_gap = point, gap
        else:
            low, low_gap = point, gap
    return (low + high) / 2
