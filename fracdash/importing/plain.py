"""A resolved model in the editor's own syntax: its lines, each with its place in the source, and its rows."""

import re
from collections.abc import Collection, Iterator, Mapping

from fracdash.importing.dialogue import Dialogue
from fracdash.importing.resolver import Resolved
from fracdash.importing.statements import Place, Statement
from fracdash.importing.values import Values
from fracdash.models.draft import Draft, Row
from fracdash.models.parser import names_in

BOXES = ("name", "description", "time_unit", "t_end")  # settings that a draft holds apart from its text
_USUAL = {"order": "1.0", "operator": "caputo", "power": "none"}
_WORDS = {"history": "history ", "infection": "new ", "equation": "D "}

PlacedLine = tuple[str, Place]


def model_lines(resolved: Resolved, settings: Mapping[str, Statement]) -> Iterator[PlacedLine]:
    for s in (*resolved.rates, *resolved.definitions.values(), *resolved.extras):
        ends = f"{s.name} -> {s.target}".strip()
        left = f"{ends}:" if s.kind == "flow" else f"{_WORDS.get(s.kind, '')}{s.name} ="
        yield f"{left} {' '.join(s.expression.split())}", s.place
    for name, setting in settings.items():
        if name not in BOXES and not (resolved.gathered.is_exact and _USUAL.get(name) == setting.expression):
            yield f"{name} {'= ' if ' ' in name else ''}{setting.expression}", setting.place


def order_lines(
    resolved: Resolved, letters: Collection[str], values: Values, dialogue: Dialogue
) -> Iterator[PlacedLine]:
    """What the derivatives say of their orders, unless a line of its own does."""
    gathered, first = resolved.gathered, resolved.rates[0]

    def number(order: str) -> float | None:
        if order in gathered.assignments and "min" in gathered.assignments[order].cells:
            return None  # α ∈ (0, 1] gives no value
        return (
            float(order)
            if re.fullmatch(r"\d*\.?\d+", order)
            else values.number(order)
            if order in letters
            else None
        )

    orders = set(gathered.orders.values()) or set(letters)
    if len(orders) == 1:
        (order,) = orders
        if "order" not in gathered.settings and number(order) not in (None, 1):
            yield f"order {number(order):.15g}", gathered.assignments.get(order, first).place
        return
    for rate in (rate for rate in resolved.rates if rate.name in gathered.orders):
        order = gathered.orders[rate.name]
        if number(order) is None:
            dialogue.note(f"The order {order} has no value, so {rate.name} follows the slider α.", rate.place)
        elif f"order {rate.name}" not in gathered.settings:
            yield f"order {rate.name} = {number(order):.15g}", rate.place


def rows_of(draft: Draft, resolved: Resolved, values: Values, has_units: bool) -> dict[str, Row]:
    """Rows keep the table's order, but for the compartments of equations, which come as those do.

    Where the text `has_units` of its own, a parameter without one is not shown as a rate.
    """
    is_in_place = set(resolved.parameters if resolved.rates[0].kind == "equation" else values.rows)
    listed = [*draft.rows, *(resolved.gathered.initials if resolved.gathered.is_exact else ())]
    rows = {name: values.rows[name] for name in [*(n for n in listed if n in is_in_place), *values.rows]}
    rows |= {name: {"unit": "", **rows[name]} for name in resolved.parameters if has_units}
    # Schemes and initial values may use names that the equations do not.
    for name in sorted(
        (names_in(draft.schemes) | values.consulted) - rows.keys() - resolved.definitions.keys()
    ):
        if name in draft.rows and name not in resolved.gathered.assignments:
            rows[name] = {"value": "", **draft.rows[name]}
        elif (number := values.number(name)) is not None:
            rows[name] = {**draft.rows.get(name, {}), "value": repr(number)}
    return rows
