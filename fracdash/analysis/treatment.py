"""How much treatment is enough, and what R0 responds to."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracdash.analysis.report import report_on
from fracdash.analysis.reproduction import reproduction_numbers
from fracdash.analysis.stability import bisect
from fracdash.errors import InputError, quoted, suggest
from fracdash.models.loading import ModelLike
from fracdash.models.problem import Problem, pose

_FAR_PAST_THE_SLIDER = 1e6


@dataclass(frozen=True)
class Threshold:
    """`value` is None where no value will do. `sufficient` is a round value just above it.

    `ends_epidemic` says whether, at `sufficient`, the disease-free state is stable and no endemic one is.
    """

    rates: tuple[str, ...]
    strain: str | None
    value: float | None
    sufficient: float | None
    ends_epidemic: bool
    reason: str


def least_treatment(
    model: ModelLike | Problem,
    rates: str | Sequence[str] | None = None,
    strain: str | None = None,
    **settings: Any,
) -> Threshold:
    """The least common value of `rates` that brings R0, or a strain's, below 1.

    `rates` defaults to all the treatment rates, and `settings` are those of `analyze`.
    """
    problem = pose(model, **settings)
    parameters = problem.model.parameters
    if rates is None:
        rates = [name for name, parameter in parameters.items() if parameter.treatment]
    tied = (rates,) if isinstance(rates, str) or not isinstance(rates, Iterable) else tuple(rates)
    if not tied:
        raise InputError("rates", "No rate is chosen.", "Choose at least one.")
    for name in tied:
        if not isinstance(name, str) or name not in parameters:
            raise InputError("rates", f"There is no parameter {quoted(name)}.", suggest(name, parameters))
    _r0(problem, strain, required=True)
    what = f"R0 of strain {strain}" if strain else "R0"

    def r0_at(value: float) -> float:
        return _r0(problem.with_values(dict.fromkeys(tied, value)), strain)

    reach = max(abs(parameters[name].high) for name in tied) or 1.0
    grid = np.append(np.linspace(0, reach, 41), reach * np.geomspace(1.25, _FAR_PAST_THE_SLIDER, 40))
    if any(parameters[name].kind == "proportion" for name in tied):
        grid = np.linspace(0, 1, 41)
    lowest, below = math.inf, 0.0
    for value in grid.tolist():
        lowest = min(lowest, r0_at(value))
        if lowest < 1:
            least = bisect(lambda v: r0_at(v) < 1, below, value, 1e-11) if value else 0.0
            if 0 < least < 1e-5 * value:
                reason = f"Any value above 0 uses up the susceptible in the end, so {what} sets no threshold."
                return Threshold(tied, strain, None, None, False, reason)
            sufficient = min(_rounded_up(least), float(grid[-1]))
            ends, caveat = _outcome(problem.with_values(dict.fromkeys(tied, sufficient)))
            found = f"{what} falls below 1 past {least:.6g}." if least else f"{what} is below 1 even at 0."
            rising = None if least else next((v for v in grid.tolist() if r0_at(v) >= 1), None)
            if rising:
                limit = bisect(lambda v: r0_at(v) >= 1, 0, rising)
                found += f" It rises with the value, and reaches 1 at {limit:.6g}."
            return Threshold(tied, strain, least, sufficient, ends, f"{found} {caveat}")
        below = value
    return Threshold(
        tied, strain, None, None, False, f"No value will do: {what} goes no lower than {lowest:.4g}."
    )


def elasticities(model: ModelLike | Problem, strain: str | None = None, **settings: Any) -> dict[str, float]:
    """The percentage by which R0, or a strain's, changes for one percent more of each parameter.

    Where strains tie for R0, each gets its share: the mean of the responses to a rise and to a fall.
    """
    problem = pose(model, **settings)
    base, values, nudge = _r0(problem, strain, required=True), dict(problem.values), 1e-5
    if not 0 < base < math.inf:
        raise InputError("model", f"R0 is {base:g}, so it has no elasticities.", "Choose other values.")

    def elasticity(name: str) -> float:
        up, down = (_r0(problem.with_values({name: values[name] * (1 + d)}), strain) for d in (nudge, -nudge))
        return round((up - down) / (2 * nudge * base), 8) + 0.0

    return {name: elasticity(name) for name in problem.model.parameters}


def _r0(problem: Problem, strain: str | None, required: bool = False) -> float:
    strains = problem.model.strains
    if strain is not None and (not isinstance(strain, str) or strain not in strains):
        raise InputError(
            "strain",
            f"There is no strain {quoted(strain)}.",
            suggest(strain, strains) if strains else "Leave it out.",
        )
    r0, by_strain = reproduction_numbers(problem, by_strain=strain is not None)
    if r0 is None and required:
        cause = "The model has no R0: that needs infected compartments and a disease-free equilibrium."
        raise InputError("model", cause, "Mark the infected ones, and leave out time-dependent rates.")
    return math.inf if r0 is None else r0 if strain is None else by_strain[strain]


def _rounded_up(value: float) -> float:
    """Three digits, and far enough above the threshold for the decline to be seen."""
    digit = 10.0 ** (math.floor(math.log10(value)) - 2) if value else 1.0
    return float(f"{math.ceil(value * 1.001 / digit) * digit:.3g}")


def _outcome(problem: Problem) -> tuple[bool, str]:
    report = report_on(problem)
    free = report.equilibria[0]
    if report.r0 is not None and report.r0 >= 1:
        return False, f"That does not end the epidemic: another strain keeps R0 at {report.r0:.4g}."
    if free.stable is False:
        if len(problem.lags.delays) and free.eigenvalues.real.max() <= 0:
            beyond = (
                "" if free.critical_delay is None else f" once the delay passes {free.critical_delay:.4g}"
            )
            return False, f"But the delay defeats it: the disease-free state is then unstable{beyond}."
        return False, "But the disease-free state is unstable all the same."
    lasting = [e for e in report.equilibria if e.kind == "endemic" and e.stable]
    if lasting:
        ending = (
            "and this run goes to it"
            if any(e.attracts for e in lasting)
            else "which a larger outbreak would reach"
        )
        return False, f"But bistability defeats it: a stable endemic state remains, {ending}."
    return True, "The disease-free state is then the only stable one that the search finds."
