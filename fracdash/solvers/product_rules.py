"""Methods on the integral form y = y_0 + a f + b I^γ f: the product-rectangle rule, and PCM."""

import math
from dataclasses import replace
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import special

from fracdash.arrays import Complexes, Floats, Ints
from fracdash.compiling import inlined_kernel, kernel, summing_kernel
from fracdash.models.linearisation import Linearisation
from fracdash.models.problem import Lags, Problem
from fracdash.models.tape import Program
from fracdash.operators.exponentials import integral_kernels
from fracdash.operators.rows import Operators
from fracdash.solvers.characteristic import Characteristic, Frequencies
from fracdash.solvers.contour import unstable_roots
from fracdash.solvers.jump import just_after_0
from fracdash.solvers.method import Method, Outcome, new_states, reached
from fracdash.solvers.product_series import WeightSeries, weight_series
from fracdash.solvers.stepping import OK, check_level, run_at_level, start_size

_SERIES_FROM = 600  # steps back; from there four terms of a binomial series are as exact as the closed form
_TRIAL_STEPS = 1000
_TRIAL_GAIN = 0.1  # b h^γ over a: small enough not to move the resting prediction far


class Weights(NamedTuple):
    """For each kind of row, both rules' weights for f taken j ≥ 2 steps back, as Σ weights·decays^(j−2)."""

    decays: Floats
    rectangle: Floats
    trapezoid: Floats


class Integral(NamedTuple):
    """y = origin + local·f + gains·(a rule's sum). Row i has the order of kind `kinds[i]`."""

    origin: Floats
    local: Floats
    gains: Floats
    kinds: Ints
    orders: Floats

    @classmethod
    def of(cls, problem: Problem, h: float) -> "Integral":
        rows = problem.operators
        return cls(problem.initial, rows.local_weights, rows.memory_gains(h), rows.kinds, rows.kind_orders)


class ProductRectangle(Method):
    """y_(n+1) = y_0 + a f_n + b h^γ/Γ(γ + 1) Σ_j ((n + 1 − j)^γ − (n − j)^γ) f_j."""

    corrects: ClassVar[bool] = False
    lags_local_term = True

    def integrate(self, problem: Problem, h: float, steps: int) -> Outcome:
        return self._run(problem, h, steps)[0]

    def _run(self, problem: Problem, h: float, steps: int) -> tuple[Outcome, Floats]:
        """The outcome, and the last prediction."""
        rates, weights = integral_kernels(problem.operators.kind_orders, steps)
        box = special.exprel(-rates)
        rectangle = weights * box * np.exp(-rates)
        rules, integral = Weights(np.exp(-rates), rectangle, rectangle * box), Integral.of(problem, h)
        y, prediction = new_states(just_after_0(problem).state, steps), problem.initial.copy()
        ending = _march(problem.rates, problem.lags, rules, integral, y, prediction, h, self.corrects)
        return reached(y, ending), prediction

    def characteristic(self, problem: Problem, state: Floats, h: float) -> Characteristic:
        system = problem.linearise_active(state)
        operators, identity = system.operators, np.eye(len(system.present))
        local, gains = (operators.along_rows(w) for w in (operators.local_weights, operators.memory_gains(h)))

        def matrix(at: Frequencies) -> Complexes:
            series, slopes = weight_series(at, operators), system.present + at.lagged(system, h, 0)
            change = series.difference / gains
            return change * identity - (local * np.exp(-at.x) * change + self._sums(at, series)) * slopes

        return Characteristic(matrix, system, h)

    def _sums(self, at: Frequencies, series: WeightSeries) -> Complexes:
        """(1 − z)^γ times the series of the rule's weights."""
        return series.rectangle


class PredictorCorrector(ProductRectangle):
    """Diethelm, Ford and Freed's PECE: the rectangle rule predicts, the trapezoidal rule corrects once."""

    corrects = True

    def order(self, operators: Operators) -> float:
        return 1.0 if operators.jump else 1 + operators.lowest  # the predictor's local term is a step behind

    def characteristic(self, problem: Problem, state: Floats, h: float) -> Characteristic:
        """While the result rests at the equilibrium, the prediction rests at a point of its own.

        That is usually at or near the equilibrium. Past the step where it turns unstable there, a nonlinear
        model can offer it another resting point, and PCM still converges. A trial run finds that one.
        """
        usual = self._linearised(problem, state, state, h)
        usual = replace(usual, known_roots=unstable_roots(usual))
        if not usual.known_roots:
            return usual
        trial_step, local = h, problem.operators.local_weights.max()
        if local:  # the local term then sets that point whatever h is, and a short trial would not get there
            trial_step = max(h, math.exp(problem.operators.log_times(_TRIAL_GAIN * local).max()))
        trial, prediction = self._run(problem.with_history, trial_step, _TRIAL_STEPS)
        return self._linearised(problem, state, prediction, h) if trial.status == OK else usual

    def _linearised(self, problem: Problem, state: Floats, guess: Floats, h: float) -> Characteristic:
        system = problem.linearise_active(state)
        operators, identity = system.operators, np.eye(len(system.present))
        local, gains = (operators.along_rows(w) for w in (operators.local_weights, operators.memory_gains(h)))
        newest = operators.along_rows(_newest_gains(operators, h))
        predicted = _at_resting_prediction(problem, state, guess, h)

        def matrix(at: Frequencies) -> Complexes:
            # The two rules give on_prediction·p = on_result·y, and the predictor alone (1 − z)^γ p = sums·y.
            leaning = (max(0, 1 - delay / h) * matrix for delay, matrix in predicted.lagged)
            series, short = weight_series(at, operators), sum(leaning, 0.0) * at.with_lags
            slopes, behind = system.present + at.lagged(system, h, 0), local * np.exp(-at.x)
            on_prediction = identity + newest * (predicted.present + short)
            from_past = (behind + newest - local - gains * series.excess) * slopes
            on_result = identity + from_past - newest * (at.lagged(predicted, h, 0) - short)
            change = series.difference / gains
            weights = behind * change + series.rectangle
            if operators.common:
                return change * on_result - weights * (on_prediction @ slopes)
            try:
                return change * np.linalg.solve(on_prediction, on_result) - weights * slopes
            except np.linalg.LinAlgError:
                return np.full_like(on_result, np.nan, dtype=complex)

        if system.lagged or not operators.common:
            return Characteristic(matrix, system, h)

        def coefficients(at: Frequencies) -> Complexes:
            """M is then a sum of I, J and P·J, where P has the slopes at the prediction."""
            series, behind = weight_series(at, operators), local * np.exp(-at.x)
            change = series.difference / gains
            weights = behind * change + series.rectangle
            from_past = behind + (newest - local) - gains * series.excess
            return np.concatenate([change, change * from_past - weights, -newest * weights], axis=2)[:, 0]

        product = predicted.present @ system.present
        terms = np.array([identity, system.present, product], dtype=complex)
        equation = Characteristic(lambda at: np.tensordot(coefficients(at), terms, 1), system, h)
        if predicted is system:
            powers = np.vander(system.eigenvalues, 3, increasing=True).T
            return replace(equation, pivots=lambda at: coefficients(at) @ powers)
        if not operators.are_ordinary:
            return equation
        # Without memory a step is Euler's, with J + (h/2) P·J in place of J.
        slopes = Linearisation(system.present + newest * product).eigenvalues
        powers = np.vander(slopes, 2, increasing=True).T
        return replace(equation, pivots=lambda at: coefficients(at)[:, :2] @ powers)


def _newest_gains(operators: Operators, h: float) -> Floats:
    """The corrector's weight for f at the prediction."""
    return np.asarray(
        operators.local_weights + operators.memory_gains(h) / special.gamma(operators.memory_orders + 2)
    )


def _at_resting_prediction(problem: Problem, state: Floats, guess: Floats, h: float) -> Linearisation:
    """The active rows linearised at the prediction p with p + (its weight) f(p) = `state`, near `guess`.

    At γ = 1 the two rules weigh f_0 differently for ever, which adds b h/2 f_0 on the right. Where there is
    no such p, the scheme cannot rest, and the result is not finite.
    """
    sources, leaning = problem.lags.sources, np.maximum(0, 1 - problem.lags.delays / h)
    operators, run, target = problem.operators, problem.with_history, state
    gain = _newest_gains(operators, h)
    if operators.highest == 1:
        first = run.rates.evaluate([0.0], run.initial[sources], just_after_0(run).state)
        target = state + np.where(operators.memory_orders == 1, operators.memory_gains(h) / 2 * first, 0.0)
    allowed = 1e-11 * (np.abs(target) + problem.scales) * np.maximum(1, gain)
    for _ in range(40):
        past = state[sources] + leaning * (guess - state)[sources]
        residual = guess + gain * problem.rates.evaluate([problem.late], past, guess) - target
        if not np.isfinite(residual).all():
            break
        has_arrived = ((np.abs(residual) <= allowed) | problem.counters).all()
        if has_arrived and guess is state:
            return problem.linearise_active(state)
        local = problem.linearise(guess, past=past)
        if has_arrived:
            return local.within(problem.active)
        slopes = sum((max(0, 1 - delay / h) * matrix for delay, matrix in local.lagged), local.present)
        try:
            guess = guess - np.linalg.solve(np.eye(len(state)) + gain[:, None] * slopes, residual)
        except np.linalg.LinAlgError:
            break
    return Linearisation(np.full((len(state), len(state)), np.nan)).within(problem.active)


@summing_kernel
def _absorb(modes: Floats, rules: Weights, kinds: Ints, rates: Floats, sums: Floats) -> None:
    """The modes age by two steps and take in both rows of `rates`, which is a third quicker than one by one.

    `sums` gets a row for each rule, and then one for each as the same modes will stand a step later.
    """
    decays, rectangles, trapezoids = rules
    for i in range(len(modes)):
        kind, older, newer = np.uint64(kinds[i]), rates[0, i], rates[1, i]
        rectangle = trapezoid = later_rectangle = later_trapezoid = 0.0
        for k in range(modes.shape[1]):
            decay, in_rectangle, in_trapezoid = decays[kind, k], rectangles[kind, k], trapezoids[kind, k]
            mode = modes[i, k] = decay * (decay * modes[i, k] + older) + newer
            rectangle += in_rectangle * mode
            trapezoid += in_trapezoid * mode
            later_rectangle += in_rectangle * (decay * mode)
            later_trapezoid += in_trapezoid * (decay * mode)
        sums[0, i], sums[1, i], sums[2, i], sums[3, i] = (
            rectangle,
            trapezoid,
            later_rectangle,
            later_trapezoid,
        )


@inlined_kernel
def _missing_half(power: float, back: float) -> float:
    """f_0 has only half a hat function. The half before t = 0 weighs this, over Γ(power + 1)."""
    if back < _SERIES_FROM:
        return back**power * (math.expm1(power * math.log1p(1 / back)) - power / back)
    u = 1 / back
    series = 1 + (power - 2) * u / 3 * (1 + (power - 3) * u / 4 * (1 + (power - 4) * u / 5))
    return power * (power - 1) / 2 * back ** (power - 2) * series


@kernel
def _march(
    rates: Program,
    lags: Lags,
    rules: Weights,
    integral: Integral,
    y: Floats,
    prediction: Floats,
    h: float,
    corrects: bool,
) -> tuple[int, int]:
    count, size = y.shape[1], start_size(y)
    origin, local, gains, kinds, orders = integral
    registers, modes = rates.registers.copy(), np.zeros((count, rules.decays.shape[1]))
    # Numba's own arrays are aligned for the processor's vectors, as NumPy's need not be.
    rules = Weights(rules.decays.copy(), rules.rectangle.copy(), rules.trapezoid.copy())
    first_rates, history = np.empty(count), np.empty(count)
    latest, sums = np.empty((2, count)), np.zeros((4, count))
    rectangle_2, trapezoid_2 = np.zeros(count), np.zeros(count)
    rectangle_1, trapezoid_0, trapezoid_1 = np.empty(count), np.empty(count), np.empty(count)
    for i in range(count):
        alpha = orders[kinds[i]]
        rectangle_1[i], trapezoid_0[i] = 1 / math.gamma(alpha + 1), 1 / math.gamma(alpha + 2)
        trapezoid_1[i] = (2 ** (alpha + 1) - 2) * trapezoid_0[i]
        for k in range(modes.shape[1]):
            rectangle_2[i] += rules.rectangle[kinds[i], k]
            trapezoid_2[i] += rules.trapezoid[kinds[i], k]
    missing_half = np.empty(len(orders))
    for n in range(len(y) - 1):
        run_at_level(rates.code, registers, lags, y, n, h)
        for kind in range(len(orders)):
            missing_half[kind] = _missing_half(orders[kind] + 1, n + 1.0)
        for i in range(count):
            rate = latest[n & 1, i] = registers[np.uint64(rates.outputs[i])]
            if n == 0:
                first_rates[i] = trapezoid_0[i] * rate
            prediction[i] = origin[i] + gains[i] * (sums[0, i] + rectangle_1[i] * rate) + local[i] * rate
            y[n + 1, i] = prediction[i]
            history[i] = (
                sums[1, i] + trapezoid_1[i] * rate - missing_half[np.uint64(kinds[i])] * first_rates[i]
            )
        if n & 1:
            _absorb(modes, rules, kinds, latest, sums)
        else:
            for i in range(count):
                sums[0, i] = sums[2, i] + rectangle_2[i] * latest[0, i]
                sums[1, i] = sums[3, i] + trapezoid_2[i] * latest[0, i]
        if corrects:
            run_at_level(rates.code, registers, lags, y, n + 1, h)
            for i in range(count):
                rate = registers[np.uint64(rates.outputs[i])]
                y[n + 1, i] = origin[i] + gains[i] * (history[i] + trapezoid_0[i] * rate) + local[i] * rate
        status = check_level(y, n + 1, size)
        if status != OK:
            return n, status
    return len(y) - 1, OK
