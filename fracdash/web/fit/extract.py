"""The little of a table that a fit needs. The browser keeps it, and sends it in place of the file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracdash.arrays import Floats
from fracdash.errors import InputError
from fracdash.tables.selection import MAX_TIMES, Column, Selection
from fracdash.web.fit.question import OBSERVED_ROWS

# Well above what the reader writes. Text beyond them is cut, since no number depends on it.
_MAX_NOTES, _LONGEST_TEXT = 50, 2000


@dataclass(frozen=True, eq=False)
class Extract:
    """It reads like the `Selection` that it was taken from, but has only the observed columns."""

    times: Floats
    since: Floats
    until: Floats
    notes: tuple[str, ...]
    columns: Mapping[str, Column]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.columns)

    def column(self, name: str) -> Column:
        if name not in self.columns:
            raise _damaged()
        return self.columns[name]

    @classmethod
    def of(cls, selection: Selection, names: Iterable[str]) -> "Extract":
        columns = {name: selection.column(name) for name in names}
        return cls(selection.times, selection.since, selection.until, selection.notes, columns)

    def to_plain(self) -> dict[str, Any]:
        """As JSON can hold it."""
        columns = [
            {
                "asked": asked,
                "name": column.name,
                "values": [None if np.isnan(value) else value for value in column.values.tolist()],
                "places": [column.place(k) for k in range(len(self.times))],
                "notes": list(column.notes),
            }
            for asked, column in self.columns.items()
        ]
        timing = {name: getattr(self, name).tolist() for name in ("times", "since", "until")}
        return timing | {"notes": list(self.notes), "columns": columns}

    @classmethod
    def from_plain(cls, plain: Any) -> "Extract":
        """The reverse of `to_plain`, for untrusted data."""
        try:
            count = len(plain["times"])
            _require(0 < count <= MAX_TIMES and len(plain["columns"]) <= OBSERVED_ROWS)
            times, since, until = (_numbers(plain[name], count) for name in ("times", "since", "until"))
            _require(np.isfinite([times, since, until]).all() and times[0] >= 0)
            _require((np.diff(times) >= 0).all() and (since <= until).all())
            columns = {given["asked"]: _column(given, count) for given in plain["columns"]}
            return cls(times, since, until, _texts(plain["notes"][:_MAX_NOTES]), columns)
        except (KeyError, TypeError, ValueError, OverflowError):
            raise _damaged() from None


def _damaged() -> InputError:
    return InputError("data", "The browser's copy of the table is damaged.", "Choose the file again.")


def _require(is_sound: bool | np.bool_) -> None:
    if not is_sound:
        raise ValueError


def _numbers(given: Any, count: int) -> Floats:
    """None is a gap."""
    _require(isinstance(given, list) and len(given) == count)
    _require(all(value is None or type(value) in (int, float) for value in given))
    numbers = np.array(given, dtype=float)
    _require(not np.isinf(numbers).any())
    return numbers


def _texts(given: Any) -> tuple[str, ...]:
    _require(isinstance(given, list) and all(isinstance(text, str) for text in given))
    return tuple(text[:_LONGEST_TEXT] for text in given)


def _column(given: Any, count: int) -> Column:
    _require(len(given["places"]) == count)
    (name,), places = _texts([given["name"]]), _texts(given["places"])
    notes = _texts(given["notes"][:_MAX_NOTES])
    return Column(name, _numbers(given["values"], count), places.__getitem__, notes)
