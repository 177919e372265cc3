"""Numbers as people write them: with a decimal point or comma, and any mark between thousands."""

import math
import re
from collections.abc import Sequence

from fracdash.errors import InputError, quoted

Cell = tuple[int, str]  # its line in the file, and its text

DECIMAL_MARKS = ("point", "comma")
_MISSING = {
    *("", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "null", "none", "nil", "missing", "\\n"),
    *("-", "--", "---", "–", "—", "−", ".", "..", "...", "…", ":", "?", "*", "nd", "n.d.", "k.a.", "#nv"),
}


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    # Groups of two before the last three are the Indian way: 1,23,456.
    grouped = (
        rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+|[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    )
    return re.compile(rf"[-+−]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_TO_PYTHON = {"point": str.maketrans("−", "-", ", '’"), "comma": str.maketrans("−,", "-.", ". '’")}


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


def is_number(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in _PATTERNS.values())


def _read(text: str, mark: str) -> float | None:
    value = float(text.translate(_TO_PYTHON[mark])) if _PATTERNS[mark].fullmatch(text) else math.inf
    return value if math.isfinite(value) else None


def read_numbers(column: str, cells: Sequence[Cell], decimal: str | None) -> list[float]:
    """NaN where a value is missing. Unless `decimal` names the mark, the column itself must settle it."""
    readings: dict[str, list[float]] = {mark: [] for mark in ([decimal] if decimal else DECIMAL_MARKS)}
    for line, text in cells:
        found = {mark: math.nan if is_missing(text) else _read(text, mark) for mark in readings}
        if all(value is None for value in found.values()):
            where = f"Line {line} has {quoted(text)} in {quoted(column)}"
            if any(_read(text, mark) is not None for mark in DECIMAL_MARKS):
                cause = f"{where}, which does not go with a decimal {next(iter(readings))}."
                raise InputError("decimal", cause, "Use one decimal mark throughout the column.")
            raise InputError("data", f"{where}, which is not a number.", "Correct it, or leave it blank.")
        for mark, value in found.items():
            if value is None:
                del readings[mark]
            else:
                readings[mark].append(value)
    first, *others = readings.values()
    for (line, text), one, other in zip(cells, first, others[0] if others else first, strict=True):
        if one != other and not math.isnan(one):
            cause = f"Line {line} has {quoted(text)} in {quoted(column)}, which may be {one:g} or {other:g}."
            raise InputError("decimal", cause, "Say whether the decimal mark is a point or a comma.")
    return first
