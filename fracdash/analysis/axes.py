"""What a map or a diagram can run along: α, h, τ, a parameter, or a compartment's order."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fracdash.display.shown import Shown
from fracdash.display.summary import Summary
from fracdash.errors import InputError, finite_number, quoted, suggest
from fracdash.models.checks import checked_alpha, checked_value
from fracdash.models.model import Model
from fracdash.models.orders import ORDER_PREFIX
from fracdash.models.problem import Problem
from fracdash.solvers.grid import checked_time

ORDER_RANGE = (0.3, 1.0)
STEP_RANGE = (0.01, 100.0)
# A model may have a parameter called h or alpha. On an axis it is then "values.h".
PARAMETER_PREFIX = "values."


@dataclass(frozen=True)
class Axis(Shown):
    name: str
    values: tuple[float, ...]

    def _summary(self) -> Summary:
        return Summary(
            f"Axis of {self.name}: {len(self.values)} values from {self.values[0]:g} to {self.values[-1]:g}"
        )


@dataclass(frozen=True)
class Point:
    """A problem with its step."""

    problem: Problem
    h: float = 1.0

    def moved(self, name: str, value: float) -> "Point":
        if name == "h":
            return replace(self, h=value)
        if name == "alpha":
            return replace(self, problem=replace(self.problem, alpha=value))
        if name.startswith(ORDER_PREFIX):
            return replace(self, problem=self.problem.with_order(name.removeprefix(ORDER_PREFIX), value))
        return replace(self, problem=self.problem.with_values({name.removeprefix(PARAMETER_PREFIX): value}))

    def value(self, name: str) -> float:
        if name.startswith(ORDER_PREFIX):
            return self.problem.order_of(name.removeprefix(ORDER_PREFIX))
        own = {"h": self.h, "alpha": self.problem.alpha}
        return own[name] if name in own else dict(self.problem.values)[name.removeprefix(PARAMETER_PREFIX)]


def axis_ranges(model: Model) -> dict[str, tuple[float, float]]:
    """Every axis of the model, with the range that it has by default."""
    ranges = {"alpha": ORDER_RANGE, "h": STEP_RANGE}
    for name in dict.fromkeys([*model.delay_names, *model.parameters]):
        parameter = model.parameters[name]
        ranges[PARAMETER_PREFIX + name if name in ("alpha", "h") else name] = (parameter.low, parameter.high)
    return ranges | {ORDER_PREFIX + holder: ORDER_RANGE for holder in model.order_holders}


def checked_axis(model: Model, given: Any, field: str, count: int) -> Axis:
    """From a name, or (name, low, high) with perhaps a count. Steps are spaced evenly in log h."""
    if isinstance(given, Axis):
        return given
    if not isinstance(given, str) and not (isinstance(given, list | tuple) and len(given) in (3, 4)):
        raise InputError(field, "It is not an axis.", 'Write it like "beta" or ("beta", 0, 3, 50).')
    name, *span = [given] if isinstance(given, str) else given
    name, ranges = model.tau_name or name if name == "tau" else name, axis_ranges(model)
    if not isinstance(name, str) or name not in ranges:
        raise InputError(field, f"There is no axis {quoted(name)}.", suggest(name, ranges))
    try:
        low, high = (checked_end(model, name, end) for end in span[:2] or ranges[name])
        count = int(finite_number(field, span[2])) if len(span) == 3 else count
    except InputError as error:
        raise InputError(field, error.cause, error.mend) from None
    if low >= high:
        raise InputError(field, f"The range from {low:g} to {high:g} is empty.", "Put the lower end first.")
    if not 2 <= count <= 10_000:
        raise InputError(field, f"An axis cannot have {count} points.", "Use 2 to 10,000.")
    values = np.geomspace(low, high, count) if name == "h" else np.linspace(low, high, count)
    return Axis(name, tuple(values.tolist()))


def checked_end(model: Model, name: str, given: Any) -> float:
    if name == "alpha" or name.startswith(ORDER_PREFIX):
        return checked_alpha(given)
    return (
        checked_time("h", given)
        if name == "h"
        else checked_value(model, name.removeprefix(PARAMETER_PREFIX), given)
    )
