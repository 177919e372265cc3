"""Numbers as papers give them, such as 1/7 and 2 × 10⁻³."""

import math
import re
from collections.abc import Mapping
from typing import Any

from fracdash.errors import InputError, finite_number, quoted
from fracdash.models import expression as ex
from fracdash.models.notation import plain_characters
from fracdash.models.parser import parse
from fracdash.models.tape import Tape

# Copying from a PDF brings an exponent down to the line: 5 × 10−4, or 10−4 alone.
_LOST_EXPONENT = re.compile(
    r"(?<=\d) ?[*x] ?10(?: ?(-) ?|(?=[1-9](?!\d)))(\d\d?)(?![\d.]|,\d)|(?<![\w.])10(-)(\d\d?)(?![\d.]|,\d)"
)
_TIMES_TEN = re.compile(r"(?<=\d) ?x ?(?=10 ?\^)")
_RANGE = re.compile(r"[\d.]+-[\d.]+")


def with_exponents(text: str) -> str:
    def raised(found: re.Match[str]) -> str:
        return f"*10^({found[1] or ''}{found[2]})" if found[2] else f"10^(-{found[4]})"

    return _LOST_EXPONENT.sub(raised, _TIMES_TEN.sub("*", text))


def evaluated(text: str, known: Mapping[str, float], field: str) -> float:
    """The value of an expression in the model file's syntax, which may use the `known` names."""
    tree = parse(text, {name: ex.number(value) for name, value in known.items()}, field)
    is_constant = not tree.varies and not ex.leaves([tree], "parameter")
    value = float(Tape([tree]).bind({}).evaluate()[0]) if is_constant else math.nan
    if not math.isfinite(value):
        raise InputError(field, f"{quoted(text)} is not a finite number.", "Write it like 0.5 or 1/7.")
    return value


def typed_number(field: str, given: Any) -> float:
    """A number, or arithmetic on numbers."""
    try:
        return finite_number(field, given)
    except InputError:
        text = with_exponents(plain_characters(given).strip()) if isinstance(given, str) else ""
        if not re.search(r"[-+*/^(]|^(pi|π)$", text) or "," in text or _RANGE.fullmatch(text):
            raise
    return evaluated(text, {}, field)
