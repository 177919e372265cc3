"""The time grid t_k = k·h."""

import math
from typing import Any

from fracdash.errors import InputError, finite_number

SHORTEST_TIME, LONGEST_TIME = 1e-12, 1e12


def checked_time(field: str, given: Any) -> float:
    value = finite_number(field, given)
    what = "The step h" if field == "h" else "The horizon"
    if value <= 0:
        raise InputError(field, f"{what} must be positive, and this is {value:g}.", "Use a value above 0.")
    if not SHORTEST_TIME <= value <= LONGEST_TIME:
        mend = f"Use a value from {SHORTEST_TIME:g} to {LONGEST_TIME:g}."
        raise InputError(field, f"{what} = {value:g} is out of range.", mend)
    return value


def count_steps(h: float, t_end: float) -> int:
    """Up to the first point at or past `t_end`, allowing for round-off: 0.3/0.1 is 3 steps."""
    return max(1, math.ceil(t_end / h * (1 - 1e-13)))


def rounded_up(least: float) -> float:
    """To two digits, for suggesting a step."""
    digit = 10.0 ** (math.floor(math.log10(least)) - 1)
    return math.ceil(least / digit - 1e-12) * digit


def check_step_count(h: float, t_end: float, limit: int) -> None:
    steps = count_steps(h, t_end)
    if steps > limit:
        raise InputError(
            "h",
            f"h = {h:g} needs {steps:,} steps to reach t = {t_end:g}, and the limit is {limit:,}.",
            f"Raise h to {rounded_up(t_end / limit):g} or lower the horizon to {h * limit:g}.",
        )
