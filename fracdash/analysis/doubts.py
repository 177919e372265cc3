"""In words, what could make rank correlations mislead."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import compress

import numpy as np

from fracdash.analysis import trials
from fracdash.analysis.ranks import Partials, fewest_samples
from fracdash.analysis.reproduction import reproduction_numbers
from fracdash.analysis.trials import Trial
from fracdash.arrays import Floats
from fracdash.models.problem import Problem

_WELL_APART = 10  # times their errors, for two values to differ beyond doubt
_FEWEST_APART = 20  # samples that differ from the middle one; the bootstrap cannot judge fewer
_POOR_FIT = 0.7  # of the variance of the ranks; the usual rule of thumb for rank regression
_COARSE = 0.5  # of the unexplained variance
_MANY_TIES = 0.1  # of the samples

_LEFT_OUT = "They are left out, so the numbers describe only the rest of the ranges."
_SENTENCES = {
    trials.INVALID: "the values are not allowed together. {cause} " + _LEFT_OUT,
    trials.NO_R0: "there is no R0. " + _LEFT_OUT,
    trials.INFINITE_R0: "R0 is infinite. " + _LEFT_OUT,
    trials.UNSOLVED: "the solution ends before the horizon. {without_a_curve}",
    trials.INEXACT: "the solver cannot follow the solution accurately, as in chaos. {without_a_curve}",
    trials.PEAK_AT_END: "the curve is highest at the horizon, so it may peak later. Try a longer horizon.",
    trials.PEAK_AT_START: "the curve never rises above its start, which is then the peak.",
    trials.UNFINISHED: "the curve still moves at the horizon, so another horizon would give another result.",
    trials.NEGATIVE: "a compartment goes below zero. They are kept.",
}


def about_the_samples(found: Sequence[Trial], outcome: str) -> list[str]:
    counts = Counter(flag for trial in found for flag in trial.flags)
    parts = {
        "cause": next((f"In the first: {trial.cause}" for trial in found if trial.cause), ""),
        "without_a_curve": "The band leaves them out." if outcome == "r0" else _LEFT_OUT,
    }
    return [
        f"In {counts[flag]} of the {len(found)} samples {sentence.format(**parts)}"
        for flag, sentence in _SENTENCES.items()
        if counts[flag]
    ]


def about_r0(problem: Problem) -> list[str]:
    """What acts only for a while, as a lockdown does, may have no say in R0."""
    timing = reproduction_numbers(problem, by_strain=False).timing
    return [f"The rates change with time, and R0 takes them {timing}."] if timing else []


def about_schedules(problem: Problem, varied: Collection[str]) -> list[str]:
    return [
        f"{name} follows a table, so its range acts only before t = {rows[0][0]:g} and after {rows[-1][0]:g}."
        for name, rows in problem.schedules
        if name in varied
    ]


def why_not_ranked(values: Floats, errors: Floats, parameters: int) -> str:
    """Empty if the ranks of these values mean something."""
    if len(values) < (fewest := fewest_samples(parameters)):
        return (
            f"There are no correlations: {len(values)} samples have a value, and these ranges need {fewest}."
        )
    middle = np.argsort(values)[len(values) // 2]
    apart = int((np.abs(values - values[middle]) > _WELL_APART * (errors + errors[middle])).sum())
    if apart >= _FEWEST_APART:
        return ""
    where = f"all but {apart} of the samples" if apart else "every sample"
    return f"There are no correlations: up to the error of computing it, the result is the same in {where}."


def about_the_ranks(names: Sequence[str], partials: Partials, ranked: Floats) -> list[str]:
    sentences = []
    if turning := ", ".join(compress(names, ~partials.monotone)):
        sentences.append(
            f"The result both rises and falls along {turning}. A rank correlation misses such an effect: "
            "try each part of the range by itself."
        )
    if partials.explained < _POOR_FIT:
        sentences.append(
            f"Steady trends explain only {partials.explained:.0%} of how the ranks vary, "
            "so a parameter may matter though its correlation is small."
        )
    if np.isnan(partials.values).any():
        deciding = ", ".join(compress(names, ~np.isnan(partials.values)))
        sentences.append(
            f"{deciding} alone decides the order of the results, so the rest have no correlation."
        )
    elif partials.grain > _COARSE and len(names) > 1:
        sentences.append(
            "The result follows these values so closely that the ranks of so few samples are too coarse. "
            "The correlations may be too near 0, and their intervals allow for that. More samples help."
        )
    if (ties := int(np.unique(ranked, return_counts=True)[1].max())) > _MANY_TIES * len(ranked):
        sentences.append(f"{ties} samples have the same result, and share one rank.")
    return sentences
