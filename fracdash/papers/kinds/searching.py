"""The value nearest to a printed one at which something changes."""

from collections.abc import Callable

from fracdash.analysis.stability import bisect
from fracdash.budget import afford

_GROWTH = 1.5  # of the distance from one look to the next
_FURTHEST = 1e4  # times the start
_SMALLEST = 1e-6  # of the start: the last look before the lower end itself
_TOLERANCE = 1e-11


def nearest_change(
    side: Callable[[float], bool | None], start: float, first_step: float, low: float, high: float
) -> float | None:
    """`side` is None where it cannot be told. Two changes between one look and the next are missed."""
    size = abs(start) or first_step
    last = dict.fromkeys((-1, 1), (start, side(start)))
    distance, shrunk = first_step, start - low
    while distance < _FURTHEST * size:
        afford()
        shrunk = max(start - low - distance, shrunk / _GROWTH**2)  # near the lower end, looks go by ratios
        below = low + shrunk if shrunk > _SMALLEST * size else low
        for direction, place in ((-1, below), (1, min(start + distance, high))):
            before, was = last[direction]
            now = None if place == before else side(place)
            if now is None:
                continue
            if was is None:  # the start may be the change itself, and then the other side tells
                before, was = last[-direction]
            if was is not None and now != was:
                return bisect(lambda value, w=was: side(value) != w, before, place, _TOLERANCE)  # type: ignore[misc]
            last[direction] = place, now
        distance *= _GROWTH
    return None
