"""Patankar's trick: each flow out of a compartment is weighted by that compartment's new value.

The linear system is an M-matrix whose columns sum to 1 plus the losses to the outside, so a step is positive
and conservative at any h. This conservative form is called modified Patankar.
"""

import math
from typing import NamedTuple

import numpy as np

from fracdash.arrays import Flags, Floats
from fracdash.compiling import inlined_kernel, inner_kernel, kernel
from fracdash.models.problem import Lags, Problem
from fracdash.models.tape import execute
from fracdash.solvers.flow_table import OUTSIDE, Flows, flow_table
from fracdash.solvers.linear import between
from fracdash.solvers.stepping import run_at_level

_TRACE = 1e-60  # put into an empty compartment to read its per-capita rates
_FASTEST = 1e200
_SHARED, _LOST, _GAINED = range(3)


class Balance(NamedTuple):
    """The flows as gains − losses = transfer·y_new − (column sums of transfer)·y_new + explicit.

    transfer[j, i] is the per-capita rate from i to j. Index −1, the last, is the outside. `rates` holds the
    flows that are weighed, and `registers` the tape that gave them; `probe` is room for a copy of it.
    """

    transfer: Floats
    explicit: Floats
    rates: Floats
    registers: Floats
    probe: Floats


def new_balance(flows: Flows) -> Balance:
    size, registers = len(flows.units) + 1, flows.rates.registers
    rates = np.zeros(len(flows.rates.outputs))
    return Balance(np.zeros((size, size)), np.zeros(size), rates, registers.copy(), registers.copy())


def stepped_rows(problem: Problem, flows: Flows, state: Floats) -> Floats:
    """A state with the remainders that are stepped, free of round-off below zero."""
    rows = problem.with_remainders(state)
    return np.where(problem.signed, rows, np.maximum(rows, 0))[: len(flows.units)]


def weighted_slopes(problem: Problem, state: Floats) -> Floats:
    """What the weights add to a step, for each unit of change in the active compartments."""
    flows, size = flow_table(problem).flows, len(state)
    y, balance = np.tile(problem.with_remainders(state)[: len(flows.units)], (2, 1)), new_balance(flows)
    _weigh_at_rest(flows, problem.signed, problem.lags, y, problem.late or 1.0, balance)
    transfer = balance.transfer[:, :-1]
    weighted = (transfer[:-1] - np.diag(transfer.sum(axis=0)))[:size] * flows.units / flows.units[:size, None]
    slopes = weighted[:, :size] + weighted[:, size:] @ problem.remainder_map[0][: len(flows.units) - size]
    return slopes[problem.active][:, problem.active]


@inner_kernel
def _drains(outflow: float, amount: float) -> bool:
    """Whether the outflow moves the amount toward zero, or would if there were any."""
    return outflow > 0 if amount >= 0 else outflow < 0


@inlined_kernel
def read_rates(flows: Flows, balance: Balance) -> None:
    for k in range(len(balance.rates)):
        balance.rates[k] = balance.registers[np.uint64(flows.rates.outputs[k])]


@inner_kernel
def _shared_part(leaving: float, arriving: float) -> float:
    """What passes from one end to the other. The rest of either rate is exchanged with the outside."""
    if (leaving > 0) != (arriving > 0):
        return 0.0
    return leaving if abs(leaving) <= abs(arriving) else arriving


@inner_kernel
def _part(rates: Floats, k: int, count: int, part: int) -> float:
    """Of flow k with a rate for each end: the shared part, the source's own, or the target's own."""
    shared = _shared_part(rates[k], rates[count + k])
    return shared if part == _SHARED else rates[k if part == _LOST else count + k] - shared


@inner_kernel
def weigh(flows: Flows, signed: Flags, lags: Lags, y: Floats, n: int, balance: Balance) -> None:
    """Sort the balance's `rates` into its transfers and its explicit part, with y[n] as the amounts."""
    rates, units, size, count = flows.rates, flows.units, y.shape[1], len(flows.weighted)
    is_population, has_empty, is_split = True, False, len(balance.rates) > count
    for i in range(size + 1):
        balance.explicit[i] = 0.0
        for j in range(size):
            balance.transfer[i, j] = 0.0
    for i in range(size):
        is_population &= not y[n, i] < 0 or signed[i]
        has_empty |= y[n, i] == 0

    for part in range(_GAINED + 1 if is_split else 1):
        has_source, has_target = part != _GAINED, part != _LOST
        for k in range(count):
            rate = _part(balance.rates, k, count, part) if is_split else balance.rates[k]
            if part != _SHARED and rate == 0:
                continue
            source = rates.rows[k] if has_source else OUTSIDE
            target = rates.columns[k] if has_target else OUTSIDE
            if has_source and flows.weighted[k, 0] and _drains(rate, y[n, source]):
                if y[n, source] != 0:  # nothing can leave an empty compartment
                    balance.transfer[target, source] += min(rate / y[n, source] / units[source], _FASTEST)
            elif has_target and flows.weighted[k, 1] and is_population and _drains(-rate, y[n, target]):
                if y[n, target] != 0:
                    balance.transfer[source, target] += min(-rate / y[n, target] / units[target], _FASTEST)
            else:
                balance.explicit[source] -= rate
                balance.explicit[target] += rate
    if has_empty:
        _weigh_empty(flows, 1 + len(lags.delays), y, n, balance)


@inner_kernel
def _weigh_empty(flows: Flows, first: int, y: Floats, n: int, balance: Balance) -> None:
    rates, probe, size, count = flows.rates, balance.probe, y.shape[1], len(flows.weighted)
    at_target = len(balance.rates) - count
    for i in range(size):
        if y[n, i] != 0:
            continue
        for slot in range(first + size):
            probe[slot] = balance.registers[slot]
        probe[first + i] = _TRACE
        execute(rates.code, probe)
        for k in range(count):
            leaving = probe[rates.outputs[k]] / _TRACE / flows.units[i]
            arriving = probe[rates.outputs[at_target + k]] / _TRACE / flows.units[i]
            if balance.rates[k] != 0 or not math.isfinite(leaving + arriving):
                continue
            shared = _shared_part(leaving, arriving)
            if rates.rows[k] == i and flows.weighted[k, 0] and leaving > 0:
                balance.transfer[rates.columns[k], i] += shared
                balance.transfer[OUTSIDE, i] += leaving - shared
            elif rates.columns[k] == i and flows.weighted[k, 1] and arriving < 0:
                balance.transfer[rates.rows[k], i] -= shared
                balance.transfer[OUTSIDE, i] -= arriving - shared


@inlined_kernel
def _settle(transfer: Floats, gains: Floats, amounts: Floats) -> None:
    """Solve the M-matrix system for `amounts`, in place.

    As in the Grassmann-Taksar-Heyman algorithm, each pivot is the sum of its column, the last row of which
    holds the excess. Nothing is subtracted, so round-off can cost neither positivity nor the total.
    """
    size = len(amounts)
    for i in range(size):
        transfer[size, i] += 1 / gains[i]
        amounts[i] /= gains[i]
    for k in range(size):
        pivot = 0.0
        for j in between(k + 1, size + 1):
            pivot += transfer[j, k]
        transfer[k, k] = pivot
        for j in between(k + 1, size + 1):
            if transfer[j, k] != 0:
                share = transfer[j, k] / pivot
                for i in between(k + 1, size):
                    transfer[j, i] += share * transfer[k, i]
                if j < np.uint64(size):
                    amounts[j] += share * amounts[k]
    for k in range(size - 1, -1, -1):
        amount = amounts[k]
        for i in between(k + 1, size):
            amount += transfer[k, i] * amounts[i]
        amounts[k] = amount / transfer[k, k]


@inner_kernel
def advance(
    flows: Flows, balance: Balance, gains: Floats, past: Floats, amounts: Floats, y: Floats, n: int
) -> None:
    """Put into y[n] the solution of y = past + gains·(inflows − outflows). `amounts` is room to work in."""
    for i in range(len(amounts)):
        amounts[i] = past[i] * flows.units[i] + gains[i] * balance.explicit[i]
    _settle(balance.transfer, gains, amounts)
    for i in range(len(amounts)):
        y[n, i] = amounts[i] / flows.units[i]


@kernel
def _weigh_at_rest(flows: Flows, signed: Flags, lags: Lags, y: Floats, time: float, balance: Balance) -> None:
    run_at_level(flows.rates.code, balance.registers, lags, y, 1, time)
    read_rates(flows, balance)
    weigh(flows, signed, lags, y, 1, balance)
