"""What a schedule really costs, and the cases under it, from a fresh run of the reference."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from fracdash.arrays import Floats
from fracdash.control.discrete import equations_of, sampled
from fracdash.control.task import Task
from fracdash.fitting.observables import Count, Observable, count_leaf
from fracdash.fitting.predictor import Predictor, Reading
from fracdash.models import expression as ex
from fracdash.models.problem import Problem
from fracdash.models.structure.terms import written
from fracdash.solvers.reference import Trajectory, reference_solution
from fracdash.solvers.stepping import OK

_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)
_LEAST_PIECES = 1000  # the cost may have corners and jumps of its own, on which the reference does not land
_CASES_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class Course:
    """The model under controls that run straight between the rows of `values`, at the `times`.

    `cost` is NaN where the solution or the cost has no value up to the horizon. `size` is what it would
    be if no part cancelled another.
    """

    times: Floats
    values: Floats
    path: Trajectory
    cost: float
    size: float
    cases: dict[str, float]


def course_under(task: Task, times: Floats, values: Floats) -> Course:
    problem = task.under(times, values)
    path = reference_solution(problem, task.t_end)
    if path.status != OK:
        return Course(times, values, path, math.nan, math.nan, {})
    equations = equations_of(task)
    edges = np.union1d(np.union1d(path.knots, times), np.linspace(0, task.t_end, _LEAST_PIECES + 1))
    halves = np.diff(edges)[:, None] / 2
    at = np.append(edges[:-1, None] + halves * (1 + _GAUSS_POINTS), task.t_end)
    lagged = [
        path(np.maximum(at - delay, 0))[:, source] for source, delay in zip(*equations.lags, strict=True)
    ]
    inputs = np.column_stack([at, *lagged, path(at), sampled(at, times, values)])
    found = equations.values._replace(outputs=equations.values.outputs[-2:]).evaluate_each(inputs)
    parts = np.append(found[:-1, 0] * (halves * _GAUSS_WEIGHTS).ravel(), found[-1, 1])
    parts = np.where(np.isfinite(parts), parts, math.nan)
    cases = _cases(problem, task.t_end)
    return Course(times, values, path, float(parts.sum()), float(np.abs(parts).sum()), cases)


def _cases(problem: Problem, t_end: float) -> dict[str, float]:
    """The new infections up to `t_end`, for each population, named by the compartments that they enter.

    They are counted with the model's own operator, so that in SIR they are exactly what S has lost.
    """
    structure, counts = problem.structure, defaultdict(list)
    home, units = structure.populations.home, structure.populations.units
    for row in structure.infected:
        terms = [
            t for each in structure.inflows if each.row == row and each.reading.is_new for t in each.terms
        ]
        if terms:
            counts[home[row]].append((row, Count(row, written(terms), ex.ZERO, (row,))))
    observables = []
    for members in counts.values():
        rows = [row for row, _ in members]
        total = ex.total(ex.number(units[row] / units[rows[0]]) * count_leaf(k) for k, row in enumerate(rows))
        observables.append(Observable(", ".join(rows), "total", total, tuple(count for _, count in members)))
    if not observables:
        return {}
    reading = Reading("total", np.zeros(1), np.array([t_end]))
    found = Predictor(problem.model, observables, is_thorough=True)(
        problem, [reading] * len(observables), _CASES_TOLERANCE
    )
    return {each.text: float(value[0]) for each, value in zip(observables, found or (), strict=False)}
