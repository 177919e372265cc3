"""The model's value of what is observed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fracdash.analysis.cases import with_counters
from fracdash.arrays import Floats
from fracdash.errors import InputError
from fracdash.fitting.observables import Observable, count_leaf
from fracdash.models import expression as ex
from fracdash.models.dynamics import Dynamics
from fracdash.models.model import Model
from fracdash.models.problem import Problem
from fracdash.models.tape import Tape
from fracdash.remembering import remembered
from fracdash.solvers.reference import follow
from fracdash.solvers.stepping import ILL_POSED

STEP_BUDGET = 24_000  # steps times compartments. A trial that needs more counts as unsolvable.
DIRECTIONS = {"rise": 1.0, "fall": -1.0}  # the kinds of series that hold a running total's increments


class Reading(NamedTuple):
    """When one observable is read. New cases, rises and falls are those after `since` and up to `times`."""

    kind: str
    since: Floats
    times: Floats


class Predictor:
    """Counts of cases are further compartments, D C = rate, with the operator and the order of the one that
    the cases enter, so that books balance: in SIR the cases so far are exactly what S has lost.
    """

    def __init__(self, model: Model, observables: Sequence[Observable], is_thorough: bool = False) -> None:
        """One that `is_thorough` may take as many steps as the reference, and not only those of a trial."""
        self.observables, self._is_thorough = observables, is_thorough
        counts = [count for each in observables for count in each.counts]
        self._counts = {f"<count {k}>": count for k, count in enumerate(counts)}
        rates = {name: count.rate for name, count in self._counts.items()}
        self._model = with_counters(model, rates, [each.text for each in observables]) if rates else model
        states = [ex.state(compartment.name) for compartment in model.compartments]
        self._openings = Tape([count.opening for count in counts], states) if counts else None

    def __call__(
        self, problem: Problem, readings: Sequence[Reading], tolerance: float
    ) -> list[Floats] | None:
        """The values of each observable in turn; None if there is no solution.

        Where the state jumps at time 0, the values there are those before the jump.
        """
        times = np.unique(
            np.concatenate([[0.0], *(t for each in readings for t in (each.since, each.times))])
        )
        if (states := self._solved(problem, times, tolerance)) is None:
            return None
        present, counted = np.split(states, [len(problem.initial)], axis=1)
        if self._openings:
            counted = counted + self._openings.bind(problem.parameters).evaluate([0.0], present[0])
        own_counts = np.split(counted, np.cumsum([len(each.counts) for each in self.observables]), axis=1)
        found = []
        for (kind, since, until), each, counts in zip(readings, self.observables, own_counts, strict=False):
            tape = _tape_of(each, problem.dynamics)
            inputs = np.column_stack([times, present, counts])
            first, last = np.searchsorted(times, since), np.searchsorted(times, until)
            at_ends, program = inputs[last], tape.bind(problem.parameters)
            if kind == "new":
                at_ends[:, -counts.shape[1] :] -= counts[first]
            values = program.evaluate_each(at_ends)[:, 0]
            if kind in DIRECTIONS:
                values = DIRECTIONS[kind] * (values - program.evaluate_each(inputs[first])[:, 0])
            found.append(values)
        return found

    def _solved(self, problem: Problem, times: Floats, tolerance: float) -> Floats | None:
        remainders = problem.with_remainders(problem.initial)[len(problem.initial) :]
        counting = self._counting(problem)
        if (remainders < -1e-12).any() or not _can_be_posed(counting):
            return None
        most_steps = None if self._is_thorough else max(STEP_BUDGET // len(counting.initial), 500)
        # Nothing is read at the very start, so the solver need not resolve it.
        path = follow(counting, times[-1], tolerance, most_steps, early=1e-3 * times[1])
        if path.status == ILL_POSED or len(states := path(times)) < len(times):
            return None
        return states

    def _counting(self, problem: Problem) -> Problem:
        values = problem.values + tuple((name, 0.0) for name in self._counts)
        counts = self._counts.items() if problem.orders else ()
        orders = problem.orders + tuple((name, each.order_in(problem)) for name, each in counts)
        return replace(problem, model=self._model, values=values, orders=orders)


@remembered(64)
def _tape_of(observable: Observable, dynamics: Dynamics) -> Tape:
    counts = map(count_leaf, range(len(observable.counts)))
    return Tape(dynamics.rewriting.over_time([observable.expression]), [*dynamics.states, *counts])


def _can_be_posed(problem: Problem) -> bool:
    try:
        _ = problem.operators
    except InputError:  # the normalisation has no value at one of the orders
        return False
    return all(0 <= delay < np.inf for delay in problem.delays.values())
