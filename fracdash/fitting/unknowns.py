"""What a fit may change, and within which bounds."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fracdash.errors import InputError, quoted
from fracdash.models import expression as ex
from fracdash.models.checks import checked_alpha, checked_value
from fracdash.models.model import Model
from fracdash.models.orders import ORDER_PREFIX, checked_order, holders_of
from fracdash.models.posing import pose
from fracdash.models.problem import Problem
from fracdash.operators.registry import DEFAULT_OPERATOR

ORDER = ex.ORDER.name  # a model may have a parameter called alpha, but none of this name
ORDER_BOUNDS = (0.1, 1.0)
AS_GOOD_AS_1 = 1 - 1e-4  # the search stays strictly inside its bounds, so an order only nears 1
MAX_UNKNOWNS = 12

Free = str | Iterable[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Unknown:
    name: str
    start: float
    low: float
    high: float

    @property
    def knee(self) -> float:
        """The search moves in proportion above this size and evenly below it, so that it can reach 0."""
        return 1.0 if is_order(self.name) else 0.02 * (abs(self.start) or 0.01 * (self.high - self.low))


def holder_of(name: str) -> str | None:
    """The compartment or group in a name such as orders.I."""
    return name.removeprefix(ORDER_PREFIX) if name.startswith(ORDER_PREFIX) else None


def is_order(name: str) -> bool:
    return name == ORDER or name.startswith(ORDER_PREFIX)


def with_unknowns(problem: Problem, found: Mapping[str, float]) -> Problem:
    for name in filter(is_order, found):
        problem = problem.with_order(holder_of(name), found[name])
    return problem.with_values({name: value for name, value in found.items() if not is_order(name)})


def followers(problem: Problem, unknowns: Sequence[Unknown] = (), holder: str | None = None) -> list[str]:
    """The compartments that take this holder's order, or for None α, once the free orders are untied."""
    untied = with_unknowns(problem, {unknown.name: unknown.start for unknown in unknowns})
    holders = holders_of(problem.model, untied.orders)
    return [name for name, own in zip(problem.model.names, holders, strict=False) if own == holder]


def public_name(model: Model, name: str) -> str:
    if name != ORDER:
        return name
    return next((free for free in ("alpha", "α", "order") if free not in model.default_values), ORDER)


def value_of(problem: Problem, name: str) -> float:
    if holder := holder_of(name):
        return problem.order_of(holder)
    return problem.alpha if name == ORDER else dict(problem.values)[name]


def default_bounds(problem: Problem, name: str) -> tuple[float, float]:
    """A parameter's slider, or up to 1000 times the population for an initial value; and always the start."""
    model, value = problem.model, value_of(problem, name)
    if is_order(name):
        low, high = ORDER_BOUNDS
    elif name in model.parameters:
        low, high = model.parameters[name].low, model.parameters[name].high
    else:
        population = float(abs(problem.with_remainders(problem.initial)).sum()) or 1.0
        high = float(f"{population * (1 if model.remainders else 1000):.6g}")
        low = -high if problem.signed[model.names.index(name)] else 0.0
    return min(low, value), max(high, value)


def bounds_by_name(free: Free) -> dict[str, Any]:
    if isinstance(free, str):
        free = free.replace(",", " ").split()
    given = free if isinstance(free, Mapping) else dict.fromkeys(free or ())
    return {str(name): pair for name, pair in given.items()}


def unknowns_of(problem: Problem, free: Free) -> tuple[Unknown, ...]:
    """`free` lists names, or maps each to (low, high), where None stands for the default."""
    bounds = {_own_name(problem.model, name): pair for name, pair in bounds_by_name(free).items()}
    if not 0 < len(bounds) <= MAX_UNKNOWNS:
        raise InputError("free", f"{len(bounds)} values are free.", f"Free from 1 to {MAX_UNKNOWNS} of them.")
    unknowns = tuple(_unknown(problem, name, pair) for name, pair in bounds.items())
    check_free_orders(problem, unknowns)
    return unknowns


def check_free_orders(problem: Problem, unknowns: Sequence[Unknown]) -> None:
    for unknown in (each for each in unknowns if is_order(each.name)):
        holder = holder_of(unknown.name)
        if not followers(problem, unknowns, holder):
            name, among = (
                (f"The order of {holder}", "of its compartments") if holder else ("α", "compartment")
            )
            cause = f"{name} is free, but nothing follows it: each {among} has an order of its own."
            raise InputError("free", cause, "Free those orders instead, or tie one to it.")
        # Some models cannot have unequal orders, and a search would never ask.
        if (apart := problem.with_order(holder, (unknown.low + unknown.high) / 2)).orders:
            pose(apart, operator=DEFAULT_OPERATOR)


def _own_name(model: Model, name: str) -> str:
    if name in model.default_values:
        return name
    if name in ("alpha", "α", "order", ORDER):
        return ORDER
    if name in ("tau", "τ") and model.tau_name:
        return model.tau_name
    try:
        if (holder := holder_of(name)) is None:
            checked_value(model, name, 0)
        else:
            checked_order(model, holder, 1)
    except InputError as error:
        raise InputError("free", error.cause, error.mend) from None
    return name


def _unknown(problem: Problem, name: str, pair: Any) -> Unknown:
    field, pair = public_name(problem.model, name), (None, None) if pair is None else pair
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise InputError(field, f"{quoted(pair)} is not a pair of bounds.", "Write it like (0, 5).")

    def checked(bound: Any) -> float:
        if holder := holder_of(name):
            return checked_order(problem.model, holder, bound)
        return checked_alpha(bound) if name == ORDER else checked_value(problem.model, name, bound)

    defaults = default_bounds(problem, name)
    low, high = (
        usual if bound is None else checked(bound) for bound, usual in zip(pair, defaults, strict=True)
    )
    if not low < high:
        raise InputError(field, f"The bounds {low:g} and {high:g} leave no room.", "Put the lower one first.")
    return Unknown(name, min(max(value_of(problem, name), low), high), low, high)
