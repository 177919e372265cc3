"""How far a model lies from the data, as a vector of residuals."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from fracdash.arrays import Floats
from fracdash.errors import InputError
from fracdash.fitting.observables import parse_observable
from fracdash.fitting.predictor import Predictor, Reading
from fracdash.fitting.residuals import NEGATIVE_BINOMIAL, Gauge
from fracdash.fitting.series import Handling, fitted_and_held_out
from fracdash.fitting.unknowns import Unknown, with_unknowns
from fracdash.models.problem import Problem
from fracdash.tables.selection import Selection

MAX_SERIES = 12
SEARCH_TOLERANCE = 1e-6
FINAL_TOLERANCE = 1e-8

Observe = Mapping[str, str] | Iterable[tuple[str, str]]
Residuals = Callable[[Floats], Floats]


class Objective:
    """A point is an array of the unknowns' values, in their order.

    The residuals are those of the `count` data, series by series. Negative binomial ones have one more for
    each series, the root of what its size costs, so that their squares still add up to the misfit.
    """

    def __init__(
        self,
        problem: Problem,
        data: Selection,
        observe: Observe,
        unknowns: tuple[Unknown, ...],
        handling: Handling,
    ) -> None:
        self.problem, self.data, self.unknowns = problem, data, unknowns
        self.pairs, self.handling, self.kind = observed_pairs(observe), handling, handling.residuals
        observables = [parse_observable(problem.model, text) for text, _ in self.pairs]
        parts = [
            fitted_and_held_out(problem, data, observable, column, handling)
            for (_, column), observable in zip(self.pairs, observables, strict=True)
        ]
        self.series, self.held_out = [fitted for fitted, _ in parts], [later for _, later in parts]
        self.count = sum(len(series.values) for series in self.series)
        self.horizon = max(float(series.times[-1]) for series in self.series)
        self.predict = Predictor(problem.model, observables)
        self._gauges = [Gauge.of(self.kind, series.values) for series in self.series]
        self._length = self.count + len(self.series) * (self.kind == NEGATIVE_BINOMIAL)
        self._check()

    def _check(self) -> None:
        if self.count <= len(self.unknowns) or self.horizon == 0:
            cause = f"There are too few values, {self.count}, to estimate {len(self.unknowns)}."
            raise InputError("free", cause, "Keep more rows, or free fewer values.")
        if not 1e-9 < self.horizon < 1e9:
            cause = f"The rows span {self.horizon:g} of the model's units of time."
            raise InputError("time", cause, "Check the time column and its unit.")

    def with_unknowns(self, unknowns: tuple[Unknown, ...], problem: Problem | None = None) -> "Objective":
        return Objective(problem or self.problem, self.data, self.pairs, unknowns, self.handling)

    def problem_at(self, point: Floats) -> Problem:
        changes = {unknown.name: float(value) for unknown, value in zip(self.unknowns, point, strict=True)}
        return with_unknowns(self.problem, changes)

    def fitted(
        self, point: Floats, tolerance: float, readings: Sequence[Reading] | None = None
    ) -> list[Floats] | None:
        """The model's value for each datum or other reading, series by series; None where it has none."""
        readings = readings or [series.reading for series in self.series]
        with np.errstate(all="ignore"):
            found = self.predict(self.problem_at(point), readings, tolerance)
        return found if found and all((np.abs(values) < 1e100).all() for values in found) else None

    def gauges(self, fitted: Sequence[Floats]) -> list[Gauge]:
        return [
            gauge.sized_for(series.values, values)
            for gauge, series, values in zip(self._gauges, self.series, fitted, strict=True)
        ]

    def residuals(self, point: Floats, tolerance: float = SEARCH_TOLERANCE) -> Floats:
        """Infinite where the model cannot be solved, which makes the search step back."""
        return self.around(point, tolerance)[0]

    def around(self, point: Floats, tolerance: float = SEARCH_TOLERANCE) -> tuple[Floats, Residuals]:
        """The residuals, and a function for those nearby, which keeps the sizes that are best here."""
        fitted = self.fitted(point, tolerance)
        gauges = self.gauges(fitted) if fitted else self._gauges
        return self.compared(fitted, gauges), lambda other: self.compared(
            self.fitted(other, tolerance), gauges
        )

    def compared(self, fitted: Sequence[Floats] | None, gauges: Sequence[Gauge]) -> Floats:
        if fitted is None:
            return np.full(self._length, np.inf)
        pairs = list(zip(gauges, self.series, strict=True))
        found = [gauge.residuals(s.values, row) for (gauge, s), row in zip(pairs, fitted, strict=True)]
        if self.kind == NEGATIVE_BINOMIAL:
            found.append(np.sqrt([gauge.charge(series.values) for gauge, series in pairs]))
        return np.concatenate(found)

    def expected(self, point: Floats, tolerance: float, gauges: Sequence[Gauge]) -> Floats:
        """One value for each datum, whose slopes are the residual's on average. See `Gauge.expected`."""
        if (fitted := self.fitted(point, tolerance)) is None:
            return np.full(self.count, np.inf)
        return np.concatenate([gauge.expected(row) for gauge, row in zip(gauges, fitted, strict=True)])

    @property
    def resolution(self) -> float:
        """The sum of squares that the solver's own error could cause. Differences below it mean nothing."""
        off = self.compared([series.values * (1 + SEARCH_TOLERANCE) for series in self.series], self._gauges)
        return float(off @ off) or 1e-300


def observed_pairs(observe: Observe) -> list[tuple[str, str]]:
    try:
        given = observe.items() if isinstance(observe, Mapping) else observe
        pairs = [(str(text), str(column)) for text, column in given]
    except (TypeError, ValueError):
        cause = "It does not map what is observed to columns."
        raise InputError("observe", cause, 'Write it like {"I": "in_bed"}.') from None
    if not 0 < len(pairs) <= MAX_SERIES:
        raise InputError("observe", f"{len(pairs)} columns are chosen.", f"Choose from 1 to {MAX_SERIES}.")
    return pairs
