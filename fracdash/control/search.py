"""The search for the best schedule, in rounds that are short, and the same whenever they are repeated.

It finds the best constant controls from several starts, and then the best coarse table from several. That
one is improved with a row at every other step. The step is halved whenever that changes the cost.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fracdash.arrays import Floats
from fracdash.control.descent import descend
from fracdash.control.discrete import Cost, Discrete, equations_of, sampled
from fracdash.control.task import Task
from fracdash.errors import InputError

# Starts, as shares of the way between the bounds at the first and at the last time. None is the present
# value for a constant, and the best constant for a table.
_CONSTANT_STARTS = (None, (0, 0), (1, 1), (0.5, 0.5))
_TABLE_STARTS = (None, (0.5, 0.5), (1, 0))
_STARTS = len(_CONSTANT_STARTS) + len(_TABLE_STARTS)
_FIRST_STEPS = 256
_MOST_STEPS = 2**15
_MOST_SECONDS = 0.5  # for one gradient, by the estimate; a large model gets no finer step than that allows
_COARSE_INTERVALS = 32
_MOST_INTERVALS = 2048
_STEPS_BETWEEN_ROWS = 2  # or the schedule could play on the grid's own errors
_MOST_ITERATIONS = 2000  # on the fine table
# Shares of the cost's size. The schedule's own loss from a coarse step is about the square of that step's.
_STEP_ERROR = 1e-3
_WORTH_A_ROUND = 2e-5
_STUCK = 0.05  # what the gradient still promises, where no step along it gains anything
_VANISHED = 1e-7  # of the best constant's size: a cost that falls to 0 is measured against this


@dataclass(frozen=True, eq=False)
class Search:
    """How far it has come. `values` has a row for each of the `times`, and a column for each used control.

    `constant` is the best single row. `doubt` is empty unless the search has ended without converging.
    """

    times: Floats
    values: Floats
    constant: Floats
    cost: float = math.inf
    least_size: float = 0.0
    steps: int = _FIRST_STEPS
    rounds: int = 0
    iterations: int = 0
    is_done: bool = False
    doubt: str = ""


def new_search(task: Task) -> Search:
    own = dict(task.problem.values)
    present = np.clip([[own[control.name] for control in task.used]], *task.bounds)
    return Search(np.zeros(1), present, present, is_done=not task.used)


def finished(task: Task, after_round: Callable[[Search], None] = lambda _: None) -> Search:
    search = new_search(task)
    while not search.is_done:
        search = advance(task, search)
        after_round(search)
    return search


def rounds_expected(search: Search) -> int:
    """For showing progress. It grows if the search goes on."""
    return search.rounds if search.is_done else max(search.rounds + 1, _STARTS + 2)


def advance(task: Task, search: Search) -> Search:
    if search.rounds < len(_CONSTANT_STARTS):
        onward = _try_a_constant(task, search)
    elif search.rounds < _STARTS:
        times = np.linspace(0, task.t_end, _COARSE_INTERVALS + 1)
        start = _TABLE_STARTS[search.rounds - len(_CONSTANT_STARTS)]
        onward = _try(task, search, times, _laid_out(task, start, times, search.constant))
    else:
        onward = _improve(task, search)
    return replace(onward, rounds=search.rounds + 1)


def _laid_out(task: Task, start: tuple[float, float] | None, times: Floats, otherwise: Floats) -> Floats:
    if start is None:
        return np.tile(otherwise, (len(times), 1))
    low, high = task.bounds
    return np.asarray(low + np.interp(times, [0, task.t_end], start)[:, None] * (high - low))


def _try_a_constant(task: Task, search: Search) -> Search:
    present = new_search(task)
    *earlier, start = (
        _laid_out(task, each, present.times, present.values) for each in _CONSTANT_STARTS[: search.rounds + 1]
    )
    if not any((start == other).all() for other in earlier):
        search = _try(task, search, present.times, start)
    if search.rounds == len(_CONSTANT_STARTS) - 1 and search.cost == math.inf:
        cause = "At none of the constant controls that were tried do the model and its cost have a value"
        mend = "Look at the model in Explore, shorten the horizon, or check the cost's roots and logarithms."
        raise InputError("cost", f"{cause} all the way to t = {task.t_end:g}.", mend)
    return replace(search, constant=search.values)


def _try(task: Task, search: Search, times: Floats, start: Floats) -> Search:
    """Each start finds its own step, so that the best need not pay for another's."""
    least_size = search.least_size if len(times) > 1 else 0.0
    steps, cost = _fine_enough(task, _FIRST_STEPS, times, start, least_size)
    if math.isnan(cost.value):
        return search
    values = descend(task, Discrete(task, steps), times, start, least_size).values
    steps, cost = _fine_enough(task, _FIRST_STEPS, times, values, least_size)
    if not cost.value < search.cost:
        return search
    least_size = least_size if len(times) > 1 else _VANISHED * cost.size
    return replace(search, times=times, values=values, cost=cost.value, steps=steps, least_size=least_size)


def _improve(task: Task, search: Search) -> Search:
    times = np.linspace(0, task.t_end, min(search.steps // _STEPS_BETWEEN_ROWS, _MOST_INTERVALS) + 1)
    start = sampled(times, search.times, search.values)
    found = descend(task, Discrete(task, search.steps), times, start, search.least_size)
    steps, cost = _fine_enough(task, search.steps, times, found.values, search.least_size)
    if math.isnan(cost.value):
        return replace(
            search, is_done=True, doubt="A better schedule led to a model that could not be solved."
        )
    size, iterations = max(cost.size, search.least_size), search.iterations + found.iterations
    is_stale = steps == search.steps and search.cost - cost.value <= _WORTH_A_ROUND * size
    search = replace(
        search, times=times, values=found.values, cost=cost.value, steps=steps, iterations=iterations
    )
    if is_stale and not found.was_cut_short:
        doubt = "It has stalled where the cost still has a slope, as at a corner or in a narrow valley."
        return replace(
            search,
            is_done=True,
            doubt=doubt * (found.promise > _STUCK * size and cost.size > search.least_size),
        )
    if iterations >= _MOST_ITERATIONS:
        return replace(search, is_done=True, doubt=f"It was still improving after {iterations} iterations.")
    return search


def _fine_enough(
    task: Task, steps: int, times: Floats, values: Floats, least_size: float
) -> tuple[int, Cost]:
    """The fewest steps, from `steps` on, at which twice as many give nearly the same cost, and that cost."""
    cost = Discrete(task, steps).cost(times, values)
    while steps < _MOST_STEPS and 2 * steps * equations_of(task).step_seconds <= _MOST_SECONDS:
        finer = Discrete(task, 2 * steps).cost(times, values)
        if abs(finer.value - cost.value) <= _STEP_ERROR * max(finer.size, least_size) / 2:
            break
        steps, cost = 2 * steps, finer
    return steps, cost
