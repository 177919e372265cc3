"""Partial rank correlations of a table of samples, their intervals, and what would make them mislead."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from fracdash.arrays import Flags, Floats

LEVEL = 0.95
_RESAMPLES = 300  # an interval's width is then known to 4%
_NEAREST_ONE = 1 - 1e-4  # Fisher's z has no bound, and a resample that reaches 1 must not decide its spread
_NOTHING_LEFT = 1e-12  # of the variance: round-off. One swap among 10,000 ranks leaves 2.4e-11.
_GRAIN_MARGIN = 1.5  # its estimate is noisy, and at 1 a weak parameter beside a dominant one is often missed
_SLICES = 8  # of a range, in the search for a turn
_TURN = 3.5  # standard errors, up and then down: chance seldom gives that among 40 parameters


class Partials(NamedTuple):
    """By parameter, and NaN where the others alone decide the order of the outputs.

    It is `clear` if the interval leaves out 0 even when it is widened for the number of parameters.
    `explained` is the share of the variance of the output's ranks that the inputs' ranks account for.

    A rank among few samples is a rough guide to the rank among very many. That `grain` pulls correlations
    towards 0, so the intervals reach on to where they would be without it. It is given as a share of the
    unexplained variance.
    """

    values: Floats
    lows: Floats
    highs: Floats
    clear: Flags
    monotone: Flags
    explained: float
    grain: float


def fewest_samples(parameters: int) -> int:
    """With fewer, a resample has hardly more distinct rows than its regression has unknowns."""
    return 40 + 4 * parameters


def tied_within(values: Floats, errors: Floats) -> Floats:
    """Values that their errors cannot tell apart, made equal. Each is held against the least of its group,
    since a chain of neighbours could join values that are far apart.
    """
    order, tied = np.argsort(values, kind="stable"), values.copy()
    least = order[0]
    for each in order:
        if values[each] - values[least] > errors[each] + errors[least]:
            least = each
        tied[each] = values[least]
    return tied


def partial_rank_correlations(inputs: Floats, outputs: Floats, seed: int) -> Partials:
    """`inputs` has a row for each output. The intervals are the bootstrap's, on the scale of Fisher's z.

    The usual formula for the spread of z assumes normal residuals, which those of a model's ranks are not.
    """
    table, (size, count) = np.column_stack([inputs, outputs]), inputs.shape
    ranks, draws = _standard_ranks(table), np.random.default_rng(seed)
    values, unexplained = _partials(ranks)
    resamples = (table[draws.integers(size, size=size)] for _ in range(_RESAMPLES))
    again, unexplained_again = zip(*map(_partials, map(_standard_ranks, resamples)), strict=True)
    centre, spread = _fisher(values), _fisher(np.nan_to_num(again)).std(axis=0, ddof=1)
    ends = np.tanh(centre + np.outer([-1, 1], ndtri((1 + LEVEL) / 2) * spread))
    # A resample adds the grain once more, though its regression absorbs a share of all that is unexplained.
    added = np.mean(unexplained_again) / (1 - count / size) - unexplained
    grain = float(np.clip(_GRAIN_MARGIN * added / max(unexplained, _NOTHING_LEFT), 0, 1))
    without_grain = ends / np.sqrt(1 - grain * (1 - ends**2) + _NOTHING_LEFT)
    reached = np.vstack([values, ends, without_grain])
    lows, highs = reached.min(axis=0), reached.max(axis=0)
    lows[lows < -_NEAREST_ONE], highs[highs > _NEAREST_ONE] = -1.0, 1.0
    clear = np.abs(centre) > ndtri(1 - (1 - LEVEL) / (2 * count)) * spread
    return Partials(values, lows, highs, clear, ~_turns(ranks), 1 - unexplained, grain)


def _standard_ranks(table: Floats) -> Floats:
    """Each column has mean 0 and length 1, or is all 0. Ties share their mean rank."""
    from scipy.stats import rankdata  # slow to import

    ranks = rankdata(table, axis=0) - (len(table) + 1) / 2
    return np.asarray(ranks / np.maximum(np.linalg.norm(ranks, axis=0), 1e-300))


def _partials(ranks: Floats) -> tuple[Floats, float]:
    """With the share of the variance that is unexplained.

    Only the inputs' correlations are inverted: with the output's, a perfect fit makes them singular.
    """
    inputs, output = ranks[:, :-1], ranks[:, -1]
    inverse = np.linalg.inv(inputs.T @ inputs)
    slopes = inverse @ (inputs.T @ output)
    unexplained = float(np.square(output - inputs @ slopes).sum())
    own = slopes / np.sqrt(np.diag(inverse))
    left_by_others = own**2 + unexplained
    return own / np.sqrt(np.where(left_by_others > _NOTHING_LEFT, left_by_others, np.nan)), unexplained


def _fisher(correlations: Floats) -> Floats:
    return np.arctanh(np.clip(correlations, -_NEAREST_ONE, _NEAREST_ONE))


def _turns(ranks: Floats) -> Flags:
    """Whether, with the others' trends taken out, a slice of a range lies above or below one on each side."""
    inputs, output = ranks[:, :-1], ranks[:, -1]
    slopes = np.linalg.lstsq(inputs, output)[0]
    residuals, found = output - inputs @ slopes, []
    for column, slope in zip(inputs.T, slopes, strict=True):
        slices = np.array_split((residuals + slope * column)[np.argsort(column)], _SLICES)
        means, variances = np.array([(part.mean(), part.var(ddof=1)) for part in slices]).T
        # A slice of a few samples may have a small variance by luck.
        variances = np.maximum(variances, variances.mean()) / len(slices[-1]) + _NOTHING_LEFT
        above = means[:, None] - means > _TURN * np.sqrt(variances[:, None] + variances)
        found.append(any((np.tril(m).any(axis=1) & np.triu(m).any(axis=1)).any() for m in (above, above.T)))
    return np.array(found)
