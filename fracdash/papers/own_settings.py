"""A claim's own settings as they are typed, such as “α = 0.8, β = 0.3, I(0) = 5”."""

import re
from collections.abc import Collection
from typing import Any

from fracdash.errors import InputError, quoted, suggest
from fracdash.importing.names import ORDER_NAMES, matching
from fracdash.models.arithmetic import typed_number
from fracdash.models.notation import plain_characters
from fracdash.papers.printed import items_in, plain_text
from fracdash.service import Scenario

ORDER = "order"
_NUMBERS, _WORDS = ("h", "t_end"), ("operator", "power", "normalisation")


def changes_in(text: str, scenario: Scenario) -> dict[str, Any]:
    """As `Scenario.replace` takes them. A name of the model's outranks a setting's."""
    changes: dict[str, Any] = {}
    names = scenario.model.default_values
    for item in items_in(text):
        left, equals, right = (part.strip() for part in item.partition("="))
        if not equals:
            raise InputError(
                "settings", f"The setting {quoted(item)} has no value.", "Write it like α = 0.8."
            )
        if left.startswith("order "):
            holder = name_meant(left.removeprefix("order "), scenario.model.order_holders)
            changes.setdefault("orders", dict(scenario.orders))[holder] = typed_number(left, right)
        elif left in _WORDS:
            changes[left] = right
        else:
            name = name_or_order(left.removesuffix("(0)"), [*names, *(n for n in _NUMBERS if n not in names)])
            place = changes.setdefault("values", {}) if name in names else changes
            place["alpha" if name == ORDER else name] = typed_number(left, plain_text(right))
    return changes


def plain_symbol(text: str) -> str:
    """Without LaTeX's marks, and the star of an equilibrium."""
    text = re.sub(r"\\(?:math\w+|text\w*|rm|var(?=[a-z]))|[\\{}$\s]", "", plain_characters(text))
    return re.sub(r"[_^]?\(?(?:\*+|ast|star)\)?$", "", text) or text


def name_meant(text: str, names: Collection[str]) -> str:
    """The one of `names` that `text` spells, in any usual way."""
    if name := matching(plain_symbol(text), names):
        return name
    raise InputError("printed", f"The model has no {quoted(text.strip())}.", suggest(text, names))


def name_or_order(text: str, names: Collection[str]) -> str:
    """As `name_meant`, but ORDER for the order, which is also α unless the model has one of its own."""
    symbol = plain_symbol(text)
    is_order = symbol in (ORDER, *ORDER_NAMES) and not matching(symbol, names)
    return ORDER if is_order else name_meant(text, names)
