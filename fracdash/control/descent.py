"""One run of SciPy's bounded optimiser, on a table with given times."""

import math
from typing import Any, NamedTuple

import numpy as np

from fracdash.arrays import Floats
from fracdash.control.discrete import Discrete
from fracdash.control.task import Task

_SECONDS = 2.0  # by the estimate, which a request can afford several times over
_ITERATIONS = (3, 100)  # the fewest and the most that are allowed
_REMEMBERED_STEPS = 20  # twice SciPy's default, since an epidemic near its threshold is ill-conditioned
# One idle iteration means little: in a narrow valley the first steps are all short.
_IDLE_ITERATIONS = 5
_IDLE_GAIN = 1e-7  # of the cost's size
_LEVEL = 1e-9  # a slope, in the cost's size over the whole range of a control
_TRIALS_ALONG_A_LINE = 40  # twice SciPy's default, to find the foot of a steep penalty
_FALL = 1e-12  # of the first cost: from here down, the logarithm gives way to the cost itself
_LEAST_RAISED = 1e-6  # of the upper bound, since u^α has no slope at 0


class Descent(NamedTuple):
    values: Floats
    iterations: int
    was_cut_short: bool
    promise: float  # what the cost could still fall by within the bounds, if it were linear


class _Variables:
    """What the optimiser moves: each control as it enters the equations, over its range.

    A row is weighted by the time that it stands for, so that adding rows does not slow the descent.
    """

    def __init__(self, task: Task, times: Floats) -> None:
        low, high = task.bounds
        is_raised = np.array([c.name in task.problem.raised and c.low >= 0 for c in task.used])
        self._powers = np.where(is_raised, task.problem.alpha, 1.0)
        self._low, self._high = low, high
        self._least = np.where(is_raised & (low == 0) & (self._powers < 1), _LEAST_RAISED * high, low)
        self._bottom = self._least**self._powers
        edges = np.concatenate([[0.0], (times[1:] + times[:-1]) / 2, [task.t_end]])
        self.tops = np.sqrt(np.diff(edges) / task.t_end)[:, None] * np.ones(len(low))
        self._units = (high**self._powers - self._bottom) / self.tops

    def of(self, values: Floats) -> Floats:
        return ((np.maximum(values, self._least) ** self._powers - self._bottom) / self._units).ravel()

    def values(self, point: Floats) -> Floats:
        point = point.reshape(self.tops.shape)
        inside = np.clip((self._bottom + point * self._units) ** (1 / self._powers), self._least, self._high)
        return np.where(point >= self.tops, self._high, inside)

    def slopes(self, values: Floats) -> Floats:
        """Of the values, by the variables."""
        return np.asarray(self._units * values ** (1 - self._powers) / self._powers)


def descend(task: Task, discrete: Discrete, times: Floats, values: Floats, least_size: float) -> Descent:
    """It minimises asinh(cost/unit). That has the same least point, but a steep penalty is no cliff in it."""
    from scipy.optimize import Bounds, minimize  # slow to import, and most starts do without it

    variables, first = _Variables(task, times), discrete.cost(times, values)
    size = max(first.size, least_size) or 1.0
    # A cost of one sign may fall by many orders, and is then in effect replaced by its logarithm.
    unit = max(_FALL * size, least_size) if first.value == first.size else size
    unsolved = math.asinh(first.value / unit) + 1  # finite, so that the optimiser steps back

    def objective(point: Floats) -> tuple[float, Any]:
        trial = variables.values(point)
        cost, by_level = discrete.with_gradient(times, trial)
        if math.isnan(cost.value):
            return unsolved, np.zeros(len(point))
        slopes = discrete.gathered(times, by_level) * variables.slopes(trial)
        return math.asinh(cost.value / unit), slopes.ravel() / math.hypot(cost.value, unit)

    reached = [unsolved - 1]

    def watch(intermediate_result: Any) -> None:  # SciPy asks for this name
        reached.append(intermediate_result.fun)
        if len(reached) > _IDLE_ITERATIONS and reached[-1 - _IDLE_ITERATIONS] - reached[-1] < _IDLE_GAIN:
            raise StopIteration

    most, tops = int(np.clip(_SECONDS / discrete.seconds, *_ITERATIONS)), variables.tops.ravel()
    limits = {"maxiter": most, "maxfun": 2 * most, "maxls": _TRIALS_ALONG_A_LINE, "maxcor": _REMEMBERED_STEPS}
    found = minimize(
        objective,
        variables.of(values),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(0, tops),
        callback=watch,
        options=limits | {"ftol": 0, "gtol": _LEVEL},
    )
    if found.fun >= unsolved:
        return Descent(values, 1, False, math.inf)
    promise = float(np.abs(found.jac) @ np.where(found.jac > 0, found.x, tops - found.x))
    return Descent(
        variables.values(found.x), max(found.nit, 1), found.status == 1, promise * unit * math.cosh(found.fun)
    )
