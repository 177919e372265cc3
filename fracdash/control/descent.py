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
_UNSOLVED = 1.0  # as a cost above the start's: finite, so that the optimiser steps back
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
    from scipy.optimize import Bounds, minimize  # slow to import, and most starts do without it

    variables, first = _Variables(task, times), discrete.cost(times, values)
    size = max(first.size, least_size) or 1.0

    def objective(point: Floats) -> tuple[float, Any]:
        trial = variables.values(point)
        cost, by_level = discrete.with_gradient(times, trial)
        if math.isnan(cost.value):
            return _UNSOLVED, np.zeros(len(point))
        slopes = discrete.gathered(times, by_level) * variables.slopes(trial)
        return (cost.value - first.value) / size, slopes.ravel() / size

    costs = [0.0]

    def is_idle() -> bool:
        return len(costs) > _IDLE_ITERATIONS and costs[-1 - _IDLE_ITERATIONS] - costs[-1] < _IDLE_GAIN

    def watch(intermediate_result: Any) -> None:  # SciPy asks for this name
        costs.append(intermediate_result.fun)
        if is_idle():
            raise StopIteration

    most, tops = int(np.clip(_SECONDS / discrete.seconds, *_ITERATIONS)), variables.tops.ravel()
    found = minimize(
        objective,
        variables.of(values),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(0, tops),
        callback=watch,
        options={"maxiter": most, "maxfun": 2 * most, "ftol": 0, "gtol": 1e-9, "maxcor": _REMEMBERED_STEPS},
    )
    if found.fun >= _UNSOLVED:
        return Descent(values, 1, False, math.inf)
    promise = size * float(np.abs(found.jac) @ np.where(found.jac > 0, found.x, tops - found.x))
    return Descent(variables.values(found.x), max(found.nit, 1), found.status == 1, promise)
