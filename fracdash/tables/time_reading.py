"""Reading the time of each row, in whichever form its cells have."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from fracdash.arrays import Floats
from fracdash.errors import InputError
from fracdash.tables.dates import looks_like_date, part_of_year, range_ends, read_dates, zone_of
from fracdash.tables.numbering import are_seasons, number_timeline, season_timeline
from fracdash.tables.numbers import is_missing
from fracdash.tables.periods import are_glued, numbered_timeline, range_timeline
from fracdash.tables.readings import Cells
from fracdash.tables.split_dates import split_timeline
from fracdash.tables.timeline import Conventions, Timeline
from fracdash.tables.words import named_unit

_SAMPLE_CELLS = 200
_SHORTEST_SEASON = 120  # days, between the changes to and from summer time


def read_timeline(columns: Sequence[Cells], conventions: Conventions) -> Timeline:
    line = _from_one(columns[0], conventions) if len(columns) == 1 else split_timeline(columns, conventions)
    return replace(line, order=conventions.order, weeks=line.weeks or conventions.weeks)


def _from_one(cells: Cells, conventions: Conventions) -> Timeline:
    sample = list(islice((text for text in cells.distinct() if not is_missing(text)), _SAMPLE_CELLS))
    dated = list(filter(looks_like_date, sample))
    if are_seasons(sample) and named_unit(cells.name) not in ("week", "month"):
        return season_timeline(cells)
    if are_glued(cells.name, sample):
        return numbered_timeline(cells, conventions)
    if len(dated) <= len(sample) / 2:
        return number_timeline(cells, sample, conventions)
    if all(map(part_of_year, dated)):
        return numbered_timeline(cells, conventions)
    if any(map(range_ends, dated)):
        return range_timeline(cells, conventions.order)
    if partial := next(filter(part_of_year, cells.distinct()), None):
        place = cells.at(*next(cell for cell in cells.wanted if cell[1] == partial))
        raise InputError("data", f"{place}, which is not a whole date.", "Complete it, or leave it blank.")
    zone = zone_of(dated[0])
    # Rounded to the millisecond, so that a zone's offset leaves midnight exact.
    days = np.round((np.array(read_dates(cells, conventions.order)) + zone) * 86_400_000) / 86_400_000
    if (steady := _without_summer_time(days)) is not None:
        note = "The time of day changes only by an hour, as with summer time, so whole days are counted."
        return Timeline(steady, is_dated=True, unit="day", zone=zone, notes=(note,))
    return Timeline(days, is_dated=True, unit="day", zone=zone)


def _without_summer_time(days: Floats) -> Floats | None:
    """Daily reports whose clock moves by one hour, with that undone. None for any other times."""
    distinct = np.unique(days[~np.isnan(days)])
    whole = np.round(distinct - distinct[0])
    slips = np.round((distinct - distinct[0] - whole) * 1440)  # in minutes
    is_seasonal = np.count_nonzero(np.diff(slips)) <= 1 + whole[-1] / _SHORTEST_SEASON
    if set(np.abs(slips)) == {0, 60} and is_seasonal and np.diff(whole).all():
        return distinct[0] + np.round(days - distinct[0])
    return None
