"""From the search's fine table to one that is short enough to read and to link, and costs as little."""

import math

import numpy as np

from fracdash.arrays import Floats
from fracdash.control.discrete import Discrete, sampled
from fracdash.control.search import Search
from fracdash.control.task import Task
from fracdash.models.schedules import MAX_ROWS

_DIGITS = 6  # of a control's largest value
_UNSEEN = 2e-3  # of a control's largest value: about a pixel in its plot
_SAME_COST = 2e-5  # of its size


def thinned(task: Task, search: Search) -> tuple[Floats, Floats]:
    """Rows are taken in where the table so far is furthest off, until it looks and costs the same."""
    times, values = search.times, search.values
    if len(times) == 1:
        return times, rounded(task, values)
    discrete, kept, allowed = Discrete(task, search.steps), [0, len(times) - 1], _UNSEEN
    best, sizes = discrete.cost(times, values), np.abs(values).max(axis=0) + np.finfo(float).tiny
    room = (MAX_ROWS - sum(len(rows) for _, rows in task.problem.schedules)) // len(task.used)
    while len(kept) < room:
        gaps = (np.abs(sampled(times, times[kept], values[kept]) - values) / sizes).max(axis=1)
        if gaps.max() > allowed:
            kept = sorted([*kept, int(gaps.argmax())])
            continue
        excess = discrete.cost(times[kept], values[kept]).value - best.value
        if excess <= _SAME_COST * max(best.size, search.least_size) or allowed < 10.0**-_DIGITS:
            break
        allowed /= 2
    return np.array([float(f"{time:.15g}") for time in times[kept]]), rounded(task, values[kept])


def rounded(task: Task, values: Floats) -> Floats:
    """A value at a bound stays there."""
    found = values.copy()
    for k, largest in enumerate(np.abs(values).max(axis=0).tolist()):
        places = _DIGITS - math.ceil(math.log10(largest or 1.0))
        found[:, k] = [round(value, places) + 0.0 for value in values[:, k].tolist()]
    low, high = task.bounds
    return np.where((values == low) | (values == high), values, np.clip(found, low, high))
