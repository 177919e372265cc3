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

# Copying from a PDF brings an exponent down to the line: 5 × 10−4, 10−4 alone, and 5 × 104.
_NEGATIVE_EXPONENT = re.compile(r"(?:(?<=\d) ?([*x]) ?10 ?- ?|(?<![\w.])10-)(\d\d?)(?![\d.]|,\d)")
_POSITIVE_EXPONENT = re.compile(r"(?<=\d)( ?[×·⋅x] ?10)(1[0-5]|[1-9])(?![\d.]|,\d)")
_TIMES_TEN = re.compile(r"(?<=\d) ?x ?(?=10 ?\^)")
_RANGE = re.compile(r"[\d.]+-[\d.]+")


def with_positive_exponents(printed: str) -> str:
    """It goes by the printed sign for times, since a typed 2*105 is what it says."""
    return _POSITIVE_EXPONENT.sub(r"\1^(\2)", printed)


def with_exponents(plain: str) -> str:
    return _NEGATIVE_EXPONENT.sub(
        lambda found: f"{'*' * bool(found[1])}10^(-{found[2]})", _TIMES_TEN.sub("*", plain)
    )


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
        text = (
            with_exponents(plain_characters(with_positive_exponents(given)).strip())
            if isinstance(given, str)
            else ""
        )
        if not re.search(r"[-+*/^(]|^(pi|π)$", text) or "," in text or _RANGE.fullmatch(text):
            raise
    return evaluated(text, {}, field)
