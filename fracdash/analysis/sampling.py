"""How sure a result is: from ranges, through a Latin hypercube, to partial rank correlations and a band."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fracdash.analysis.cases import inflow_to
from fracdash.analysis.doubts import (
    about_r0,
    about_schedules,
    about_the_ranks,
    about_the_samples,
    why_not_ranked,
)
from fracdash.analysis.outcomes import OUTCOMES, checked_compartment
from fracdash.analysis.ranges import DEFAULT_PERCENT, Ranges, checked_ranges, hypercube
from fracdash.analysis.ranks import LEVEL, fewest_samples, partial_rank_correlations, tied_within
from fracdash.analysis.sureness import Band, Correlation, RankCorrelations
from fracdash.analysis.sweeps import Progress, gather
from fracdash.analysis.trials import CURVE_POINTS, Trial, curve_times, trial_of
from fracdash.arrays import Floats
from fracdash.errors import InputError, quoted, suggest, whole_number
from fracdash.importing.loading import ModelLike, problem_from
from fracdash.interface.public import public
from fracdash.lazy import lazy
from fracdash.models.posing import pose
from fracdash.models.problem import Problem
from fracdash.solvers.grid import checked_time

TITLES = {
    "r0": "R0",
    "peak": OUTCOMES["peak"],
    "final-size": OUTCOMES["final-size"],
    "cases": "Number of cases in {name} by t = {t_end:g}",
}
DEFAULT_SAMPLES, MOST_SAMPLES = 500, 100_000
_LARGEST_SEED = 2**32
_QUANTILES = ((1 - LEVEL) / 2, 0.5, (1 + LEVEL) / 2)


@dataclass(frozen=True, eq=False)
class SamplingPlan:
    """Independent pieces, so that they can be cached, taken in turns, or sent to an executor."""

    problem: Problem
    ranges: Ranges
    outcome: str
    compartment: str
    t_end: float
    samples: int
    seed: int

    @lazy
    def _inputs(self) -> Floats:
        return hypercube(self.ranges, self.samples, self.seed)

    @property
    def question(self) -> tuple[Problem, str, str, float]:
        """What `trial_of` takes before a piece."""
        return self.problem, self.outcome, self.compartment, self.t_end

    @lazy
    def pieces(self) -> list[dict[str, float]]:
        """What each changes in the problem: the samples, and last the present setting."""
        return [*(dict(zip(self.ranges, row, strict=True)) for row in self._inputs.tolist()), {}]

    def assemble(self, pieces: Sequence[Trial]) -> RankCorrelations:
        *trials, present = pieces
        outputs, errors = np.array([(trial.value, trial.error) for trial in trials]).T
        kept = ~np.isnan(outputs)
        correlations, doubts = self._correlations(self._inputs[kept], outputs[kept], errors[kept])
        low, median, high = np.quantile(outputs[kept], _QUANTILES).tolist() if kept.any() else [None] * 3
        timing = about_r0(self.problem) if self.outcome == "r0" else []
        timing += about_schedules(self.problem, self.ranges)
        return RankCorrelations(
            self.outcome,
            TITLES[self.outcome].format(name=self.compartment, t_end=self.t_end),
            {each.name: each for each in sorted(correlations, key=lambda each: -abs(each.value or 0))},
            low,
            median,
            high,
            (*doubts, *about_the_samples(trials, self.outcome), *timing),
            self._band(trials, present),
            dict(zip(self.ranges, self._inputs.T.copy(), strict=True)),
            outputs.copy(),
        )

    def _correlations(
        self, inputs: Floats, values: Floats, errors: Floats
    ) -> tuple[list[Correlation], list[str]]:
        if reason := why_not_ranked(values, errors, len(self.ranges)):
            return [Correlation(*named) for named in self.ranges.items()], [reason]
        ranked = tied_within(values, errors)
        found = partial_rank_correlations(inputs, ranked, self.seed)
        columns = (found.values, found.lows, found.highs, found.clear, found.monotone)
        rows = zip(*(column.tolist() for column in columns), strict=True)
        correlations = [
            Correlation(name, ends, *(() if math.isnan(row[0]) else row))
            for (name, ends), row in zip(self.ranges.items(), rows, strict=True)
        ]
        return correlations, about_the_ranks(list(self.ranges), found, ranked)

    def _band(self, trials: Sequence[Trial], present: Trial) -> Band:
        curves = [trial.curve for trial in trials if np.isfinite(trial.curve).all()]
        low, median, high = np.quantile(curves or np.full((1, CURVE_POINTS), np.nan), _QUANTILES, axis=0)
        name = f"Cases in {self.compartment}" if self.outcome == "cases" else self.compartment
        return Band(name, curve_times(self.t_end), low, median, high, present.curve)


def plan_sampling(
    problem: Problem,
    ranges: Any,
    outcome: Any,
    compartment: Any,
    t_end: Any,
    percent: Any,
    samples: Any,
    seed: Any = 0,
) -> SamplingPlan:
    model = problem.model
    if outcome is None:
        outcome = "r0" if model.infected else "peak"
    if not isinstance(outcome, str) or outcome not in TITLES:
        raise InputError("outcome", f"There is no outcome {quoted(outcome)}.", suggest(outcome, TITLES))
    if outcome == "r0" and not model.infected:
        raise InputError("outcome", "The model has no R0.", "Mark its infected compartments.")
    compartment = checked_compartment(problem, outcome, compartment)
    if outcome == "cases" and inflow_to(model, compartment) is None:
        raise InputError(
            "compartment", f"Nothing flows into {compartment}.", "Name the one that cases enter."
        )
    checked = checked_ranges(problem, ranges, percent)
    count, fewest = whole_number("samples", samples, 1, MOST_SAMPLES), fewest_samples(len(checked))
    if count < fewest:
        cause = f"{count} samples are too few for {len(checked)} range{'s' * (len(checked) > 1)}."
        raise InputError("samples", cause, f"Use at least {fewest}, or vary less.")
    horizon = checked_time("t_end", model.defaults.t_end if t_end is None else t_end)
    return SamplingPlan(
        problem, checked, outcome, compartment, horizon, count, whole_number("seed", seed, 0, _LARGEST_SEED)
    )


@public(pose)
def rank_correlations(
    model: ModelLike | Problem,
    ranges: Any = None,
    outcome: str | None = None,
    *,
    compartment: str | None = None,
    t_end: float | None = None,
    percent: float = DEFAULT_PERCENT,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> RankCorrelations:
    """Find how far R0, a peak or a final size varies over ranges of the parameters, and with which.

    The ranges are sampled evenly and independently, by a Latin hypercube, and each
    sample is solved by the reference.

    Parameters
    ----------
    {model}
    ranges : dict or list of str, optional
        From a name to (low, high), as in {"beta": (1, 2), "gamma": None}. A name is
        a parameter, an initial value, alpha, or orders.X for the order of a
        compartment or group X. An end that is None, or a name in a list, takes
        `percent`. By default every parameter that is not 0, or in a model without
        parameters every such initial value.
    outcome : str, optional
        * "r0": the basic reproduction number. The default, if the model has one.
        * "peak": a compartment's greatest value up to t_end. The default otherwise.
        * "final-size": its value at t_end, even if the outbreak is not over.
        * "cases": all who were in it at the start or have entered it by t_end.
          Use this for the size of an epidemic with births, deaths or waning.
    compartment : str, optional
        Whose outcome and band. By default the model's shown one, or for a final size
        the one in which a closed outbreak ends.
    {t_end}
    percent : float, default 20
        How far an end that is not given lies from the present value. It stops at 1
        for a proportion or an order.
    samples : int, default 500
        At least 40, and 4 more for each range.
    seed : int, default 0
        The seed of the samples and of the intervals.
    {executor}
    {progress}
    {settings}

    Returns
    -------
    RankCorrelations
        `found["beta"]` has a partial rank correlation's `value`, and its 95%
        interval from `low` to `high`. The result's own `low`, `median` and `high`
        are those of the outcome, and `band` has them along the curve. Read its
        `remarks`: they count the samples that failed, and say what could mislead.

    {raises}

    References
    ----------
    docs/stability.md explains the numbers and their intervals.

    Marino, Hogue, Ray and Kirschner, A methodology for performing global
    uncertainty and sensitivity analysis in systems biology, Journal of Theoretical
    Biology 254, 2008.

    Examples
    --------
    In SIR, R0 is beta/gamma:

    >>> import fracdash
    >>> found = fracdash.rank_correlations("sir", {"beta": (1, 2), "gamma": (0.3, 0.6)}, samples=60)
    >>> found["beta"].low > 0.9, found["gamma"].high < -0.9
    (True, True)
    >>> figure = found.band.plot()
    """
    problem = problem_from(model, **settings)
    plan = plan_sampling(problem, ranges, outcome, compartment, t_end, percent, samples, seed)
    return plan.assemble(gather(partial(trial_of, *plan.question), plan.pieces, executor, progress))
