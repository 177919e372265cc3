"""The one count of unstable roots, for models and schemes alike: the argument principle.

The path is a quarter circle around x = 0, and then the imaginary axis upward. Its parameter is log |x^γ| on
the axis, with the highest memory order, and the unit interval below `low` on the quarter circle.
"""

import cmath
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from fracdash.arrays import Complexes, Floats
from fracdash.budget import afford
from fracdash.compiling import kernel
from fracdash.models.linearisation import Linearisation, nonzero
from fracdash.solvers.characteristic import Characteristic, Frequencies
from fracdash.solvers.linear import log_determinants, log_pivots, short_rows_first

_POINTS_PER_E_FOLD = 1.5
_ROOTS_AT_THAT_DENSITY = 12  # like groups put their roots together, and their turns add up between two points
_PIVOTS_FROM = 20  # compartments; below that the determinant needs hardly more points than a pivot
_MOST_POINTS_FOR_A_PIVOT = 100  # a root right beside the path takes some tens; round-off would take no end
_ROOTS_IN_A_PIVOT = 4  # it has one as a rule
_POINTS_PER_DELAY_TURN = 10
_RINGING = 0.5  # radians before x = iπ, over which roots at −7/8 turn the phase
_FEW_DELAY_TURNS = 2  # up to this many, tracing them all is cheaper than finding out where they matter
_MAX_DELAY_TURNS = 3000
_BATCH_ENTRIES = 200_000  # bounds the memory of a long path
_SAFE_GAIN = 0.98
_BEYOND_ROOTS = 1.5  # times the bound on them
_AT_THE_LIMIT = 1e4  # a bounded symbol counts as at its limit when it is within about the inverse of this
# Of the slowest eigenvalue. Passing close to x = 0 finds slow instabilities, but near a zero eigenvalue it
# would read round-off, and surely so below the last.
_CLEARANCE, _CLEARANCE_AT_A_ZERO, _ROUND_OFF = 1e-8, 1e-4, 1e-11
_LEAST_DENT_OF_A_ROOT = 0.5  # one halfway between two points makes a dent of log 3, and others make more
# Into which a rough stretch is cut. A round costs more than its points, except in a large model.
_PIECES, _PIECES_FOR_PIVOTS = 6, 3
_MOST_ROUNDS = 30  # enough to cut any stretch down to round-off

# From matrices to the logarithms of their determinants' factors.
LogFactors = Callable[[Complexes], Complexes]


def unstable_roots(equation: Characteristic) -> int:
    """The number of roots with Re x ≥ 0, leaving out those at x = 0 that zero eigenvalues put there.

    Where a delay makes thousands of them, the count is a lower bound.
    """
    return roots_and_gap(equation)[0]


def roots_and_gap(equation: Characteristic) -> tuple[int, float]:
    """`unstable_roots`, and an estimate of the gap between the path and the nearest root, or NaN for none.

    The gap is in the path's parameter, and good only where it is small.
    """
    if equation.known_roots is not None or not equation.system.present.size:
        return equation.known_roots or 0, math.nan
    with np.errstate(all="ignore"):
        contour = _Contour(equation)
        return contour.count(), contour.gap()


def beyond_roots(system: Linearisation, least: float) -> float | Floats:
    """A value of |s^γ|/b past which the model has no unstable root, but for a delay's endless chain."""
    reach, local = _BEYOND_ROOTS * max(system.reach, least), system.operators.local_weights
    if not (system.operators.jump and math.isfinite(reach)):
        return reach
    # Near a fold, a root comes in from infinity.
    margin = np.abs(1 - np.linalg.eigvals(local[:, None] * system.present)).min(initial=1.0)
    scale = np.maximum(reach, 1 / np.where(local > 0, local, np.inf))
    return np.asarray(_AT_THE_LIMIT * len(local) * scale / max(margin, 1e-12))


class _Contour:
    def __init__(self, equation: Characteristic) -> None:
        system, operators = equation.system, equation.operators or equation.system.operators
        self.equation, self.size, self.order = equation, len(system.present), operators.highest
        self.zeros, sizes = system.zeros, np.abs(nonzero(system.eigenvalues))
        self.longest_lag = max((delay / (equation.step or 1) for delay, _ in system.lagged), default=0.0)
        slowest = float(sizes.min()) if len(sizes) else 1.0
        if equation.step is None:
            self.high = self.order * float(operators.log_times(beyond_roots(system, slowest)).max())
            gains = operators.memory_weights
        else:
            self.high = self.order * math.log(math.pi)
            gains = operators.memory_gains(equation.step) if equation.gains is None else equation.gains
        ceiling = min(self.high, -self.order * math.log(max(self.longest_lag, 1e-300)))
        self.low = _lowest(gains, operators.memory_orders, slowest, ceiling, self.zeros > 0)
        self._last_traced: tuple[Floats, Floats, Complexes] | None = None

    def count(self) -> int:
        if not math.isfinite(self.high - self.low):
            return 1
        closing = self._closing_phase() if self.equation.step is None else 0.0
        if closing == math.inf:
            return 2
        if self._turns_up_to(self.high) <= _FEW_DELAY_TURNS:
            turn = self._turn_of_pivots() if self.size >= _PIVOTS_FROM else math.nan
            if math.isnan(turn):
                turn = self._trace_with_lags(self._first_path(self.size), self._loops)
        else:
            turn = self._turn_with_lags(self._first_path(self.size), closing)
        # No phase means that M is singular or infinite along the path: the step cannot be solved there.
        return round((closing - turn) / math.pi) if math.isfinite(closing - turn) else 1

    def gap(self) -> float:
        """After `count`. The phase turns fastest beside a root, and a secant of the determinant finds it."""
        if self._last_traced is None:
            return math.nan
        path, turns, logs = self._last_traced
        widths = np.diff(path)
        k = np.abs(turns / widths).argmax()
        return float(abs((widths[k] / (1 - np.exp((logs[k + 1] - logs[k]).sum()))).imag))

    def _first_path(self, roots: int) -> Floats:
        """For a phase that this many roots turn together."""
        density = _POINTS_PER_E_FOLD * max(1.0, roots / _ROOTS_AT_THAT_DENSITY)
        path = _first_path(self.low, self.high, density, min(self.zeros, roots))
        if self.equation.step is not None:  # each compartment can turn the phase as fast as x moves
            path = _with_even_points(path, self.low, self.order, max(12, 3 * roots // 2) - 1)
        if self.equation.rings:
            path = np.union1d(path, self.order * np.log(math.pi - np.linspace(0, _RINGING, 2 * roots)[1:]))
        return path

    @property
    def _loops(self) -> int:
        return sum(int(matrix.any(axis=0).sum()) for _, matrix in self.equation.system.lagged)

    def _turn_of_pivots(self) -> float:
        """The determinant is the product of the pivots, and each of those turns as slowly as a small model's.

        That takes fewer points. Where a pivot vanishes, or is lost in round-off, the result is NaN.
        """
        path = self._with_lag_points(self._first_path(_ROOTS_IN_A_PIVOT), self._loops)
        most = len(path) + _MOST_POINTS_FOR_A_PIVOT * self.size
        order = short_rows_first(self.equation.matrix(self._frequencies(path[-1:], True))[0])
        _, turns, is_resolved = self._trace(path, True, partial(log_pivots, order=order), most)
        return float(turns.sum()) if is_resolved else math.nan

    def _closing_phase(self) -> float:
        """How the phase turns from the far real axis round to the path's top, for the model.

        Out there M = N(I + E) with a small E, where N has K for each Caputo row and its limit for the
        others. If a delay keeps E from being small, its roots line up to the right of the axis without end.
        """
        system, at = self.equation.system, self._frequencies(np.array([self.high]), True)
        operators, matrix = system.operators, self.equation.matrix(at)[0]
        symbols = operators.symbols(operators.powers(at.log))[0]
        if not operators.jump:
            return _phase_near_identity(matrix / symbols) + float(operators.memory_orders.sum()) * math.pi / 2
        has_limit, far = operators.local_weights > 0, symbols * np.eye(self.size)
        far[has_limit] = (np.diag(1 / operators.local_weights) - system.present)[has_limit]
        try:
            ratios = np.linalg.eigvals(np.linalg.solve(far, matrix))
        except np.linalg.LinAlgError:
            return math.nan
        if np.abs(ratios - 1).max() >= 1:
            return math.inf
        return float(np.angle(ratios).sum() + operators.memory_orders[~has_limit].sum() * math.pi / 2)

    def _turns_up_to(self, position: float) -> float:
        return math.exp(min(position / self.order, 500)) * self.longest_lag / (2 * math.pi)

    def _with_lag_points(self, path: Floats, loops: int) -> Floats:
        count = min(int(self._turns_up_to(path[-1]) * _POINTS_PER_DELAY_TURN * loops), 100_000)
        return _with_even_points(path, self.low, self.order, count)

    def _trace_with_lags(self, path: Floats, loops: int) -> float:
        return float(self._trace(self._with_lag_points(path, loops), True)[1].sum())

    def _turn_with_lags(self, path: Floats, closing: float) -> float:
        """A delay spins the phase without end, but it cannot wind where its loop gain is below 1.

        So the spinning is traced only up to the last strong gain, and the undelayed part beyond it.
        """
        path, undelayed_turns, _ = self._trace(path, False)
        loop = self._loop_eigenvalues(path)
        strong = np.flatnonzero(~(np.abs(loop).max(axis=1, initial=0.0) < _SAFE_GAIN))
        cut = min(strong[-1] + 1, len(path) - 1) if len(strong) else 0
        delayed_phase = np.angle(1 + loop).sum(axis=1)
        if self._turns_up_to(path[cut]) > _MAX_DELAY_TURNS and np.abs(loop[-1]).max() < 1:
            # Over thousands of turns, any gain above 1 winds the phase; with none, the delay adds no root.
            if np.abs(loop).max() >= 1:
                return closing - 2 * math.pi
            cut = 0
        near = self._trace_with_lags(path[: cut + 1], loop.shape[1]) if cut else 0.0
        return float(near + undelayed_turns[cut:].sum() + delayed_phase[-1] - delayed_phase[cut])

    def _loop_eigenvalues(self, path: Floats) -> Complexes:
        """μ with det M = det M_undelayed · Π (1 + μ); infinite where M_undelayed is singular."""

        def parts(points: Floats) -> tuple[Complexes, Complexes]:
            undelayed = self.equation.matrix(self._frequencies(points, False))
            return undelayed, self.equation.matrix(self._frequencies(points, True)) - undelayed

        def eigenvalues(points: Floats) -> Complexes:
            undelayed, delayed = parts(points)
            return np.linalg.eigvals(np.linalg.solve(undelayed, delayed[:, :, used])[:, used]).astype(complex)

        used = np.flatnonzero(parts(path[:: max(len(path) // 2, 1)])[1].any(axis=(0, 1)))
        try:
            return self._in_batches(eigenvalues, path)
        except np.linalg.LinAlgError:
            return np.full((len(path), 1), np.inf, dtype=complex)

    def _frequencies(self, path: Floats, with_lags: bool) -> Frequencies:
        x, log = _points(path, self.low, self.order, self.longest_lag)
        return Frequencies(x, log, with_lags)

    def _logs(self, points: Floats, with_lags: bool, log_factors: LogFactors) -> Complexes:
        if self.equation.pivots:
            afford()
            pivots = np.log(self.equation.pivots(self._frequencies(points, with_lags)))
            return np.asarray(
                pivots.sum(axis=1, keepdims=True) if log_factors is log_determinants else pivots
            )

        def logs(batch: Floats) -> Complexes:
            return log_factors(self.equation.matrix(self._frequencies(batch, with_lags)))

        return self._in_batches(logs, points).reshape(len(points), -1)

    def _in_batches(self, work: Callable[[Floats], Complexes], points: Floats) -> Complexes:
        afford(len(points) * self.size**3 * 2e-10)
        batch = max(_BATCH_ENTRIES // self.size**2, 1)
        parts = [work(points[k : k + batch]) for k in range(0, len(points), batch)]
        return np.concatenate(parts) if len(parts) > 1 else parts[0]

    def _trace(
        self, path: Floats, with_lags: bool, log_factors: LogFactors = log_determinants, most: int = 200_000
    ) -> tuple[Floats, Floats, bool]:
        """The path, refined until the phase is resolved; the phase's change over each piece; and if it is."""
        logs = self._logs(path, with_lags, log_factors)
        for _ in range(_MOST_ROUNDS):
            turns, added = _survey(path, logs)
            if not len(added) or len(path) + len(added) > most:
                self._last_traced = path, turns, logs
                return path, turns, not len(added)
            path = np.concatenate([path, added])
            order = path.argsort(kind="stable")
            path, logs = path[order], np.concatenate([logs, self._logs(added, with_lags, log_factors)])[order]
        return path, _survey(path, logs)[0], False


@kernel
def _lowest(gains: Floats, orders: Floats, slowest: float, ceiling: float, has_zeros: bool) -> float:
    """Where x^γ/gain is far below the slowest eigenvalue in every row."""
    highest, low, floor = orders.max(), math.inf, math.inf
    for i in range(len(orders)):
        stretch = highest / orders[i]
        onset = min(math.log(max(gains[i] * slowest, 1e-290)) * stretch, ceiling)
        low = min(low, onset + math.log(_CLEARANCE_AT_A_ZERO if has_zeros else _CLEARANCE) * stretch)
        floor = min(floor, onset + math.log(_ROUND_OFF)) if stretch == 1 else floor
    return max(low, floor) if has_zeros else low


@kernel
def _first_path(low: float, high: float, density: float, zeros: int) -> Floats:
    # Each zero eigenvalue turns the phase a quarter around the circle, and a whole turn would go unseen.
    on_circle, on_axis = 4 + zeros, 1 + int((high - low) * density)
    path = np.empty(on_circle + on_axis + 1)
    for k in range(on_circle):
        path[k] = low - 1 + k / on_circle
    for k in range(on_axis + 1):
        path[on_circle + k] = low + (high - low) * k / on_axis
    return path


@kernel
def _with_even_points(path: Floats, low: float, order: float, count: int) -> Floats:
    """With `count` more, evenly spaced in x."""
    merged, filled, k = np.empty(len(path) + count), 0, 1
    for point in path:
        while k <= count:
            even = path[-1] + order * math.log(k / (count + 1))
            if even >= point:
                break
            if even > low and even > merged[filled - 1]:
                merged[filled], filled = even, filled + 1
            k += 1
        merged[filled], filled = point, filled + 1
    return merged[:filled]


@kernel
def _phase_near_identity(matrix: Complexes) -> float:
    """Of det(I + E), where |E| has a spectral radius below 1. No pivot then leaves the right half-plane."""
    phase = 0.0
    for k in range(len(matrix)):
        phase += cmath.phase(matrix[k, k])
        for i in range(k + 1, len(matrix)):
            for j in range(k + 1, len(matrix)):
                matrix[i, j] -= matrix[i, k] / matrix[k, k] * matrix[k, j]
    return phase


@kernel
def _points(path: Floats, low: float, order: float, longest_lag: float) -> tuple[Complexes, Complexes]:
    xs, logs = np.empty((len(path), 1, 1), np.complex128), np.empty((len(path), 1, 1), np.complex128)
    for k in range(len(path)):
        log_size, angle = max(path[k], low) / order, math.pi / 2 * min(path[k] - low + 1, 1.0)
        size = math.exp(min(log_size, 500))
        x = complex(0.0, size) if path[k] >= low else cmath.rect(size, angle)
        # A hair to the left, so that a root on the axis counts as unstable whatever the round-off.
        x -= 1e-9 * min(x.imag, 1 / max(longest_lag, 1e-300))
        xs[k, 0, 0], logs[k, 0, 0] = (
            x,
            complex(log_size, math.atan2(x.imag, x.real) if size > 1e-280 else angle),
        )
    return xs, logs


@kernel
def _survey(path: Floats, logs: Complexes) -> tuple[Floats, Floats]:
    """The phase's change over each piece, and the points to add where it is not resolved.

    `logs` has a column for each factor of the determinant.
    """
    count, factors = len(path) - 1, logs.shape[1]
    turns, slopes, is_rough = np.zeros(count), np.empty(count, np.complex128), np.zeros(count, np.bool_)
    minor_slopes = np.zeros(count)
    for factor in range(factors):
        for k in range(count):
            change, width = logs[k + 1, factor] - logs[k, factor], path[k + 1] - path[k]
            turn = (change.imag + math.pi) % (2 * math.pi) - math.pi
            slopes[k] = complex(change.real / width, turn / width)
            minor_slopes[k] += slopes[k].real
            turns[k] += turn if math.isfinite(slopes[k].real) else math.nan
        for k in range(count):
            # Two roots close together turn the phase by a whole circle unseen, but they also dent the size.
            before, after = slopes[k] - slopes[max(k - 1, 0)], slopes[k] - slopes[min(k + 1, count - 1)]
            dent, width = max(abs(before.real), abs(after.real)), path[k + 1] - path[k]
            if factors > 1:  # one pivot may close a long chain, and then spins faster than its points expect
                dent = max(dent, abs(before.imag), abs(after.imag))
                # Its zero and its pole may lie close, on both sides of the path, and hide a whole turn. They
                # are roots of leading minors, the products of the pivots so far, whose sizes show them.
                for other in (max(k - 1, 0), min(k + 1, count - 1)):
                    dent = max(dent, abs(minor_slopes[k] - minor_slopes[other]) / _LEAST_DENT_OF_A_ROOT)
            is_rough[k] |= (
                math.isfinite(dent) and max(abs(slopes[k].imag), dent) * width > 1 and width > 1e-11
            )
    pieces = _PIECES_FOR_PIVOTS if factors > 1 else _PIECES
    added, found = np.empty(count * (pieces - 1)), 0
    for k in range(count):
        for piece in range(1, pieces if is_rough[k] else 0):
            added[found] = path[k] + (path[k + 1] - path[k]) * piece / pieces
            found += 1
    return turns, added[:found]
