"""The error that bad input raises, and the checks that every kind of input shares."""

import difflib
import math
from collections.abc import Iterable, Sequence
from typing import Any


class InputError(ValueError):
    """Bad input: `field` names what was given, `cause` what is wrong with it, `mend` what to do."""

    def __init__(self, field: str, cause: str, mend: str) -> None:
        super().__init__(field, cause, mend)
        self.field = field
        self.cause = cause
        self.mend = mend
        self.line: int | None = None  # in the file, where a file is at fault

    @property
    def advice(self) -> str:
        """The message without the field's name, for showing beside the field."""
        return f"{f'Line {self.line}: ' if self.line else ''}{self.cause} {self.mend}"

    def __str__(self) -> str:
        return f"{self.field}: {self.advice}"


def quoted(value: Any) -> str:
    """Quote what a user gave, cut short so that a message stays readable."""
    return f"“{shortened(str(value), 40)}”"


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def joined(names: Sequence[str]) -> str:
    """Such as "S, I and R"."""
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def suggest(name: Any, known: Iterable[str]) -> str:
    """The mend for an unknown name: the nearest known one, or else the choices."""
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(str(name)[:80].lower(), by_lower_case, n=1)
    if near:
        return f"Did you mean {by_lower_case[near[0]]}?"
    return f"Use one of: {', '.join(choices[:40])}."


def require_known(field: str, names: Iterable[Any], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(
                field, f"{quoted(name)} is not known.", suggest(name, known) if known else "Declare it."
            )


def finite_number(field: str, value: Any) -> float:
    """Read a number, or the text of one."""
    example = "Enter a number such as 0.5 or 1e-3."
    if isinstance(value, str):
        value = value.strip().replace("−", "-")
    if value is None or (isinstance(value, str) and not value):
        raise InputError(field, "The value is empty.", example)
    if isinstance(value, str) and "," in value:
        raise InputError(field, f"{quoted(value)} has a comma.", "Use a decimal point and no separators.")
    if isinstance(value, bool):
        raise InputError(field, f"{value} is not a number.", example)
    try:
        number = float(value)
    except OverflowError:
        raise InputError(field, "The number is too large.", example) from None
    except (TypeError, ValueError):
        raise InputError(field, f"{quoted(value)} is not a number.", example) from None
    if not math.isfinite(number):
        raise InputError(field, f"{quoted(value)} is not a finite number.", example)
    return number + 0.0  # turns -0.0 into 0.0, so that equal settings have equal cache keys


def whole_number(field: str, given: Any, least: int, most: int) -> int:
    number = finite_number(field, given)
    if number != int(number) or not least <= number <= most:
        raise InputError(
            field, f"{quoted(given)} will not do.", f"Use a whole number from {least} to {most}."
        )
    return int(number)
