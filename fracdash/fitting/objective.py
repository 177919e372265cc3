"""How far a model lies from the data, as a vector of residuals."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import kl_div

from fracdash.arrays import Floats
from fracdash.errors import InputError, quoted, suggest
from fracdash.fitting.observables import Predictor, parse_observable
from fracdash.fitting.unknowns import Unknown, with_unknowns
from fracdash.models.problem import Problem
from fracdash.tables.selection import Column, Selection

RESIDUALS = ("plain", "log", "poisson")
MAX_SERIES = 12
SEARCH_TOLERANCE = 1e-6
FINAL_TOLERANCE = 1e-8

Observe = Mapping[str, str] | Iterable[tuple[str, str]]


@dataclass(frozen=True, eq=False)
class Series:
    """One column's values. New cases are those after `since` and up to `times`."""

    observes: str
    column: str
    kind: str
    times: Floats
    values: Floats
    since: Floats
    notes: tuple[str, ...] = ()


class Objective:
    """A point is an array of the unknowns' values, in their order."""

    def __init__(
        self,
        problem: Problem,
        data: Selection,
        observe: Observe,
        unknowns: tuple[Unknown, ...],
        residuals: str,
    ) -> None:
        if residuals not in RESIDUALS:
            cause = f"{quoted(residuals)} is not a kind of residual."
            raise InputError("residuals", cause, suggest(residuals, RESIDUALS))
        pairs = _pairs(observe)
        observables = [parse_observable(problem.model, text) for text, _ in pairs]
        self.problem, self.data, self.pairs, self.unknowns, self.kind = (
            problem,
            data,
            pairs,
            unknowns,
            residuals,
        )
        self.series = [
            _series(data, text, data.column(column), observable.kind)
            for (text, column), observable in zip(pairs, observables, strict=True)
        ]
        self.count = sum(len(series.values) for series in self.series)
        self.times = np.unique(np.concatenate([[0.0], *(t for s in self.series for t in (s.times, s.since))]))
        self.predict = Predictor(problem.model, observables)
        self._check()

    def _check(self) -> None:
        if self.count <= len(self.unknowns) or len(self.times) < 2:
            cause = f"There are too few values, {self.count}, to estimate {len(self.unknowns)}."
            raise InputError("free", cause, "Keep more rows, or free fewer values.")
        if not 1e-9 < self.times[-1] < 1e9:
            cause = f"The rows span {self.times[-1]:g} of the model's units of time."
            raise InputError("time", cause, "Check the time column and its unit.")
        for series in self.series:
            if np.abs(series.values).max() > 1e30:
                raise InputError("observe", f"{quoted(series.column)} has a value above 1e30.", "Rescale it.")
            if self.kind != "plain" and (series.values.min() < 0 or series.values.max() == 0):
                cause = f"{quoted(series.column)} has a negative value, or only zeros."
                raise InputError("residuals", cause, "Use plain residuals, or correct the column.")

    def problem_at(self, point: Floats) -> Problem:
        changes = {unknown.name: float(value) for unknown, value in zip(self.unknowns, point, strict=True)}
        return with_unknowns(self.problem, changes)

    def fitted(self, point: Floats, tolerance: float) -> list[Floats] | None:
        """The model's value for each datum, series by series; None where it has none."""
        problem = self.problem_at(point)
        remainders = problem.with_remainders(problem.initial)[len(problem.initial) :]
        rows = None if (remainders < -1e-12).any() else self.predict(problem, self.times, tolerance)
        if rows is None:
            return None
        found = []
        for series, row in zip(self.series, rows, strict=True):
            before = row[np.searchsorted(self.times, series.since)] if series.kind == "new" else 0.0
            found.append(row[np.searchsorted(self.times, series.times)] - before)
        return found

    def residuals(self, point: Floats, tolerance: float = SEARCH_TOLERANCE) -> Floats:
        """Infinite where the model cannot be solved, which makes the search step back."""
        with np.errstate(all="ignore"):
            if (fitted := self.fitted(point, tolerance)) is not None:
                pairs = zip(self.series, fitted, strict=True)
                found = np.concatenate([compare(self.kind, series.values, row) for series, row in pairs])
                if np.abs(found).max() < 1e100:
                    return found
        return np.full(self.count, np.inf)


def compare(kind: str, observed: Floats, fitted: Floats) -> Floats:
    """Data less model: as they are, on a log scale, or as the signed root of the Poisson deviance."""
    if kind == "plain":
        return observed - fitted
    least = observed[observed > 0].min()
    fitted = np.maximum(fitted, 1e-12 * least)
    if kind == "log":
        shift = least / 2 if observed.min() == 0 else 0.0
        return np.log((observed + shift) / (fitted + shift))
    return np.sign(observed - fitted) * np.sqrt(2 * np.maximum(kl_div(observed, fitted), 0))


def _pairs(observe: Observe) -> list[tuple[str, str]]:
    try:
        given = observe.items() if isinstance(observe, Mapping) else observe
        pairs = [(str(text), str(column)) for text, column in given]
    except (TypeError, ValueError):
        cause = "It does not map what is observed to columns."
        raise InputError("observe", cause, 'Write it like {"I": "in_bed"}.') from None
    if not 0 < len(pairs) <= MAX_SERIES:
        raise InputError("observe", f"{len(pairs)} columns are chosen.", f"Choose from 1 to {MAX_SERIES}.")
    return pairs


def _series(data: Selection, text: str, column: Column, kind: str) -> Series:
    since, times = (data.since, data.until) if kind == "new" else (data.times, data.times)
    kept = ~np.isnan(column.values) & (since >= 0)
    if not kept.any():
        cause = f"{quoted(column.name)} has no values in the rows kept."
        raise InputError("observe", cause, "Choose other rows.")
    return Series(text, column.name, kind, times[kept], column.values[kept], since[kept], column.notes)
