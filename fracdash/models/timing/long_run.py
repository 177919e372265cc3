"""What becomes of signals in the end: a constant, a periodic course, or neither, and from when on.

With their clocks stopped, signals have few landmarks in all of time. They are read there and at every
doubling of the time, for each way that the clocks can stand, and compared with their last values.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fracdash.arrays import Flags, Floats
from fracdash.lazy import lazy
from fracdash.models import expression as ex
from fracdash.models.expression import Expr
from fracdash.models.tape import Tape
from fracdash.models.timing.clocks import Clock, common_period, is_uniform, running_clocks, stopped, turns_of
from fracdash.models.timing.landmarks import DOUBLINGS, SAME_TIME, Landmarks, find_landmarks
from fracdash.models.timing.rounding import ROUND_OFF, Rounded
from fracdash.remembering import remembered

_LAST_LANDMARK = 2.0**40  # later, round-off in t − 10·floor(t/10) makes false ones
_MAX_LANDMARKS = 20_000  # a tenth of a second's search
_MAX_READINGS = 4_000_000  # times × positions of the clocks × signals, which are all held at once
_MAX_WATCHED = 4  # times the longest period. Clocks that take longer to repeat are taken as independent.
_FEW_TURNS = 32  # the search stops at a doubling of the time, which may leave only a few of them
_OFF_CENTRE = 0.382  # of a gap, where no symmetry makes two values equal
_JUST_BEFORE = 1 - 1e-6  # near enough to date a change, and far enough to see one that ends smoothly
_CLEARANCE = 1e-5  # relative, and wider than the step to just before a landmark
_TRUSTED_ERROR = 1e-6  # of a signal's peak. With more round-off, equal values do not show that it is at rest.
# The second half of a signal's digits settle in twice the time of the first half if it decays exponentially,
# and in 10^(8/p) times that time if it decays like t^(−p).
_SLOW_APPROACH = 16
_UNDERFLOW_WAIT = 32  # exp(−t) is below round-off from t = 36, and zero from t = 746
_CLEAR_EFFECT = 16  # times round-off, so that a clock which has just faded out is not taken for a live one


class LongRun(NamedTuple):
    """From `since` on the signals repeat with all the `periods`, or are constant if there is none.

    That holds to round-off, and from `exact` on it holds for what decays to zero too. If they are not
    `regular`, they keep changing in some other way, and the times are those of whatever does end.
    """

    since: float = 0.0
    exact: float = 0.0
    periods: tuple[float, ...] = ()
    regular: bool = True


def long_run(signals: tuple[Expr, ...], parameters: Mapping[str, float]) -> LongRun:
    with np.errstate(all="ignore"):
        return _Watch(signals, parameters).long_run()


def probes_around(marks: Landmarks, others: Floats) -> Floats:
    """The landmarks and `others`, with a time between each two, and one on either side of each landmark."""
    times = np.sort(np.concatenate([marks.times, others]))
    between = times[:-1] + (times[1:] - times[:-1]) * _OFF_CENTRE
    probes = np.concatenate([times, between, marks.times * _JUST_BEFORE, marks.times * (1 + SAME_TIME / 2)])
    return np.unique(probes[probes >= times[0]])


def _dated(time: float, marks: Landmarks) -> float:
    """A change that shows just after a landmark is at the landmark."""
    return float(marks.times[np.abs(marks.times - time) <= SAME_TIME * time].min(initial=time))


class _Watch:
    def __init__(self, signals: tuple[Expr, ...], parameters: Mapping[str, float]) -> None:
        self.signals, self.parameters = signals, parameters
        self.clocks = running_clocks(signals, parameters)
        self.courses = [self._course(clock) for clock in self.clocks]
        self.periods = [period for course in self.courses for period in course.periods]
        self.form = stopped(signals, tuple(clock.node for clock in self.clocks))
        self.rounded = Rounded(self.form.signals, self.form.inputs, parameters)

    def _course(self, clock: Clock) -> LongRun:
        """The long run of a clock itself. Its argument may have changes and clocks of its own."""
        if math.isnan(clock.rate):
            return LongRun(regular=False)
        drift = LongRun()
        if not is_uniform(clock.node):
            # A name for each clock, since an inner one is watched with the rate of the outer one in use.
            rate = ex.parameter(f"<rate {len(self.parameters)}>")
            gain = turns_of(clock.node) - rate * ex.TIME
            drift = long_run((gain,), {**self.parameters, rate.name: clock.rate})
        return drift._replace(periods=(1 / abs(clock.rate), *drift.periods))

    def long_run(self) -> LongRun:
        marks, times = Landmarks(np.zeros(0), np.zeros(0, dtype=bool), math.inf), np.zeros(1)
        if self.form.envelopes:
            marks = find_landmarks(self.form.envelopes, self.parameters, 0, _LAST_LANDMARK, _MAX_LANDMARKS)
            times = probes_around(marks, np.append(0.0, DOUBLINGS))
        last_switch = float(marks.times[marks.switches].max(initial=0))
        last_mark = float(marks.times.max(initial=0)) if self.form.is_mixed else 0.0
        positions = self._positions(last_mark)
        if (
            positions is None
            or marks.reach < _LAST_LANDMARK
            or len(times) * len(positions) * len(self.signals) > _MAX_READINGS
        ):
            return LongRun(last_switch, last_switch, regular=False)
        record = _Record(times, *self._read(times, positions))
        since, settles = record.settling()
        if self.clocks:  # their readings drown in round-off, which can look like rest
            settles &= since < _LAST_LANDMARK
        last = _dated(float(since[settles].max(initial=0)), marks)
        if not settles.all():
            return LongRun(max(last, last_switch), max(last, last_switch), regular=False)
        if record.is_constant:
            last = self._last_change(last, last_mark, record) if self.clocks else last
            exact = self._without_overflow(last, record.exact_from(last), times)
            return LongRun(last, exact)
        live = self._live_courses(last, positions, record)
        last = max(last, *(course.since for course in live))
        periods = tuple(period for course in live for period in course.periods)
        return LongRun(last, last, periods, all(course.regular for course in live))

    def _positions(self, last_mark: float) -> Floats | None:
        """A row for each way that the clocks stand together, at and between the signals' landmarks."""
        if not self.clocks:
            return np.zeros((1, 0))
        windows = [
            self._first_turns(c)
            for c, course in zip(self.clocks, self.courses, strict=True)
            if not course.regular
        ]
        repeats = not windows
        if self.periods:
            span, longest = common_period(self.periods) or math.inf, _MAX_WATCHED * max(self.periods)
            first, repeats = max(course.since for course in self.courses), repeats and span <= longest
            # The envelope may move a campaign to another day of the period.
            windows += [(start, start + min(span, longest)) for start in {first, max(first, last_mark)}]
        times = []
        for start, end in windows:
            marks = find_landmarks(self.signals, self.parameters, start, end, _MAX_LANDMARKS)
            if marks.reach < end or not start < end:
                return None
            times.append(probes_around(marks, np.array([start, end])))
        positions = self.form.readings.bind(self.parameters).evaluate_each(np.concatenate(times)[:, None])
        positions = positions[np.isfinite(positions).all(axis=1)]
        if not len(positions):
            return None
        return positions if repeats else np.vstack([positions, self._shuffled(positions)])

    def _first_turns(self, clock: Clock) -> tuple[float, float]:
        """A stretch in which a clock with no period of its own goes round a few times."""
        turns = ex.apply("floor", turns_of(clock.node))
        times = find_landmarks((turns,), self.parameters, 0, _LAST_LANDMARK, _FEW_TURNS).times
        return (float(times[0]), float(times[-1])) if len(times) else (0.0, 0.0)

    def _shuffled(self, positions: Floats) -> Floats:
        """Clocks of unlike periods meet in every way in the end, which a short watch does not show."""
        random, orders = np.random.default_rng(0), {}
        for course in self.courses:
            orders[course.periods] = random.permutation(len(positions))
        return np.column_stack([positions[orders[c.periods], k] for k, c in enumerate(self.courses)])

    def _read(self, times: Floats, positions: Floats) -> tuple[Floats, Floats]:
        """Values and their errors, by time, position and signal."""
        points = np.empty((len(times), len(positions), 1 + len(self.clocks)))
        points[:, :, 0], points[:, :, 1:] = times[:, None], positions
        values, errors = self.rounded.at(points.reshape(-1, points.shape[2]))
        return values.reshape(*points.shape[:2], -1), errors.reshape(*points.shape[:2], -1)

    def _live_courses(self, time: float, positions: Floats, record: "_Record") -> list[LongRun]:
        """Those of the clocks that still move a signal when they alone are set otherwise."""
        if len(self.clocks) == 1:
            return self.courses
        later = np.array([time / _JUST_BEFORE])
        values, errors = self._read(later, positions)
        live = []
        for k, course in enumerate(self.courses):
            readings, changed = np.sort(positions[:, k]), positions.copy()
            for reading in (readings[0], readings[len(readings) // 3], readings[-1]):
                changed[:, k] = reading
                others, their_errors = self._read(later, changed)
                if (np.abs(others - values) > _CLEAR_EFFECT * (errors + their_errors + record.slack)).any():
                    live.append(course)
                    break
        return live or self.courses

    def _last_change(self, bound: float, last_mark: float, record: "_Record") -> float:
        """With the clocks running, since the last campaign can end well before the switch that stops them."""
        span = 2 * max(self.periods, default=max(bound, last_mark))
        # Stopped clocks miss a window that drifts through their readings, or that holds for one whole number.
        end = max(bound, last_mark + span) if last_mark else bound
        rounded = Rounded(self.signals, (), self.parameters)
        lowest, highest = record.common_limit
        while end > 0:
            start, span = max(end - span, 0.0), 8 * span
            found = find_landmarks(self.signals, self.parameters, start, end, _MAX_LANDMARKS)
            if found.reach < end:
                return end
            times = probes_around(found, np.array([start, end * _JUST_BEFORE, end]))
            values, errors = rounded.at(times[:, None])
            apart = (values - errors > highest) | (values + errors < lowest)
            if apart.any():
                return _dated(float(_after_last(times, apart).max()), found)
            end = start
        return 0.0

    def _without_overflow(self, earliest: float, wanted: float, times: Floats) -> float:
        """The last time up to `wanted` at which no part overflows, which would spoil a Jacobian."""
        if wanted <= earliest:
            return earliest
        times = times[(times > earliest) & (times <= wanted)]
        parts = _parts_tape(self.signals).bind(self.parameters).evaluate_each(times[:, None])
        return float(times[np.isfinite(parts * parts).all(axis=1)].max(initial=earliest))


@remembered(128)
def _parts_tape(signals: Sequence[Expr]) -> Tape:
    return Tape([node for node in ex.walk(signals) if node.varies])


class _Record:
    """Signals' values and errors, by time, position of the clocks and signal.

    Their limits lie from `lower` to `upper`: the range on which the last values all agree.
    """

    def __init__(self, times: Floats, values: Floats, errors: Floats) -> None:
        self.times, self.values, self.errors = times, values, errors
        # Not next to a landmark, where a pole would make everything else look like round-off.
        gaps = np.diff(times, prepend=-np.inf, append=np.inf)
        is_clear = np.minimum(gaps[:-1], gaps[1:]) > _CLEARANCE * times
        self.peaks = (np.abs(values) - errors)[is_clear].max(axis=(0, 1), initial=0)
        self.slack = ROUND_OFF * self.peaks
        self.apart, self.lower, self.upper = self._against_the_end(errors + self.slack)

    def _against_the_end(self, errors: Floats) -> tuple[Flags, Floats, Floats]:
        """Which values are from before the last change, and the bounds that the others share."""
        lower = np.maximum.accumulate((self.values - errors)[::-1])[::-1]
        upper = np.minimum.accumulate((self.values + errors)[::-1])[::-1]
        apart = lower > upper
        return apart, np.where(apart, -np.inf, lower).max(axis=0), np.where(apart, np.inf, upper).min(axis=0)

    @property
    def is_constant(self) -> bool:
        lowest, highest = self.common_limit
        return bool((lowest <= highest).all())

    @lazy
    def common_limit(self) -> tuple[Floats, Floats]:
        """Bounds on the limit that all positions share. What has just faded may pull each to its own side."""
        margin = _CLEAR_EFFECT * (self.slack + np.where(self.apart, np.inf, self.errors).min(axis=(0, 1)))
        return self.lower.max(axis=0) - margin, self.upper.min(axis=0) + margin

    def settling(self) -> tuple[Floats, Flags]:
        """For each signal, when it last changes, and whether it is then seen to be at rest."""
        since = _after_last(self.times, self.apart)
        is_known = self.upper.max(axis=0) < np.inf
        if not since.any():
            return since, is_known
        later = self.times[:, None] * _JUST_BEFORE > since
        is_confirmed = (later & (self.errors.min(axis=1) <= _TRUSTED_ERROR * self.peaks)).any(axis=0)
        distances = (np.abs(self.values - (self.lower + self.upper) / 2) - self.errors).max(axis=1)
        halfway = np.sqrt(distances.max(axis=0)) * np.sqrt(self.slack)
        is_quick = since <= _SLOW_APPROACH * _after_last(self.times, distances >= halfway)
        return since, is_known & ((since == 0) | (is_confirmed & is_quick))

    def exact_from(self, since: float) -> float:
        """When even a signal that decays to zero has got there, unless that takes too long."""
        apart, _, _ = self._against_the_end(self.errors)
        return min(float(_after_last(self.times, apart).max()), _UNDERFLOW_WAIT * since)


def _after_last(times: Floats, flags: Flags) -> Floats:
    """For each signal, the time after its last flag, or 0. Time is the first axis, and signal the last."""
    following = np.append(times[1:], times[-1])
    return (following[:, None] * flags.reshape(len(times), -1, flags.shape[-1]).any(axis=1)).max(axis=0)
