"""Intervals of the estimates and of R0: linear ones where they hold, and else by profile likelihood."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fracdash.analysis.reproduction import reproduction_numbers
from fracdash.arrays import Flags, Floats
from fracdash.display.shown import Shown
from fracdash.display.summary import Summary, facts
from fracdash.errors import InputError, quoted, suggest
from fracdash.fitting.descent import Around, Descent, descend, taken_up, written_down
from fracdash.fitting.objective import Residuals
from fracdash.fitting.shares import without_shares
from fracdash.fitting.uncertainty import Uncertainty

INTERVALS = ("auto", "linear", "profile")
_POOR = 0.1  # a linear end is poor if it is off by this share of its distance from the estimate
_CLOSE = 0.01  # an end is found when its height is within this of 1
_SAME_END = 1e-3  # an end this near its bound, as a share of the way there, is the bound
_MOST_TRIALS = 12  # for one end
# In log. A profile is followed in short steps, since a descent from afar may miss the valley.
_LONGEST_FIRST_STEP, _MOST_GROWTH = 0.5, 2.5
_WIDEST_R0 = math.log(1000)  # an interval that reaches past this factor is open
_STIFFNESS = 10  # of the spring that holds R0 at a trial value, against that of the data


@dataclass(frozen=True)
class Estimate(Shown):
    """`low` and `high` are the 95% interval, cut at the bounds. `method` is linear or profile."""

    value: float
    low: float
    high: float
    standard_error: float
    on_bound: bool
    method: str = "linear"

    def _summary(self) -> Summary:
        told = {"Standard error": self.standard_error, "Interval": self.method, "On a bound": self.on_bound}
        return Summary(
            f"Estimate {self.value:.6g}, 95% from {self.low:.6g} to {self.high:.6g}", [facts(told)]
        )


class Intervals(NamedTuple):
    """`ends` are the points where profiles end. `least_rss` is the lowest that they came upon."""

    estimates: list[Estimate]
    r0: Estimate | None
    ends: list[Floats]
    least_rss: float


class _Quantity(NamedTuple):
    """An unknown by its number, or for None the log of R0. `move` is how all change for one unit of it."""

    unknown: int | None
    at: Callable[[Floats], float]
    move: Floats
    error: float
    reach: float
    rise: float  # of the sum of squares, at the interval's ends


class _Trial(NamedTuple):
    """`height` is the root of the rise in the sum of squares, and is 1 at the interval's end.

    `distance` is how far the quantity lies from its estimate. For R0 that falls short of the `aim`.
    """

    aim: float
    distance: float
    height: float
    point: Floats


class _Paused(Exception):
    pass


def checked_intervals(method: str) -> str:
    if method not in INTERVALS:
        raise InputError(
            "intervals", f"{quoted(method)} is not a kind of interval.", suggest(method, INTERVALS)
        )
    return method


class IntervalSearch:
    """The descents along the profiles follow from one another, so a later turn replays those kept."""

    def __init__(self, uncertainty: Uncertainty, method: str = "auto") -> None:
        self._best, self._space, self._objective = uncertainty, uncertainty.space, uncertainty.objective
        self._method = "linear" if uncertainty.is_exact else method
        self._descents: list[Descent] = []
        self._replayed, self._least_rss = 0, uncertainty.rss
        self._seconds = self._deadline = math.inf
        self.done, self.total = 0, len(uncertainty.point) + 1

    def to_plain(self) -> list[list[Any]]:
        return written_down(self._descents)

    def take_up(self, plain: Any) -> None:
        self._descents = taken_up(plain, self._space, 2 * self.total * _MOST_TRIALS)

    def within(self, seconds: float) -> Intervals | None:
        """None if that is too short. Another turn then goes on from there."""
        try:
            return self.whole(seconds)
        except _Paused:
            return None

    def whole(self, seconds: float = math.inf) -> Intervals:
        self._replayed, self._deadline, self._seconds, self.done = 0, math.inf, seconds, 0
        best, space, estimates = self._best, self._space, []
        ends: list[Floats] = []
        for k, quantity in enumerate(self._unknowns()):
            value, bounds = float(best.point[k]), (float(space.low[k]), float(space.high[k]))
            low, high, method = self._interval(quantity, bounds, ends)
            estimates.append(Estimate(value, low, high, quantity.error, value in bounds, method))
            self.done += 1
        return Intervals(estimates, self._r0(ends), ends, self._least_rss)

    def _unknowns(self) -> list[_Quantity]:
        def reading(k: int) -> Callable[[Floats], float]:
            return lambda point: float(point[k])

        return [self._quantity(k, reading(k), row) for k, row in enumerate(np.eye(len(self._best.point)))]

    def _quantity(self, index: int | None, at: Callable[[Floats], float], slopes: Floats) -> _Quantity:
        weights = self._best.weights(slopes[None])
        scatter, length = self._best.scatter(weights), float(np.linalg.norm(weights))
        move = self._best.weights(np.eye(len(slopes))) @ weights[0] / (length**2 or 1.0)
        reach = float(scatter.reach[0])
        return _Quantity(index, at, move, length * math.sqrt(scatter.variance[0]), length * reach, reach**2)

    def _log_r0(self, point: Floats) -> float:
        try:
            r0 = reproduction_numbers(without_shares(self._objective.problem_at(point)), by_strain=False).r0
        except InputError:  # the model has no meaning at this trial
            return math.nan
        return math.log(r0) if r0 and 0 < r0 < math.inf else math.nan

    def _r0(self, ends: list[Floats]) -> Estimate | None:
        if math.isnan(centre := self._log_r0(self._best.point)):
            return None
        (slopes,) = self._best.slopes_of(lambda point: np.array([self._log_r0(point)]))
        quantity = self._quantity(None, self._log_r0, slopes)
        widest = centre - _WIDEST_R0, centre + _WIDEST_R0
        low, high, method = self._interval(quantity, widest, ends)
        r0, least, most = math.exp(centre), math.exp(low) * (low > widest[0]), math.exp(high)
        return Estimate(r0, least, most if high < widest[1] else math.inf, r0 * quantity.error, False, method)

    def _interval(
        self, quantity: _Quantity, bounds: tuple[float, float], ends: list[Floats]
    ) -> tuple[float, float, str]:
        centre = quantity.at(self._best.point)
        linear = max(centre - quantity.reach, bounds[0]), min(centre + quantity.reach, bounds[1])
        if self._method == "linear" or quantity.reach == 0:
            return *linear, "linear"
        if self._method == "auto" and all(self._holds(quantity, centre, end) for end in linear):
            return *linear, "linear"
        (low, lowest), (high, highest) = (self._profile_end(quantity, centre, bound) for bound in bounds)
        pairs = zip((low, high), linear, strict=True)
        if self._method == "auto" and all(abs(a - b) <= _POOR * abs(b - centre) for a, b in pairs):
            return *linear, "linear"
        ends += [lowest, highest]
        return low, high, "profile"

    def _holds(self, quantity: _Quantity, centre: float, end: float) -> bool:
        """Whether the sum of squares has risen at a linear end by as much as it should."""
        point = self._best.point + (end - centre) * quantity.move
        if quantity.unknown is not None:
            point[quantity.unknown] = end
        if not self._space.holds(point):
            return False
        residuals = self._objective.residuals(point)
        expected = abs(quantity.at(point) - centre) / quantity.reach
        return abs(self._height(quantity, float(residuals @ residuals)) - expected) <= _POOR

    def _height(self, quantity: _Quantity, rss: float) -> float:
        return math.sqrt(max(rss - self._best.rss, 0) / quantity.rise)

    def _profile_end(self, quantity: _Quantity, centre: float, bound: float) -> tuple[float, Floats]:
        """Distances are in log: of R0, or of an unknown above its knee."""
        side, space, k = math.copysign(1, bound - centre), self._space, quantity.unknown
        if k is None:
            room = abs(bound - centre)
            distance, point = self._follow(quantity, side, 1.0, room)
            end = centre + side * distance
        else:
            knee = float(space.knees[k])
            origin = math.asinh(centre / knee)
            room = abs(math.asinh(bound / knee) - origin)
            distance, point = self._follow(quantity, side, math.hypot(centre, knee), room)
            end = knee * math.sinh(origin + side * distance)
        return bound if distance >= (1 - _SAME_END) * room else end, point

    def _follow(self, quantity: _Quantity, side: float, stride: float, room: float) -> tuple[float, Floats]:
        """How far away the profile reaches height 1, and a point there. `stride` is one unit of distance."""
        space, best = self._space, self._best.point
        pace = side * stride * quantity.move / space.stride(best)  # of the position, by distance
        inner, outer = _Trial(0.0, 0.0, 0.0, best), None
        aim = first = min(quantity.reach / stride, _LONGEST_FIRST_STEP, room)
        for _ in range(_MOST_TRIALS if room else 0):
            starts = space.unwarp(space.warp(inner.point) + (aim - inner.aim) * pace), inner.point
            if quantity.unknown is None:
                trial = self._held_r0(quantity, starts, side * aim, first)
            else:
                trial = self._held_unknown(quantity, starts, side * aim)
            if abs(trial.height - 1) < _CLOSE:
                return trial.distance / trial.height, trial.point
            if trial.height > 1:
                outer = trial
            elif aim >= room:
                return trial.distance, trial.point
            else:
                moved = space.warp(trial.point) - space.warp(inner.point)
                pace, inner = moved / (trial.aim - inner.aim), trial
            aim = min(_next_aim(inner, outer), room)
        # The end was not pinned down, so the interval errs on the wide side.
        return outer.distance if outer else room, inner.point

    def _held_unknown(self, quantity: _Quantity, starts: Sequence[Floats], shift: float) -> _Trial:
        moved = np.arange(len(starts[0])) != quantity.unknown
        shifted = self._space.unwarp(self._space.warp(self._best.point) + shift)
        found = self._descent(self._objective.around, [np.where(moved, s, shifted) for s in starts], moved)
        self._least_rss = min(self._least_rss, found.rss)
        return _Trial(abs(shift), abs(shift), self._height(quantity, found.rss), found.point)

    def _held_r0(self, quantity: _Quantity, starts: Sequence[Floats], shift: float, scale: float) -> _Trial:
        """Wherever a spring lets R0 settle, the sum of squares is the least for that R0."""
        stiffness = _STIFFNESS * math.sqrt(quantity.rise) / scale
        target = quantity.at(self._best.point) + shift

        def pull(point: Floats) -> float:
            stretch = self._log_r0(point) - target
            return math.inf if math.isnan(stretch) else stiffness * stretch

        def around(point: Floats) -> tuple[Floats, Residuals]:
            residuals, nearby = self._objective.around(point)
            return np.append(residuals, pull(point)), lambda other: np.append(nearby(other), pull(other))

        found = self._descent(around, starts, np.ones(len(starts[0]), dtype=bool))
        if found.rss == math.inf or math.isinf(force := pull(found.point)):
            return _Trial(abs(shift), abs(shift), math.inf, found.point)
        height = self._height(quantity, found.rss - force**2)
        return _Trial(abs(shift), abs(shift + force / stiffness), height, found.point)

    def _descent(self, around: Around, starts: Sequence[Floats], moved: Flags) -> Descent:
        """From the better of the starts."""
        index, self._replayed = self._replayed, self._replayed + 1
        if index < len(self._descents) and self._descents[index].finished:
            return self._descents[index]
        if time.monotonic() > self._deadline:
            raise _Paused
        # The turn's time runs from its first new work, so that it moves on however long the replay took.
        self._deadline = min(self._deadline, time.monotonic() + self._seconds)
        if index < len(self._descents):
            paused = self._descents.pop()
        else:
            paused = Descent(min(starts, key=lambda start: float(np.linalg.norm(around(start)[0]))))
        self._descents.append(descend(around, self._space, paused, moved, self._deadline))
        if not self._descents[-1].finished:
            raise _Paused
        return self._descents[-1]


def _next_aim(inner: _Trial, outer: _Trial | None) -> float:
    """Outwards until the end is passed, and then by false position, kept off the bracket's ends."""
    if outer is None:
        return inner.aim * min(1 / max(inner.height, 1e-9), _MOST_GROWTH) * (1 + _CLOSE)
    share = (1 - inner.height) / (outer.height - inner.height) if outer.height < math.inf else 0.5
    return inner.aim + min(max(share, 0.05), 0.95) * (outer.aim - inner.aim)
