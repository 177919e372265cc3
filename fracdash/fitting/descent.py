"""One run of bounded least squares, which can be paused, written down and taken up again."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fracdash.arrays import Flags, Floats
from fracdash.fitting.objective import Residuals

MAX_ITERATIONS = 100
_DIFFERENCE = 1e-5

Around = Callable[[Floats], tuple[Floats, Residuals]]  # as `Objective.around`


@dataclass(frozen=True, eq=False)
class Space:
    """The unknowns' bounds. A position is on a log scale above the knee, and even below, to reach 0."""

    low: Floats
    high: Floats
    knees: Floats

    def warp(self, point: Floats) -> Floats:
        return np.arcsinh(point / self.knees)

    def unwarp(self, position: Floats) -> Floats:
        with np.errstate(over="ignore"):  # a position far past a bound is at that bound
            return np.clip(self.knees * np.sinh(position), self.low, self.high)

    def stride(self, point: Floats) -> Floats:
        """How far each unknown moves for one unit of position."""
        return np.hypot(point, self.knees)

    def holds(self, point: Floats) -> bool:
        return point.shape == self.low.shape and bool(((self.low <= point) & (point <= self.high)).all())


class Descent(NamedTuple):
    """One run downhill. `rss` is infinite where the model could not be solved at its start."""

    point: Floats
    rss: float = math.inf
    iterations: int = 0
    finished: bool = False


class _Interrupted(Exception):
    pass


def descend(around: Around, space: Space, paused: Descent, moved: Flags, deadline: float) -> Descent:
    """Go on until the deadline, and always by at least one iteration."""
    latest, nearby = around(paused.point)
    size, iterations = float(np.linalg.norm(latest)), paused.iterations
    if not (0 < size < math.inf and moved.any()):
        return Descent(paused.point, size**2, iterations, True)
    origin, bottom, top = (space.warp(point) for point in (paused.point, space.low, space.high))

    def point_at(step: Floats) -> Floats:
        position = origin.copy()
        position[moved] += step - 1
        return np.where(moved, space.unwarp(position), paused.point)

    def residuals(step: Floats) -> Floats:
        nonlocal latest, nearby
        latest, nearby = around(point_at(step))
        return latest / size

    def jacobian(step: Floats) -> Floats:
        """SciPy calls this at each accepted point, straight after the residuals there."""
        nonlocal iterations
        if iterations >= MAX_ITERATIONS or (iterations > paused.iterations and time.monotonic() > deadline):
            finished = iterations >= MAX_ITERATIONS
            raise _Interrupted(Descent(point_at(step), float(latest @ latest), iterations, finished))
        iterations += 1
        return slopes_at(nearby, space, point_at(step), latest, moved) / size

    from scipy.optimize import least_squares  # slow to import, and most starts do without it

    # Steps are counted from 1, because SciPy sizes its first trust region by the start's distance from 0.
    bounds = np.minimum(1 + (bottom - origin)[moved], 1), np.maximum(1 + (top - origin)[moved], 1)
    try:
        with np.errstate(all="ignore"):
            found = least_squares(
                residuals, np.ones(moved.sum()), jacobian, bounds, ftol=1e-9, xtol=1e-8, gtol=1e-12
            )
    except _Interrupted as interruption:
        return interruption.args[0]
    except ValueError:  # SciPy moves a start off its bound, and the model may have no solution there
        return Descent(paused.point, size**2, MAX_ITERATIONS, True)
    return Descent(point_at(found.x), float(2 * found.cost * size**2), iterations, True)


def slopes_at(nearby: Residuals, space: Space, point: Floats, residuals: Floats, moved: Flags) -> Floats:
    """One-sided differences by position, to whichever side has room and a solution."""
    columns, strides = np.zeros((len(residuals), moved.sum())), space.stride(point)
    for column, k in enumerate(np.flatnonzero(moved)):
        step = min(_DIFFERENCE * strides[k], (space.high[k] - space.low[k]) / 2)
        for signed in (step, -step):
            other = point.copy()
            other[k] += signed
            if space.holds(other) and np.isfinite(change := nearby(other) - residuals).all():
                columns[:, column] = change / signed * strides[k]
                break
    return columns


def best_of(descents: Sequence[Descent]) -> Descent:
    return min(descents, key=lambda descent: descent.rss)


def written_down(descents: Sequence[Descent]) -> list[list[Any]]:
    """As JSON can hold them."""
    return [[d.point.tolist(), d.rss if d.rss < math.inf else None, *d[2:]] for d in descents]


def taken_up(plain: Any, space: Space, most: int) -> list[Descent]:
    """The reverse of `written_down`, for untrusted data: none if anything is amiss."""
    try:
        descents = [
            Descent(np.array(point, dtype=float), math.inf if rss is None else float(rss), int(n), bool(end))
            for point, rss, n, end in plain[:most]
        ]
    except (TypeError, ValueError, KeyError, OverflowError):
        return []
    is_sound = all(descent.finished for descent in descents[:-1]) and all(
        space.holds(d.point) and d.rss >= 0 and d.iterations >= 0 for d in descents
    )
    return descents if is_sound else []
