"""Schedules as text: a heading that names the time and some parameters, and then rows of numbers."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

from fracdash.errors import InputError, quoted

_NUMBER = re.compile(r"[-−+]?[.,]?\d")
_EXAMPLE = "Begin with a heading such as “t gamma”, and give a time and a value in each row."


class Row(NamedTuple):
    """As it was given. `place` is for messages."""

    place: str
    time: Any
    value: Any


def as_text(schedules: Iterable[tuple[str, Sequence[tuple[float, float]]]], separator: str) -> str:
    """Those with the same times share a table."""
    tables = defaultdict(list)
    for name, rows in schedules:
        times, values = zip(*rows, strict=True)
        tables[times].append([name, *map(_exact, values)])
    return "\n".join(
        "".join(
            separator.join(line) + "\n" for line in zip(["t", *map(_exact, times)], *columns, strict=True)
        )
        for times, columns in tables.items()
    )


def _exact(value: float) -> str:
    return repr(value).removesuffix(".0")


def read_columns(text: str, parameters: Collection[str], most_rows: int) -> dict[str, list[Row]]:
    """By parameter. Each heading begins another table. It stops reading once a table has over `most_rows`.

    In a text of one line, semicolons end the rows.
    """
    text = text.removeprefix("\ufeff")
    lines = text.splitlines() if len(text.strip().splitlines()) > 1 else text.split(";")
    tables: dict[str, list[Row]] = {}
    names: list[str] = []
    separator = None
    for number, line in enumerate(lines, 1):
        if not line.strip(" \t,;") or line.lstrip().startswith("# "):  # not a spreadsheet's #N/A
            continue
        if not _NUMBER.match(line.strip(' \t"')):
            separator = next((sign for sign in "\t;," if sign in line.strip()), None)
            heading = _cells(line, separator)
            if heading[0] in parameters:
                cause = f"The heading in line {number} begins with the parameter {heading[0]}."
                raise InputError("schedules", cause, "Put the time first, headed t.")
            names = _names(heading, number, tables)
            continue
        if not names:
            raise InputError("schedules", f"Line {number} has no heading above it.", _EXAMPLE)
        time, *values = _cells(line, separator)
        if len(values) != len(names):
            cause = f"Line {number} has {1 + len(values)} of its heading's {1 + len(names)} columns."
            raise InputError("schedules", cause, "Separate its numbers as the heading's names are.")
        for name, value in zip(names, values, strict=True):
            tables[name].append(Row(f"Line {number}", time, value))
        if len(tables[names[0]]) > most_rows:
            break
    return tables


def _cells(line: str, separator: str | None) -> list[str]:
    return [cell.strip().strip('"') for cell in line.strip().rstrip(separator).split(separator)]


def _names(heading: list[str], number: int, tables: dict[str, list[Row]]) -> list[str]:
    """The first column is the time, whatever it is called."""
    if len(heading) < 2 or any(map(_NUMBER.match, heading[1:])):
        cause = f"Line {number}, which begins with {quoted(heading[0])}, is neither a heading nor numbers."
        raise InputError("schedules", cause, _EXAMPLE)
    for name in heading[1:]:
        if name in tables:
            raise InputError("schedules", f"{quoted(name)} has two columns.", "Remove one of them.")
        tables[name] = []
    return heading[1:]
