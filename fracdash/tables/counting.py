"""Dividing time into days, weeks or months, in which the rows of a line list are counted."""

from typing import NamedTuple

import numpy as np

from fracdash.arrays import Floats
from fracdash.errors import InputError
from fracdash.tables.calendars import WEEKS, period_around
from fracdash.tables.timeline import Timeline
from fracdash.tables.words import DAYS_IN

COUNTS = ("day", "week", "month")


class Periods(NamedTuple):
    """Period k runs from `edges[k]` to `edges[k + 1]`."""

    edges: Floats
    note: str


def divide(line: Timeline, times: Floats, count: str, unit_days: float, most: int) -> Periods:
    """Whole periods from the first of the sorted `times` to the last; it stops once there are over `most`.

    One of the timeline's units has `unit_days` days.
    """
    longest = 0.0 if line.ends is None else float(np.nanmax(line.ends - line.starts))
    if max(longest, 0.0 if line.is_dated else 1.0) * unit_days > 1.05 * DAYS_IN[count]:  # months vary
        raise InputError(
            "count", f"The table's times are coarser than a {count}.", "Count by a longer period."
        )
    if not line.is_dated:
        length, first = DAYS_IN[count] / unit_days, np.floor(times[0])
        edges = first + length * np.arange(min((times[-1] - first) // length, most) + 2)
        return Periods(edges, f"Rows are counted by {count}.")
    weeks = line.weeks or "iso"
    found = list(period_around(count, times[0], weeks))
    while found[-1] <= times[-1] and len(found) <= most + 1:
        found.append(period_around(count, found[-1], weeks)[1])
    calendar = f", and weeks are {WEEKS[weeks]}" if count == "week" else ""
    return Periods(np.array(found), f"Rows are counted by {count}{calendar}.")
