"""The reference solution's kernel: adaptive Radau collocation on y = y_0 + a f + b I^γ f.

Within a step, f is a cubic through the four Radau points. All earlier steps live on in a sum of
exponentials, which does not mind how long each was. Steps can therefore shrink into the t^α start and grow
geometrically along a t^(−α) tail, and the implicit stages take stiffness and short lags in their stride.
"""

import math
from typing import NamedTuple

import numpy as np

from fracdash.arrays import Flags, Floats, Ints
from fracdash.compiling import inner_kernel, kernel, summing_kernel
from fracdash.models.problem import Lags
from fracdash.models.tape import Program, execute
from fracdash.operators.rows import Operators
from fracdash.remembering import remembered
from fracdash.solvers.jump import Leap, take_leap
from fracdash.solvers.linear import back_substitute, factor
from fracdash.solvers.pieces import POINTS, RATE_BASIS, STAGES, STATE_BASIS, Steps, basis, interpolate, locate
from fracdash.solvers.stepping import BLOW_UP, CEILING, FLOOR, OK, TOO_LONG, UNDEFINED, UNSOLVED

SHORTEST_STEP = 1e-11  # relative to t. A step this short is taken whatever its error, to pass a singularity.
_MAX_SHORTEST_STEPS = 600
_HIDDEN = 10  # times the misfit at the points where the error is measured; a smooth past stays well below
# From this many compartments on, factoring Newton's matrix costs many iterations, so the old one is tried.
_REUSE_FROM = 12
_SHRINKAGE = (
    0.6  # of the step since then. A matrix for a far longer step would make any correction look small.
)
_SLOWEST_CONTRACTION = 0.5
_RECIPROCALS = 1 / np.arange(5.0, 22)
_SAME_KNOT = 1e-13  # relative to t: a lag is read this far inside the step, on its own side of a jump


class Rule(NamedTuple):
    """For row i, integrals[i, p, j] is I^γ of stage j's basis cubic at point p; `inverse` undoes it."""

    local_weights: Floats
    memory_weights: Floats
    orders: Floats
    tenths: Floats  # 0.1^γ
    integrals: Floats
    inverse: Floats


class Plan(NamedTuple):
    """Steps end on each of `landings`, the last being the horizon. Nothing is read before `early`.

    A compartment is followed down to `depth` times the largest. With `has_pulses`, the forcing may leave
    pulses in the past, which a lag brings back. `decay_weights` has a row for each compartment.
    """

    landings: Floats
    first_step: float
    longest_step: float
    early: float
    tolerance: float
    depth: float
    decay_rates: Floats
    decay_weights: Floats
    has_pulses: bool


class _Work(NamedTuple):
    registers: Floats
    slopes: Floats
    history: Floats
    rates: Floats
    correction: Floats
    scales: Floats
    local: Floats
    matrix: Floats
    pivots: Ints
    state: Floats
    memory_gains: Floats
    gains: Floats
    inverse: Floats
    stage_matrix: Floats
    matrix_scales: Floats
    local_pivots: Ints


@remembered(32)
def collocation_rule(operators: Operators) -> Rule:
    def integrals_at(alpha: float) -> Floats:
        factors = [math.factorial(m) / math.gamma(m + 1 + alpha) for m in range(STAGES)]
        return np.asarray(POINTS[:, None] ** (np.arange(STAGES) + alpha) * factors @ RATE_BASIS)

    by_kind = np.array([integrals_at(alpha) for alpha in operators.kind_orders.tolist()])
    integrals, inverse = by_kind[operators.kinds], np.linalg.inv(by_kind[:, :STAGES])[operators.kinds]
    form = operators.local_weights, operators.memory_weights, operators.memory_orders
    return Rule(*form, 0.1**operators.memory_orders, integrals, np.ascontiguousarray(inverse))


@inner_kernel
def _set_gains(rule: Rule, h: float, work: _Work) -> None:
    """With them a step is inverse·(Y − history) = gain·f(Y), where the gain is a + b h^γ."""
    pivots, column, power = work.local_pivots[:STAGES], work.correction[:STAGES], 0.0
    for i in range(len(rule.orders)):
        if i == 0 or rule.orders[i] != rule.orders[i - 1]:
            power = h ** rule.orders[i]
        local, memory = rule.local_weights[i], rule.memory_weights[i] * power
        work.memory_gains[i], work.gains[i] = memory, local + memory
        if local == 0:
            continue
        for stage in range(STAGES):
            for j in range(STAGES):
                work.stage_matrix[stage, j] = memory * rule.integrals[i, stage, j] / work.gains[i]
            work.stage_matrix[stage, stage] += local / work.gains[i]
        factor(work.stage_matrix, pivots)
        for j in range(STAGES):
            for stage in range(STAGES):
                column[stage] = stage == j
            back_substitute(work.stage_matrix, pivots, column)
            for stage in range(STAGES):
                work.inverse[i, stage, j] = column[stage]


@inner_kernel
def _lagged(lags: Lags, slot: int, steps: Steps, n: int, position: float) -> float:
    h = steps.knots[n + 1] - steps.knots[n]
    if lags.delays[slot] < position * h:
        step, within = n, position - lags.delays[slot] / h
    else:
        t = steps.knots[n] + position * h
        inward = min(_SAME_KNOT * t, lags.delays[slot] / 2) * ((position == 0) - (position == 1))
        step, within = locate(steps.knots, n, t - lags.delays[slot] + inward)
    return interpolate(steps.values, step, within, lags.sources[slot])


@inner_kernel
def _run(program: Program, registers: Floats, lags: Lags, steps: Steps, n: int, point: int) -> None:
    """Run a tape at a point of step n, on the step's present polynomial."""
    position, h = POINTS[point], steps.knots[n + 1] - steps.knots[n]
    t = steps.knots[n] + position * h
    # The ends are nudged inward, so that a switch on which steps land is seen from the right side.
    registers[0] = t * (1 - 2e-15) if position == 1 else (t * (1 + 2e-15) if position == 0 else t)
    for slot in range(len(lags.delays)):
        registers[1 + slot] = _lagged(lags, slot, steps, n, position)
    for i in range(steps.values.shape[2]):
        value = steps.values[n, point + 1, i] if point < STAGES else interpolate(steps.values, n, position, i)
        registers[1 + len(lags.delays) + i] = value
    execute(program.code, registers)


@summing_kernel
def _gather_history(plan: Plan, modes: Floats, h: float, history: Floats, fadings: Floats) -> None:
    """Add what the earlier steps contribute at each point of a step of length h. `fadings` is room."""
    for point in range(STAGES + 1):
        time, used = POINTS[point] * h, 0
        for k in range(len(plan.decay_rates)):
            x = plan.decay_rates[k] * time
            if x > 40:
                break
            fadings[k] = math.exp(-x) if x > 1e-3 else 1 - x * (1 - x / 2 * (1 - x * (1 / 3) * (1 - x / 4)))
            used = k + 1
        for i in range(history.shape[1]):
            total = 0.0
            for k in range(used):
                total += fadings[k] * modes[i, k]
            history[point, i] += total


@inner_kernel
def _set_moments(decay_rates: Floats, h: float, moments: Floats) -> None:
    """Row m is ∫ exp(−x(1 − θ)) θ^m dθ, by the recurrence in its stable direction. The last is exp(−x)."""
    for k in range(len(decay_rates)):
        x = decay_rates[k] * h
        if x > 1:
            fading, inverse = math.exp(-x) if x < 700 else 0.0, 1 / x
            g0 = (1 - fading) * inverse
            g1 = (1 - g0) * inverse
            g2 = (1 - 2 * g1) * inverse
            g3 = (1 - 3 * g2) * inverse
        else:
            g3 = term = 0.25
            for reciprocal in _RECIPROCALS:
                term *= -x * reciprocal
                g3 += term
                if abs(term) < 1e-17:
                    break
            g2 = (1 - x * g3) * (1 / 3)
            g1 = (1 - x * g2) / 2
            g0 = 1 - x * g1
            fading = 1 - x * g0
        moments[0, k], moments[1, k], moments[2, k], moments[3, k], moments[STAGES, k] = (
            g0,
            g1,
            g2,
            g3,
            fading,
        )


@summing_kernel
def _absorb_step(plan: Plan, modes: Floats, h: float, rates: Floats, moments: Floats) -> None:
    for i in range(len(modes)):
        c0 = c1 = c2 = c3 = 0.0  # the coefficients of h·f, by power
        for j in range(STAGES):
            rate = h * rates[j, i]
            c0, c1 = c0 + RATE_BASIS[0, j] * rate, c1 + RATE_BASIS[1, j] * rate
            c2, c3 = c2 + RATE_BASIS[2, j] * rate, c3 + RATE_BASIS[3, j] * rate
        for k in range(modes.shape[1]):
            taken = moments[0, k] * c0 + moments[1, k] * c1 + moments[2, k] * c2 + moments[3, k] * c3
            modes[i, k] = moments[STAGES, k] * modes[i, k] + plan.decay_weights[i, k] * taken


@inner_kernel
def _assemble(jacobian: Program, lags: Lags, steps: Steps, n: int, work: _Work, with_matrix: bool) -> None:
    """The gains times the last stage's Jacobian, and if asked, Newton's matrix for the stages."""
    count, h = len(work.scales), steps.knots[n + 1] - steps.knots[n]
    for row in range(STAGES * count if with_matrix else 0):
        for column in range(STAGES * count):
            work.matrix[row, column] = 0.0
    for i in range(count):
        for j in range(count):
            work.local[i, j] = 0.0
    for stage in range(0 if with_matrix else STAGES - 1, STAGES):
        for other in range(STAGES if with_matrix else 0):
            for i in range(count):
                work.matrix[stage * count + i, other * count + i] = work.inverse[i, stage, other]
        _run(jacobian, work.slopes, lags, steps, n, stage)
        for k in range(len(jacobian.outputs)):
            i, j = jacobian.rows[k], jacobian.columns[k]
            slope = work.gains[i] * work.slopes[jacobian.outputs[k]]
            if not math.isfinite(slope):
                continue
            if j >= count:
                position, j = POINTS[stage] - lags.delays[j - count] / h, lags.sources[j - count]
                if position <= 0:
                    continue
                for other in range(STAGES if with_matrix else 0):
                    leaning = basis(STATE_BASIS, other + 1, position)
                    work.matrix[stage * count + i, other * count + j] -= slope * leaning
            elif with_matrix:
                work.matrix[stage * count + i, stage * count + j] -= slope
            if stage == STAGES - 1:
                work.local[i, j] += slope


@summing_kernel
def _gross_slope(work: _Work, i: int) -> float:
    total = 0.0
    for j in range(len(work.state)):
        total += abs(work.local[i, j]) * work.state[j]
    return total


@inner_kernel
def _set_scales(
    values: Floats, n: int, peaks: Floats, tolerance: float, depth: float, orders: Floats, work: _Work
) -> None:
    """The error that each compartment may have: relative to its own size, since a trough can regrow."""
    count, largest = len(peaks), 1e-250
    for i in range(count):
        size = 0.0
        for j in range(STAGES + 1):
            size = max(size, abs(values[n, j, i]))
        work.state[i] = size
        largest = max(largest, size, peaks[i])
    for i in range(count):
        size = work.state[i]
        peak = max(peaks[i], size, 1e-250)
        # A compartment that starts empty rises like a power of t, which no step follows to relative accuracy.
        rising = 1e-7 * largest * (size / peak if peaks[i] > 0 else 1.0) if values[0, 0, i] == 0 else 0.0
        round_off = 1e-14 * _gross_slope(work, i) / (1 + abs(work.local[i, i]))
        if orders[i] < 1:
            round_off += 1e-13 * peak
        work.scales[i] = tolerance * (size + rising + depth * largest) + round_off + 1e-290


@inner_kernel
def _factor_matrix(live: Flags, work: _Work) -> bool:
    """Scaled, so that pivoting does not spill a large compartment's round-off into a tiny one."""
    count = len(live)
    for i in range(count):
        work.matrix_scales[i], inverse_scale = work.scales[i], 1 / work.scales[i]
        for stage in range(STAGES):
            for other in range(STAGES):
                row = work.matrix[stage * count + i, other * count : (other + 1) * count]
                for j in range(count):
                    row[j] *= work.scales[j] * inverse_scale if live[i] or i == j else 0.0
    return factor(work.matrix, work.pivots)


@inner_kernel
def _solve_stages(
    rates: Program, lags: Lags, live: Flags, steps: Steps, n: int, work: _Work, is_fresh: bool
) -> int:
    """With a matrix that is not fresh, the iteration must be seen to contract, and it goes further."""
    count, values = len(live), steps.values
    if is_fresh and not _factor_matrix(live, work):
        return UNSOLVED
    previous, settled = math.inf, False
    for iteration in range(12 if is_fresh else 20):
        for stage in range(STAGES):
            for i in range(count):
                rate = 0.0
                for other in range(STAGES):
                    rate += work.inverse[i, stage, other] * (values[n, other + 1, i] - work.history[other, i])
                work.rates[stage, i] = rate / work.gains[i]
        if settled:
            return OK
        for stage in range(STAGES):
            _run(rates, work.registers, lags, steps, n, stage)
            for i in range(count):
                defect = work.registers[rates.outputs[i]] - work.rates[stage, i]
                if not math.isfinite(defect):
                    return UNDEFINED
                work.correction[stage * count + i] = work.gains[i] * defect / work.matrix_scales[i]
        back_substitute(work.matrix, work.pivots, work.correction)
        change = 0.0
        for stage in range(STAGES):
            for i in range(count):
                if live[i]:
                    correction = work.correction[stage * count + i] * work.matrix_scales[i]
                    values[n, stage + 1, i] += correction
                    change = max(change, abs(correction) / work.scales[i])
        if is_fresh:
            settled = change < 0.03 or (iteration > 0 and change * change < 0.003 * (previous - change))
        else:
            settled = iteration > 0 and (change < 1e-5 or change * change < 3e-4 * (previous - change))
        if (
            not settled
            and iteration > 1
            and not change < previous * (1 if is_fresh else _SLOWEST_CONTRACTION)
        ):
            break
        previous = change
    return UNSOLVED


@inner_kernel
def _measure_error(rates: Program, lags: Lags, rule: Rule, steps: Steps, n: int, work: _Work) -> float:
    """How far the step's polynomial is from solving the equation between its stages, in units of `scales`.

    The defect passes through (I − gain·J)⁻¹ for a tenth of the step, as in RADAU5,
    so that a stiff rate does not inflate it.
    """
    count, pivots = len(work.scales), work.local_pivots[: len(work.scales)]
    for i in range(count):
        damped = rule.local_weights[i] + rule.tenths[i] * work.memory_gains[i]
        share, inverse_scale = -damped / work.gains[i], 1 / work.scales[i]
        for j in range(count):
            work.local[i, j] *= share * (work.scales[j] * inverse_scale)
        work.local[i, i] += 1
    if not factor(work.local, pivots):
        return 1e10
    error = 0.0
    for point in range(STAGES, len(POINTS)):
        _run(rates, work.registers, lags, steps, n, point)
        for i in range(count):
            rate, tenth = work.registers[rates.outputs[i]], rule.tenths[i] * work.memory_gains[i]
            defect = tenth * rate
            for j in range(STAGES):
                weight = work.memory_gains[i] * rule.integrals[i, point, j]
                defect += (weight - tenth * basis(RATE_BASIS, j, POINTS[point])) * work.rates[j, i]
            if POINTS[point] > 0:
                defect += work.history[point, i] - work.registers[1 + len(lags.delays) + i]
                defect += rule.local_weights[i] * rate
            work.state[i] = defect / work.scales[i]
        back_substitute(work.local, pivots, work.state)
        for i in range(count):
            error = max(error, abs(work.state[i]) if math.isfinite(work.state[i]) else 1e10)
    return error


@inner_kernel
def _misfit(value: float, position: float, at_stages: Floats) -> float:
    for j in range(STAGES):
        value -= basis(RATE_BASIS, j, position) * at_stages[j]
    return abs(value)


@inner_kernel
def _hidden_echo(lags: Lags, steps: Steps, n: int, work: _Work) -> float:
    """The position in step n of a pulse that a lag brings back between the step's points, or else 1."""
    t, h, at_stages = steps.knots[n], steps.knots[n + 1] - steps.knots[n], work.correction
    found = 1.0
    for slot in range(len(lags.delays)):
        source, start = lags.sources[slot], t - lags.delays[slot]
        for j in range(STAGES):
            at_stages[j] = _lagged(lags, slot, steps, n, POINTS[j])
        worst = _HIDDEN * work.scales[source]
        for position in POINTS[STAGES:]:
            worst += _HIDDEN * _misfit(_lagged(lags, slot, steps, n, position), position, at_stages)
        peak = 1.0
        for knot in range(locate(steps.knots, n, start)[0] + 1, n + 1):
            position = (steps.knots[knot] - start) / h
            if position >= 1:
                break
            misfit = _misfit(steps.values[knot, 0, source], position, at_stages)
            if misfit > worst:
                worst, peak = misfit, position
        found = min(found, peak)
    return found


@inner_kernel
def _guess_stages(steps: Steps, n: int, extrapolate: bool) -> None:
    knots, values = steps.knots, steps.values
    for stage in range(STAGES):
        ahead = POINTS[stage] * (knots[n + 1] - knots[n]) / (knots[n] - knots[n - 1]) if extrapolate else 0.0
        for i in range(values.shape[2]):
            values[n, stage + 1, i] = (
                interpolate(values, n - 1, 1 + ahead, i) if extrapolate else values[n, 0, i]
            )


@kernel
def _jump(
    rates: Program,
    jacobian: Program,
    lags: Lags,
    steps: Steps,
    n: int,
    carried: Floats,
    modes: Floats,
    leap: Leap,
) -> int:
    """Start step n after the jump that a switch in the rates may cause."""
    _run(rates, leap.registers, lags, steps, n, len(POINTS) - 1)  # the last point is the step's start
    for slot in range(leap.first_state):
        leap.slopes[slot] = leap.registers[slot]
    for i in range(len(carried)):
        leap.state[i], leap.base[i] = steps.values[n, 0, i], carried[i]
        for k in range(modes.shape[1]):
            leap.base[i] += modes[i, k]
    status = take_leap(rates, jacobian, leap)
    for i in range(len(carried) if status == OK else 0):
        steps.values[n, 0, i] = leap.state[i]
    return status


@kernel
def march(
    rates: Program,
    jacobian: Program,
    lags: Lags,
    live: Flags,
    rule: Rule,
    plan: Plan,
    leap: Leap,
    steps: Steps,
) -> tuple[int, int]:
    """Fill `steps`, whose first value is the initial state. Returns the number taken, and a status."""
    count, knots, values, orders = len(live), steps.knots, steps.values, rule.orders
    work = _Work(
        rates.registers.copy(),
        jacobian.registers.copy(),
        np.empty((STAGES + 1, count)),
        np.empty((STAGES, count)),
        np.empty(STAGES * count),
        np.empty(count),
        np.empty((count, count)),
        np.empty((STAGES * count, STAGES * count)),
        np.empty(STAGES * count, np.int64),
        np.empty(count),
        np.empty(count),
        np.empty(count),
        rule.inverse.copy(),
        np.empty((STAGES, STAGES)),
        np.empty(count),
        np.empty(max(count, STAGES), np.int64),
    )
    modes, peaks, size = np.zeros((count, len(plan.decay_rates))), np.empty(count), 1.0
    moments = np.empty((STAGES + 1, len(plan.decay_rates)))
    # z = y − a f is `carried` plus the modes. At γ = 1 it has none, which keeps a deep trough accurate.
    carried, lowest, highest, jumps = np.empty(count), 1.0, 0.0, False
    for i in range(count):
        carried[i], peaks[i] = values[0, 0, i], abs(values[0, 0, i])
        size, lowest, highest = max(size, peaks[i]), min(lowest, orders[i]), max(highest, orders[i])
        jumps |= rule.local_weights[i] > 0
    may_jump, factored_step = jumps, math.inf
    n = len(knots[:0])  # a literal 0 would have Numba compile every helper twice
    landing, h, shortest_steps, extrapolate = 0, plan.first_step, 0, False
    while n < len(values) - 1:
        t, goal = knots[n], plan.landings[landing]
        shortest = max(SHORTEST_STEP * t, 1e-2 * plan.first_step if n else plan.first_step)
        h = max(min(h, plan.longest_step), shortest)
        is_shortest = h <= shortest or goal - t <= 2 * shortest
        knots[n + 1] = goal if t + 1.05 * h >= goal else t + h
        h = knots[n + 1] - t
        if may_jump:
            status = _jump(rates, jacobian, lags, steps, n, carried, modes, leap)
            if status != OK:
                return n, status
            may_jump = extrapolate = False

        _set_gains(rule, h, work)
        for i in range(count):
            for point in range(STAGES + 1):
                work.history[point, i] = carried[i]
        _gather_history(plan, modes, h, work.history, moments[0])
        # An error made long before anything is read has faded by then, like t^(γ−1).
        fading = (plan.early / knots[n + 1]) ** ((1 - highest) / 2)
        tolerance = max(plan.tolerance, min(plan.tolerance * fading, 1e-3))
        status = UNSOLVED
        may_reuse = count >= _REUSE_FROM and extrapolate and h > _SHRINKAGE * factored_step
        for attempt in range(0 if may_reuse else 1, 2):
            is_fresh = attempt == 1
            _guess_stages(steps, n, extrapolate)
            _assemble(jacobian, lags, steps, n, work, is_fresh)
            _set_scales(values, n, peaks, tolerance, plan.depth, orders, work)
            if not extrapolate:  # a flat guess says little of the sizes to come, so solve once to learn them
                for i in range(count):
                    work.scales[i] = max(work.scales[i], tolerance * 1e-3 * size)
                _solve_stages(rates, lags, live, steps, n, work, is_fresh)
                _assemble(jacobian, lags, steps, n, work, is_fresh)
                _set_scales(values, n, peaks, tolerance, plan.depth, orders, work)
            status = _solve_stages(rates, lags, live, steps, n, work, is_fresh)
            factored_step = h if is_fresh else factored_step
            if status == OK:
                break
        if status != OK:
            if is_shortest and not extrapolate:
                return n, status
            h, extrapolate = 0.4 * h, False
            continue
        _set_scales(values, n, peaks, tolerance, plan.depth, orders, work)
        error = _measure_error(rates, lags, rule, steps, n, work)
        growth = min(3.0, max(0.2, 0.85 * max(error, 1e-10) ** (-1 / (STAGES + lowest))))
        if error > 1 and not is_shortest:
            h *= growth
            continue
        echo = _hidden_echo(lags, steps, n, work) if plan.has_pulses and not is_shortest else 1.0
        if echo < 1:
            h *= min(max(echo, 0.2), 0.85)  # towards the pulse, within the bounds of any other retry
            continue

        shortest_steps = shortest_steps + 1 if error > 1 else 0
        if shortest_steps > _MAX_SHORTEST_STEPS:
            return n, UNSOLVED
        for i in range(count):
            end = values[n + 1, 0, i] = values[n, STAGES, i]
            if not FLOOR * size <= end <= CEILING:
                return n, BLOW_UP
            peaks[i] = max(peaks[i], abs(end))
            if orders[i] == 1:
                carried[i] = end - rule.local_weights[i] * work.rates[STAGES - 1, i]
        _set_moments(plan.decay_rates, h, moments)
        _absorb_step(plan, modes, h, work.rates, moments)
        n, h, extrapolate = n + 1, h * growth, error <= 1
        if knots[n] == goal:
            landing, may_jump = landing + 1, jumps
            if landing == len(plan.landings):
                return n, OK
    return n, TOO_LONG
