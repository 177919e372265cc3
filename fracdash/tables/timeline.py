"""When the rows of a table lie, in the table's own terms."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from fracdash.arrays import Floats, Ints
from fracdash.errors import InputError, finite_number, quoted
from fracdash.tables.calendars import Span, period_of
from fracdash.tables.dates import as_text, part_of_year, range_ends, read_dates, zone_of
from fracdash.tables.readings import Cells
from fracdash.tables.words import counted

_YEAR_AND_PART = re.compile(r"([12]\d{3})[, ]*(\d\d?)")


@dataclass(frozen=True)
class Conventions:
    """What the user has settled, or None. `likely_weeks` is the calendar taken where either would do.

    `has_seasons` says that a column names each row's season.
    """

    decimal: str | None
    order: str | None
    weeks: str | None
    unit: str | None
    likely_weeks: str
    has_seasons: bool


@dataclass(frozen=True, eq=False)
class Timeline:
    """`starts` has a time for each row, NaN where it has none. Periods also have `ends`.

    Dates are days since the start of the year 1, by a clock `zone` days ahead of UTC. Other times are the
    table's numbers, in its `unit` if it names one. `period` is "week", "month" or "quarter" where the rows
    are numbered so within years, and `weeks` is then the calendar of weeks.
    """

    starts: Floats
    ends: Floats | None = None
    is_dated: bool = False
    unit: str | None = None
    period: str | None = None
    weeks: str | None = None
    order: str | None = None
    zone: float = 0.0
    notes: tuple[str, ...] = ()
    unwrap: Callable[[float], float] = float  # from a number as written to its time

    def at(self, places: Ints) -> "Timeline":
        return replace(
            self, starts=self.starts[places], ends=None if self.ends is None else self.ends[places]
        )

    def written(self, time: float) -> str:
        return as_text(time) if self.is_dated else f"{time:.10g}"

    def span(self, field: str, value: Any) -> Span:
        """The time that a user's value covers: a date covers its whole day, and a month all its days."""
        text = str(value).strip()
        if not self.is_dated:
            label = counted(text)
            number = self.unwrap(finite_number(field, label[1] if label else value))
            return number, math.nextafter(number, math.inf)
        try:
            span = self._period(text) or self._days(text)
        except InputError:
            span = None
        if span is None or math.isnan(span[0]):
            example = " or 2020-W10" if self.period == "week" else ""
            raise InputError(
                field, f"{quoted(value)} is not a clear date.", f"Write it like 2020-03-04{example}."
            )
        return span

    def _period(self, text: str) -> Span | None:
        if re.fullmatch(r"[12]\d{3}", text):
            if self.period != "week":
                return period_of("year", int(text), 1)
            first, past = (period_of("week", int(text) + k, 1, self.weeks or "iso") for k in (0, 1))
            return (first[0], past[0]) if first and past else None
        found = part_of_year(text)
        if not found and self.period and (pair := _YEAR_AND_PART.fullmatch(text)):
            found = "", int(pair[1]), int(pair[2])
        if not found:
            return None
        unit, year, part = found
        return period_of(unit or self.period or "month", year, part, self.weeks or "iso") or (math.nan,) * 2

    def _days(self, text: str) -> Span:
        ends = range_ends(text) or (text, text)
        first, last = read_dates(Cells("", [(1, end) for end in ends]), self.order)
        if ":" not in text:
            return first, last + 1
        shift = self.zone if zone_of(text) or text.endswith(("Z", "+00:00")) else 0.0
        return first + shift, last + shift + 1e-6  # a tenth of a second, against round-off
