"""Which operator and which order each compartment has: the settings, their checks, and what they come to."""

import math
from collections.abc import Mapping
from typing import Any

from fracdash.errors import InputError, finite_number, quoted, suggest
from fracdash.models import expression as ex
from fracdash.models.checks import checked_alpha
from fracdash.models.model import Model, Orders
from fracdash.models.parser import parse
from fracdash.models.tape import Tape
from fracdash.operators.operator import Operator
from fracdash.operators.registry import OPERATORS, ORDINARY
from fracdash.remembering import remembered

ORDER_PREFIX = "orders."  # with a compartment or a group, it names that order on an axis and in an error
_NORMALISATION_RANGE = (1e-3, 1e3)  # those in print lie between 0.7 and 2
_LONGEST_NORMALISATION = 200  # characters


def checked_operator(given: Any) -> str:
    if not isinstance(given, str) or given not in OPERATORS:
        raise InputError("operator", f"There is no operator {quoted(given)}.", suggest(given, OPERATORS))
    return given


def checked_order(model: Model, holder: Any, given: Any) -> float:
    if holder not in model.order_holders:
        if holder in model.names:
            cause = f"{holder} follows from the other compartments, and has no order."
            raise InputError("orders", cause, "Give the order to those instead.")
        cause = f"{model.name} has no compartment or group {quoted(holder)}."
        raise InputError("orders", cause, suggest(holder, model.order_holders))
    return checked_alpha(given, ORDER_PREFIX + holder, f"of {holder}")


def checked_orders(model: Model, given: Any) -> Orders:
    if isinstance(given, tuple) and all(isinstance(pair, tuple) and len(pair) == 2 for pair in given):
        given = dict(given)
    if not isinstance(given, Mapping):
        raise InputError("orders", "It does not map compartments to orders.", 'Write it like {"S": 0.9}.')
    return in_order(model, {holder: checked_order(model, holder, order) for holder, order in given.items()})


def in_order(model: Model, orders: Mapping[str, float]) -> Orders:
    """As the model lists them, so that equal settings are equal."""
    return tuple((holder, orders[holder]) for holder in model.order_holders if holder in orders)


def checked_normalisation(given: Any) -> str:
    """A number or an expression in alpha, as text. It is empty for the operator's usual one."""
    text = " ".join(given.split()) if isinstance(given, str) else repr(finite_number("normalisation", given))
    if len(text) > _LONGEST_NORMALISATION:
        raise InputError("normalisation", "It is too long.", "Write it like 2/(2 - alpha).")
    if text:
        _normalisation_tape(text)
    return text


def holder_label(model: Model, holder: str) -> str:
    """A compartment's label, or a group's members."""
    return model.labels.get(holder) or ", ".join(model.groups[holder])


def holders_of(model: Model, orders: Orders) -> list[str | None]:
    """For each compartment, whose order it takes: its own, else its group's, else None for α."""
    holders = {name: holder for holder, _ in orders for name in model.order_holders[holder]}
    return [holders.get(compartment.name) for compartment in model.compartments]


@remembered(256)
def operator_at(name: str, order: float, normalisation: str) -> Operator:
    """At order 1 every operator is the ordinary derivative, as their definitions require."""
    kind = OPERATORS[name]
    if order == 1 or not kind.usual_normalisation:
        return ORDINARY if order == 1 else kind(order)
    tape = _normalisation_tape(normalisation or kind.usual_normalisation)
    value, (low, high) = float(tape.bind({ex.ORDER.name: order}).evaluate()[0]), _NORMALISATION_RANGE
    if not low <= value <= high:
        outcome = "has no value" if math.isnan(value) else f"comes to {value:g}"
        raise InputError(
            "normalisation", f"At order {order:g} it {outcome}.", f"Keep it from {low:g} to {high:g}."
        )
    return kind(order, value)


@remembered(32)
def _normalisation_tape(text: str) -> Tape:
    tree = parse(text, {"alpha": ex.ORDER, "α": ex.ORDER}, "normalisation")
    if tree.varies:
        raise InputError("normalisation", "It depends on the time.", "Use only numbers and alpha.")
    return Tape([tree])
