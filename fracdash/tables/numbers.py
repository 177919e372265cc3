"""Numbers as people write them: with a decimal point or comma, and any mark between thousands."""

import math
import re
from collections.abc import Sequence

from fracdash.errors import InputError
from fracdash.tables.readings import Cells, read_alike

DECIMAL_MARKS = ("point", "comma")
BLANKS = ("gap", "zero")
BLANK_MARKS = ("", "-", "–", "—")  # some agencies write these for no cases
_MISSING = {
    *("", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "null", "none", "nil", "missing", "\\n"),
    *("-", "--", "---", "–", "—", "−", ".", "..", "...", "…", ":", "?", "*", "nd", "n.d.", "k.a.", "#nv"),
    *("nat", "s/d", "n/d"),
}
# What agencies print for a value that they withhold or never had, and for a count too small to publish.
_WITHHELD = re.compile(
    r"[xun]|n[rcps]|\*+|\[[a-z]\]|(?:[<>≤≥]|[<>]=) ?\d[\d.,]*|suppressed|withheld|masked|unreliable"
    r"|not (?:available|applicable|reported)|no data",
    re.IGNORECASE,
)
# Eurostat's flags, as in "153 p" for provisional, and WHO's ranges, as in "800 [700-900]".
_ANNOTATION = re.compile(r"(?<=[\d:]) (?:[bcdefnprsuz]{1,3}|\[[\d., ]{1,30}[-–][\d., ]{1,30}\])$")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    # Groups of two before the last three are the Indian way: 1,23,456.
    grouped = (
        rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+|[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    )
    return re.compile(rf"[-+−]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_TO_PYTHON = {"point": str.maketrans("−", "-", ", '’"), "comma": str.maketrans("−,", "-.", ". '’")}


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING or bool(_WITHHELD.fullmatch(text))


def is_number(text: str) -> bool:
    bare = without_annotation(text)
    return any(pattern.fullmatch(bare) for pattern in _PATTERNS.values())


def without_annotation(text: str) -> str:
    return _ANNOTATION.sub("", text) if " " in text else text


def read_numbers(cells: Cells, decimal: str | None) -> list[float]:
    """NaN where a value is missing. Unless `decimal` names the mark, the column itself must settle it."""
    return read_alike(cells, [decimal] if decimal else DECIMAL_MARKS, _meanings, _unreadable, _ambiguous)


def _meanings(text: str) -> dict[str, float]:
    if is_missing(text):
        return dict.fromkeys(DECIMAL_MARKS, math.nan)
    marks = (mark for mark in DECIMAL_MARKS if _PATTERNS[mark].fullmatch(text))
    values = {mark: float(text.translate(_TO_PYTHON[mark])) for mark in marks}
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


def _unreadable(where: str, text: str, marks: Sequence[str]) -> InputError:
    if _meanings(text):
        cause = f"{where}, which does not go with a decimal {marks[0]}."
        return InputError("decimal", cause, "Use one decimal mark throughout the column.")
    return InputError("data", f"{where}, which is not a number.", "Correct it, or leave it blank.")


def _ambiguous(where: str, one: float, other: float) -> InputError:
    cause = f"{where}, which may be {one:g} or {other:g}."
    return InputError("decimal", cause, "Say whether the decimal mark is a point or a comma.")
