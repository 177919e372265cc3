"""Numbers and names as the page writes them."""

import math
import re

from fracdash.arrays import is_real
from fracdash.display.lines import in_figure
from fracdash.models.model import UNNAMED_TIME_UNIT, Model

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float | None, digits: int = 4) -> str:
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if 10**digits <= abs(value) < 1e7:
        return f"{value:,.0f}".replace("-", "−")
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    power = f"×10{str(int(exponent)).translate(_SUPERSCRIPTS)}" if exponent else ""
    return mantissa.replace("-", "−") + power


def complex_number(value: complex, digits: int = 4) -> str:
    """One of a conjugate pair stands for both."""
    if is_real(value):
        return number(value.real, digits)
    return f"{number(value.real, digits)} ± {number(abs(value.imag), digits)}i"


def exact(value: float) -> str:
    """For a box: text that reads back as the same float."""
    return repr(value).removesuffix(".0")


def in_time_units(model: Model) -> str:
    """Such as " (years)", to follow a label."""
    return "" if model.time_unit == UNNAMED_TIME_UNIT else f" ({model.time_unit.removesuffix('s')}s)"


def symbol_in_figure(text: str) -> str:
    """What follows the first underscore is a subscript, short of an argument as in I_s(0)."""
    return re.sub(r"^([^_]+)_([^(]+)", r"\1<sub>\2</sub>", in_figure(text))


def with_subscript(sentence: str) -> str:
    """The library writes R0, which any terminal can show."""
    return re.sub(r"\bR0\b", "R₀", sentence)
