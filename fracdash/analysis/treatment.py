"""How much treatment is enough, and what R0 responds to."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracdash.analysis.disease_free import disease_free
from fracdash.analysis.report import report_on
from fracdash.analysis.reproduction import reproduction_numbers
from fracdash.analysis.scan import first_below
from fracdash.arrays import Floats
from fracdash.display.shown import Shown, Tabular
from fracdash.display.summary import Listing, Summary, facts
from fracdash.errors import InputError, quoted, suggest
from fracdash.importing.loading import ModelLike, problem_from
from fracdash.interface.public import public
from fracdash.models.model import Parameter
from fracdash.models.posing import pose
from fracdash.models.problem import Problem

_FAR_PAST_THE_SLIDER = 1e6
_JUST_PAST = 1e-7  # of a threshold: well beyond the error with which it is found
_MARGIN = 1e-3  # of a threshold: enough for the decline to be seen
_IN_A_HEADLINE = 4  # elasticities


@dataclass(frozen=True)
class Threshold(Shown):
    """`value` is None where no value will do. `sufficient` is a round value just above it.

    `ends_epidemic` says whether, at `sufficient`, the disease-free state is stable and no endemic one is.
    """

    rates: tuple[str, ...]
    strain: str | None
    value: float | None
    sufficient: float | None
    ends_epidemic: bool
    reason: str

    def _summary(self) -> Summary:
        value = "none will do" if self.value is None else f"{self.value:.6g}"
        told = {"Strain": self.strain} if self.strain else {}
        rest = {"Least": self.value, "Sufficient": self.sufficient, "Ends the epidemic": self.ends_epidemic}
        return Summary(
            f"Threshold of {' = '.join(self.rates)}: {value}", [facts({**told, **rest})], [self.reason]
        )


class Elasticities(Tabular, dict[str, float]):
    """A dict by parameter. They are of R0, or of that of `strain`."""

    def __init__(self, found: Mapping[str, float], strain: str | None = None) -> None:
        super().__init__(found)
        self.strain = strain

    def _listing(self) -> Listing:
        return Listing.of_rows(("parameter", "elasticity"), self.items())

    def _summary(self) -> Summary:
        largest_first = sorted(self.items(), key=lambda item: -abs(item[1]))
        headline = f"Elasticities of R0 of strain {self.strain}" if self.strain else "Elasticities of R0"
        leading = ", ".join(f"{name} {value:.3g}" for name, value in largest_first[:_IN_A_HEADLINE])
        headline += f": {leading}{', …' * (len(self) > _IN_A_HEADLINE)}"
        return Summary(headline, [Listing.of_rows(("parameter", "elasticity"), largest_first)])


@public(pose)
def least_treatment(
    model: ModelLike | Problem,
    rates: str | Sequence[str] | None = None,
    strain: str | None = None,
    **settings: Any,
) -> Threshold:
    """Find the least treatment that brings R0, or a strain's, below 1.

    Parameters
    ----------
    {model}
    rates : str or list of str, optional
        The parameters to vary, which all take one value. By default those that
        the model marks as treatment.
    {strain}
    {settings}

    Returns
    -------
    Threshold
        `value` is the least, or None where no value will do, and `sufficient` is
        a round one just above it. `ends_epidemic` is False where another strain, a
        delay or bistability defeats it. `reason` says all this in words.

    {raises}

    References
    ----------
    docs/stability.md describes the scan. For R0:
    {next_generation}

    Examples
    --------
    In SIR, R0 is beta/gamma:

    >>> import fracdash
    >>> found = fracdash.least_treatment("sir", "gamma", values={"beta": 1.2})
    >>> round(found.value, 3)
    1.2
    """
    problem = problem_from(model, **settings)
    parameters = problem.model.parameters
    _r0(problem, strain, required=True)
    if rates is None:
        rates = [name for name, parameter in parameters.items() if parameter.treatment]
        if not rates:
            raise InputError(
                "rates", "No rate is chosen, and none is marked as treatment.", "Name the one to vary."
            )
    tied = (rates,) if isinstance(rates, str) or not isinstance(rates, Iterable) else tuple(rates)
    if not tied:
        raise InputError("rates", "No rate is chosen.", "Choose at least one.")
    for name in tied:
        if not isinstance(name, str) or name not in parameters:
            raise InputError("rates", f"There is no parameter {quoted(name)}.", suggest(name, parameters))
    what = f"R0 of strain {strain}" if strain else "R0"

    def r0_at(value: float) -> float:
        return _r0(problem.with_values(dict.fromkeys(tied, value)), strain)

    grid = _trial_values([parameters[name] for name in tied])
    least, lowest = first_below(r0_at, grid, 1)
    if least is None:
        baseline = disease_free(problem).baseline
        closed = (
            " It is taken at the start of the outbreak."
            if baseline and baseline.kind != "equilibrium"
            else ""
        )
        return Threshold(
            tied,
            strain,
            None,
            None,
            False,
            f"No value will do: {what} goes no lower than {lowest:.4g}.{closed}",
        )
    limit = first_below(lambda value: -r0_at(value), [least + _JUST_PAST * least, *grid[grid > least]], -1)[0]
    sufficient = _round_value(least, limit * (1 - _JUST_PAST) if limit else float(grid[-1]))
    ends, caveat = _outcome(problem.with_values(dict.fromkeys(tied, sufficient)))
    found = f"{what} falls below 1 past {least:.6g}." if least else f"{what} is below 1 even at 0."
    if limit and r0_at(limit * (1 + _JUST_PAST)) < math.inf:
        found += f" It rises {'again' if least else 'with the value'}, and reaches 1 at {limit:.6g}."
    return Threshold(tied, strain, least, sufficient, ends, f"{found} {caveat}")


def _trial_values(tied: Sequence[Parameter]) -> Floats:
    """Even over the slider and up to 1, where a share ends, and in decades on either side."""
    reach = max(abs(parameter.high) for parameter in tied) or 1.0
    if any(parameter.kind == "proportion" for parameter in tied):
        return np.union1d(np.linspace(0, 1, 41), np.geomspace(1e-4, 1, 9))
    decades = reach * np.geomspace(1 / _FAR_PAST_THE_SLIDER, _FAR_PAST_THE_SLIDER, 61)
    return np.unique(np.concatenate([np.linspace(0, reach, 41), np.linspace(0, 1, 11), decades]))


@public(pose)
def elasticities(model: ModelLike | Problem, strain: str | None = None, **settings: Any) -> Elasticities:
    """Find the percentage by which R0 changes for one percent more of each parameter.

    Where strains tie for R0, each gets its share: the mean of the responses to a
    rise and to a fall.

    Parameters
    ----------
    {model}
    {strain}
    {settings}

    Returns
    -------
    Elasticities
        A dict by parameter, which also has `to_dataframe()`.

    {raises}

    References
    ----------
    They are central differences; see docs/stability.md. For R0:
    {next_generation}

    Examples
    --------
    In SIR, R0 is beta/gamma:

    >>> import fracdash
    >>> found = fracdash.elasticities("sir")
    >>> found["beta"], found["gamma"]
    (1.0, -1.0)
    """
    problem = problem_from(model, **settings)
    base, values, nudge = _r0(problem, strain, required=True), dict(problem.values), 1e-5
    if not 0 < base < math.inf:
        raise InputError("model", f"R0 is {base:g}, so it has no elasticities.", "Choose other values.")

    def elasticity(name: str) -> float:
        up, down = (_r0(problem.with_values({name: values[name] * (1 + d)}), strain) for d in (nudge, -nudge))
        return round((up - down) / (2 * nudge * base), 8) + 0.0

    return Elasticities({name: elasticity(name) for name in problem.model.parameters}, strain)


def _r0(problem: Problem, strain: str | None, required: bool = False) -> float:
    strains = problem.model.strains
    if strain is not None and (not isinstance(strain, str) or strain not in strains):
        raise InputError(
            "strain",
            f"There is no strain {quoted(strain)}.",
            suggest(strain, strains) if strains else "Leave it out.",
        )
    r0, by_strain, _, basis = reproduction_numbers(problem, by_strain=strain is not None)
    if r0 is None and required:
        raise InputError("model", f"The model has no R0. {basis}", "Check which compartments are infected.")
    return math.inf if r0 is None else r0 if strain is None else by_strain[strain]


def _round_value(least: float, most: float) -> float:
    """A little above `least` and at most `most`, in three digits, or in more where the range is narrow."""
    if not least:
        return 0.0
    target = min(least * (1 + _MARGIN), (least + most) / 2)
    for digits in range(3, 12):
        unit = 10.0 ** (math.floor(math.log10(target)) + 1 - digits)
        if (rounded := float(f"{math.ceil(target / unit) * unit:.{digits}g}")) <= most:
            return rounded
    return target


def _outcome(problem: Problem) -> tuple[bool, str]:
    report = report_on(problem)
    if report.r0 is not None and report.r0 >= 1:
        return False, f"That does not end the epidemic: another strain keeps R0 at {report.r0:.4g}."
    free = next((e for e in report.equilibria if e.kind == "disease-free"), None)
    if problem.forcing.lasts and not (free and free.stable):
        return False, f"But the rates are taken {report.r0_timing}, so that need not end the epidemic."
    if not problem.keeps_totals:
        return False, "But unequal orders change the population, so that need not end the epidemic."
    if free is None:
        return False, "But no disease-free equilibrium was found."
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
