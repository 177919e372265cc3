"""A task on a grid of times: its cost for given controls, and the gradient of that."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from fracdash.arrays import Floats
from fracdash.budget import afford
from fracdash.control import adjoint
from fracdash.control.task import Task, control_leaf
from fracdash.models import expression as ex
from fracdash.models.derivative import gradients
from fracdash.models.problem import Lags
from fracdash.models.schedules import raised
from fracdash.models.tape import Tape
from fracdash.operators.exponentials import integral_kernels
from fracdash.remembering import remembered
from fracdash.solvers.jump import just_after_0
from fracdash.solvers.stepping import OK

_RUNS_IN_A_STEP = 6  # of the tape of values, in Newton's method
_STEEPEST = 1e120  # a steeper slope would overflow in the optimiser, and counts as no solution
_INSIDE = 0.618  # of the way between the bounds, where no control is 0 by chance


class Equations:
    """The rates and both costs, as programs of the time, the lags, the compartments and the used controls.

    In a cost a name means what it means in the equations, but a control is never raised to α.
    """

    def __init__(self, task: Task) -> None:
        problem, model, count = task.problem, task.problem.model, len(task.problem.initial)
        self.controls = [control_leaf(control.name) for control in task.used]
        courses = tuple(
            (name, raised(leaf, low < 0) if name in problem.raised else leaf)
            for leaf, (name, low, _) in zip(self.controls, task.used, strict=True)
        )
        own = problem.dynamics.rewriting
        rewriting = replace(
            own,
            holders=(*own.holders, None) if own.holders else (),  # a row for the costs, which take α
            with_history=bool(model.history or problem.operators.jump),
            varying=own.varying + courses,
        )
        lags = [lag for lag, delay in task.delays.items() if delay]
        known = {lag: ex.state(lag.name) for lag, delay in task.delays.items() if not delay}
        known |= {control_leaf(name): ex.number(dict(problem.values)[name]) for name in task.idle}
        self.written = ex.substitute([*model.equations, *task.costs], known)
        outputs = rewriting.apply(model, self.written, [*range(count), count, count])
        sources = np.array([model.names.index(lag.name) for lag in lags], dtype=np.int64)
        self.lags = Lags(sources, np.array([task.delays[lag] for lag in lags], dtype=float))

        states = problem.dynamics.states
        found = gradients(outputs, [*states, *lags, *self.controls])
        places = [(row, column) for row, gradient in enumerate(found) for column in gradient]
        inputs = [*lags, *states, *self.controls]
        self.values = Tape(outputs, inputs).bind(problem.parameters)
        self.slopes = Tape([found[i][j] for i, j in places], inputs, places).bind(problem.parameters)
        inside = [[low + _INSIDE * (high - low) for _, low, high in task.used]]
        self.live = task.under(np.zeros(1), np.array(inside)).live
        # Of one step there and back, roughly.
        tapes = _RUNS_IN_A_STEP * len(self.values.code) + 2 * len(self.slopes.code)
        self.step_seconds = 2e-9 * tapes + 2e-7 * count + 1e-8 * count**2 + 2e-10 * count**3


equations_of = remembered(16)(Equations)


class Cost(NamedTuple):
    """`size` is what it would be if no part cancelled another. Both are NaN where there is no solution."""

    value: float
    size: float


class Discrete:
    """Controls are given by their `values` at some `times`, a column for each, and run straight between."""

    def __init__(self, task: Task, steps: int) -> None:
        self._equations = equations = equations_of(task)
        self.times, self.seconds = np.linspace(0, task.t_end, steps + 1), steps * equations.step_seconds
        problem, h = task.problem, task.t_end / steps
        self._widths = np.concatenate([[h / 2], np.full(steps - 1, h), [h / 2]])
        self._start = just_after_0(problem).state
        operators, orders = problem.operators, problem.operators.kind_orders
        rates, weights = integral_kernels(orders, steps)
        newest, levels = 1 / special.gamma(orders + 2), np.arange(steps + 1.0)
        power = orders[:, None]
        first = np.maximum(levels - 1, 0) ** (power + 1) - (levels - 1 - power) * levels**power
        self._rule = adjoint.Rule(
            h,
            problem.initial,
            equations.live,
            operators.memory_orders == 1,
            operators.local_weights,
            operators.memory_gains(h),
            operators.kinds,
            newest,
            (2 ** (orders + 1) - 2) * newest,
            first * newest[:, None],
            np.exp(-rates),
            weights * special.exprel(-rates) ** 2 * np.exp(-rates),
        )

    def cost(self, times: Floats, values: Floats) -> Cost:
        return self._solved(times, values)[0]

    def with_gradient(self, times: Floats, values: Floats) -> tuple[Cost, Floats]:
        """The gradient is by the controls at each level of the grid. `gathered` makes it that by `values`."""
        cost, u, y = self._solved(times, values)
        if math.isnan(cost.value):
            return cost, np.zeros(u.shape)
        equations = self._equations
        programs = equations.values, equations.slopes, equations.lags
        by_level = adjoint.gradient(*programs, self._rule, u, y, self._widths)
        if not np.abs(by_level).max() < _STEEPEST:
            return Cost(math.nan, math.nan), np.zeros(u.shape)
        return cost, by_level

    def gathered(self, times: Floats, by_level: Floats) -> Floats:
        position = np.interp(self.times, times, np.arange(len(times)))
        before = position.astype(int)
        onward, found = (position - before)[:, None], np.zeros((len(times) + 1, by_level.shape[1]))
        np.add.at(found, before, (1 - onward) * by_level)
        np.add.at(found, before + 1, onward * by_level)
        return found[:-1]

    def _solved(self, times: Floats, values: Floats) -> tuple[Cost, Floats, Floats]:
        afford(self.seconds)
        u, equations = sampled(self.times, times, values), self._equations
        y, costs = np.empty((len(u), len(self._start))), np.empty(len(u) + 1)
        y[0] = self._start
        status = adjoint.march(equations.values, equations.slopes, equations.lags, self._rule, u, y, costs)
        if status != OK or not np.isfinite(costs).all():
            return Cost(math.nan, math.nan), u, y
        parts = costs * np.append(self._widths, 1.0)
        return Cost(float(parts.sum()), float(np.abs(parts).sum())), u, y


def sampled(at: Floats, times: Floats, values: Floats) -> Floats:
    found = np.empty((len(at), values.shape[1]))
    for k, column in enumerate(values.T):
        found[:, k] = np.interp(at, times, column)
    return found
