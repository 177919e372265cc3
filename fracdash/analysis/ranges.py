"""The ranges of what is uncertain, and a Latin hypercube within them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fracdash.analysis.axes import PARAMETER_PREFIX, Point, checked_end
from fracdash.arrays import Floats
from fracdash.errors import InputError, finite_number, quoted, suggest
from fracdash.models.checks import LARGEST_VALUE, MIN_ALPHA
from fracdash.models.model import Model
from fracdash.models.orders import ORDER_PREFIX
from fracdash.models.problem import Problem

DEFAULT_PERCENT = 20
_NARROWEST = 1e-9  # of its ends: in a narrower range, round-off would make samples equal

Ranges = dict[str, tuple[float, float]]


def _range_name(name: str) -> str:
    """That of a parameter or an initial value, as on an axis."""
    return PARAMETER_PREFIX + name if name in ("alpha", "h") else name


def range_names(model: Model) -> list[str]:
    """All that can have a range."""
    return [
        *map(_range_name, model.default_values),
        "alpha",
        *(ORDER_PREFIX + x for x in model.order_holders),
    ]


def usually_varied(model: Model) -> list[str]:
    """The parameters, or in a model without any, the initial values."""
    return list(map(_range_name, model.parameters or model.default_values))


def checked_ranges(problem: Problem, given: Any, percent: Any) -> Ranges:
    """An end that is left out lies `percent` from the present value. They are sorted by name, so that the
    samples depend neither on the order of the call nor on that of the model's lines.
    """
    model, share = problem.model, finite_number("percent", percent) / 100
    if not 0 < share <= 1:
        raise InputError("percent", f"A range cannot reach {100 * share:g}%.", "Use over 0, and up to 100.")
    if given is None:
        given = [name for name in usually_varied(model) if Point(problem).value(name)]
    if isinstance(given, str):
        given = [given]
    if isinstance(given, list | tuple) and all(isinstance(name, str) for name in given):
        given = dict.fromkeys(given)
    if not isinstance(given, Mapping):
        raise InputError("ranges", "It does not map names to ranges.", 'Write it like {"beta": (1, 2)}.')
    if not given:
        raise InputError("ranges", "Nothing varies.", "Give a range to a parameter, an initial value or α.")
    known, ranges = range_names(model), {}
    for typed, ends in given.items():
        name = model.tau_name or typed if typed == "tau" else typed
        if name not in known:
            raise InputError("ranges", f"There is no {quoted(name)} to vary.", suggest(name, known))
        try:
            ranges[name] = _checked_range(problem, name, (None, None) if ends is None else ends, share)
        except InputError as error:
            raise InputError("ranges", f"In the range of {name}: {error.cause}", error.mend) from None
    return dict(sorted(ranges.items()))


def _checked_range(problem: Problem, name: str, ends: Any, share: float) -> tuple[float, float]:
    if not isinstance(ends, list | tuple | np.ndarray) or np.shape(np.array(ends, dtype=object)) != (2,):
        raise InputError(name, "It does not have two ends.", "Give the lower and the upper one.")
    value, (least, most) = Point(problem).value(name), _limits(problem.model, name)
    if value == 0 and all(end is None for end in ends):
        raise InputError(name, "Its value is 0, so a percentage gives it no range.", "Give the ends.")
    around = max(value - share * abs(value), least), min(value + share * abs(value), most)
    low, high = (
        near if end is None else checked_end(problem.model, name, end)
        for end, near in zip(ends, around, strict=True)
    )
    if high - low <= _NARROWEST * max(abs(low), abs(high)):
        raise InputError(name, f"From {low:g} to {high:g} it is empty.", "Put the upper end above the lower.")
    return low, high


def _limits(model: Model, name: str) -> tuple[float, float]:
    """Up to 100%, a range never crosses 0."""
    if name == "alpha" or name.startswith(ORDER_PREFIX):
        return MIN_ALPHA, 1.0
    parameter = model.parameters.get(name.removeprefix(PARAMETER_PREFIX))
    return -LARGEST_VALUE, 1.0 if parameter and parameter.kind == "proportion" else LARGEST_VALUE


def hypercube(ranges: Ranges, samples: int, seed: int) -> Floats:
    """A row for each sample, and a column for each range."""
    from scipy.stats import qmc  # slow to import

    lows, highs = zip(*ranges.values(), strict=True)
    return np.asarray(qmc.scale(qmc.LatinHypercube(len(ranges), rng=seed).random(samples), lows, highs))


def problem_at(problem: Problem, changes: Mapping[str, float]) -> Problem:
    point = Point(problem)
    for name, value in changes.items():
        point = point.moved(name, value)
    return point.problem
