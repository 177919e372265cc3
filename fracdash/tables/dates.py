"""Dates as people write them, as days since the start of the year 1."""

import math
import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import cache, partial
from typing import Any

from fracdash.errors import InputError
from fracdash.tables.numbers import is_missing
from fracdash.tables.readings import Cells, read_alike
from fracdash.tables.words import MONTH_NUMBER, MONTHS, unaccented

DATE_ORDERS = ("dmy", "mdy", "ymd")

_YEAR = r"(?P<year>[12]\d{3})"
_ZONE = r"(?:Z|UTC|GMT|(?:UTC|GMT)?(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)"
CLOCK = re.compile(rf"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([AaPp])\.? ?[Mm]\.?)? ?{_ZONE}?")
_THREE_NUMBERS = re.compile(
    r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})\.?(?:(?:,? |T)(\d\d?:\d\d[\d:.]*[-+: \dA-Za-z.]*))?"
)
_COMPACT = re.compile(r"(?:1[89]|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])")
_WEEK_AND_DAY = re.compile(r"(\d{4})-?W(\d\d?)-([1-7])")
_RANGE = re.compile(r"(.{6,}?)(?: to | bis | au | al? | - | ?[–—] ?|--|/(?=\d{4}-))(.{6,})")
_CJK_MARKS = str.maketrans("年月", "--", "日")
_YEARS_AHEAD = 5  # a year of two digits lies at most this far in the future, since data are of the past
_LONGEST = 60  # characters of a date, or of a range of two


def _either_way(part: str, between: str = "[-/ _]?") -> tuple[re.Pattern[str], ...]:
    forms = (f"{_YEAR}{between}{part}", f"{part}[-/ _,]{{1,2}}{_YEAR}")
    return tuple(re.compile(form, re.IGNORECASE) for form in forms)


# A year with a numbered part of it. Under "" the text does not say whether that is a month or a week.
# S1 may be a half-year, and Eurostat's W99 holds the cases of no known week.
_PARTS_OF_YEAR = {
    "week": _either_way(r"(?:W|KW|week|wk|EW|SE|S(?=\d\d))[- ]?(?!99)(?P<part>\d\d?)"),
    "quarter": _either_way(r"Q(?P<part>[1-4])"),
    "month": _either_way(r"M(?P<part>\d\d?)")
    + _either_way(rf"(?P<part>{'|'.join(MONTH_NUMBER)})\.?", "[-/ _]"),
    "": _either_way(r"(?P<part>\d\d?)", "[-/_]"),
}


def part_of_year(text: str) -> tuple[str, int, int] | None:
    """The unit, the year and the number in a text such as 2014-W12, 2014Q1, March 2014 or 2014-03."""
    text = unaccented(text.translate(_CJK_MARKS).removesuffix("-") if "月" in text else text)
    for unit, forms in _PARTS_OF_YEAR.items():
        for form in forms:
            if found := form.fullmatch(text):
                return unit, int(found["year"]), MONTH_NUMBER.get(found["part"].lower()) or int(found["part"])
    return None


def range_ends(text: str) -> tuple[str, str] | None:
    """The two dates of a text such as 2021-01-04/2021-01-10."""
    found = _RANGE.fullmatch(text) if len(text) <= _LONGEST else None
    return (found[1], found[2]) if found and _is_single(found[1]) and _is_single(found[2]) else None


def looks_like_date(text: str) -> bool:
    """Periods do too."""
    return len(text) <= _LONGEST and (_is_single(text) or range_ends(text) is not None)


def _is_single(text: str) -> bool:
    if not any(map(str.isdigit, text)):
        return False
    if _THREE_NUMBERS.fullmatch(text.translate(_CJK_MARKS)) or _COMPACT.fullmatch(text):
        return True
    if _WEEK_AND_DAY.fullmatch(text) or part_of_year(text):
        return True
    words = re.findall("[a-z]+", unaccented(text).lower())
    if not any(word in MONTH_NUMBER for word in words):
        return False
    known = _parser().info
    return all(
        word in MONTH_NUMBER or known.jump(word) or known.weekday(word) is not None or word in ("am", "pm")
        for word in words
    )


def read_dates(cells: Cells, order: str | None) -> list[float]:
    """In UTC, and NaN where one is missing. A period is read as its first day.

    Unless `order` is given, the column itself must settle it.
    """

    def unreadable(where: str, text: str, _: Sequence[str]) -> InputError:
        if _meanings(text, order):
            cause = f"{where}, which does not go with the order of day and month in force."
            return InputError("dates", cause, "Use one order throughout the column.")
        if order and _meanings(text, None):
            return InputError("dates", f"{where}, which is no date in the order {order}.", "Choose another.")
        return InputError("data", f"{where}, which is not a whole date.", "Write it like 2020-03-04.")

    def ambiguous(where: str, one: float, other: float) -> InputError:
        cause = f"{where}, which may be {as_text(one)} or {as_text(other)}."
        return InputError("dates", cause, "Say in which order dates are written: dmy, mdy or ymd.")

    orders = [order] if order else DATE_ORDERS
    return read_alike(cells, orders, partial(_meanings, order=order), unreadable, ambiguous)


def as_text(days: float) -> str:
    moment = datetime.min + timedelta(seconds=round(days * 86400))
    return moment.isoformat(" ", "minutes").removesuffix(" 00:00")


def days_of(day: date) -> float:
    return day.toordinal() - 1.0


def date_of(days: float) -> date:
    return date.fromordinal(math.floor(days) + 1)


def time_of_day(text: str) -> float | None:
    """In days, as the clock shows it."""
    if not (clock := CLOCK.fullmatch(text)):
        return None
    hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if clock[4] and hour <= 12:
        hour = hour % 12 + 12 * (clock[4] in "Pp")
    seconds = 3600 * hour + 60 * minute + second
    return seconds / 86400 if seconds <= 86400 and minute < 60 and second < 61 else None


def zone_of(text: str) -> float:
    """By how many days the clock in a text is ahead of UTC."""
    clock = CLOCK.search(text)
    if not clock or not clock["sign"]:
        return 0.0
    return int(f"{clock['sign']}1") * (60 * int(clock["hours"]) + int(clock["minutes"] or 0)) / 1440


def _meanings(text: str, order: str | None) -> dict[str, float]:
    """What the text stands for, under each order in which it is a date."""
    parts = _THREE_NUMBERS.fullmatch(text if text.isascii() else text.translate(_CJK_MARKS))
    if parts is None:
        if ends := range_ends(text):
            return _meanings(ends[0], order)
        days = math.nan if is_missing(text) else _in_other_forms(text)
        return {} if days is None else dict.fromkeys(DATE_ORDERS, days)
    if len(parts[1]) == 4:
        days = _days(int(parts[1]), int(parts[3]), int(parts[4]), parts[5])
        return {} if days is None else dict.fromkeys(DATE_ORDERS, days)
    # By custom, points mean that the day is first, and a short year is first only before hyphens.
    customary = {".": ("dmy",), "/": ("dmy", "mdy"), "-": DATE_ORDERS}[parts[2]]
    meanings = {}
    for each in [order] if order else customary:
        part = dict(zip(each, map(int, parts.group(1, 3, 4)), strict=True))
        days = _days(_parser().info.convertyear(part["y"]), part["m"], part["d"], parts[5])
        if days is not None:
            meanings[each] = days
    return meanings


def _days(year: int, month: int, day: int, clock: str | None) -> float | None:
    try:
        days = days_of(date(year, month, day))
    except ValueError:
        return None
    if not clock:
        return days
    # The name of a zone, such as CET, does not say its offset. A column has one, so it is passed over.
    fraction = time_of_day(re.sub(r" ?[A-Z]{2,3}T$", "", clock))
    if fraction is None:
        return None
    days += fraction - zone_of(clock)
    return days if 0 <= days < days_of(date.max) else None


def _in_other_forms(text: str) -> float | None:
    if len(text) > _LONGEST or not _is_single(text):
        return None
    try:
        if week := _WEEK_AND_DAY.fullmatch(text):
            return days_of(date.fromisocalendar(*map(int, week.groups())))
        if period := part_of_year(text):
            unit, year, part = period
            if unit == "week":
                return days_of(date.fromisocalendar(year, part, 1))
            return days_of(date(year, 3 * part - 2 if unit == "quarter" else part, 1))
        moment = _parser().parse(unaccented(text), default=datetime(4, 1, 1))
    except (ValueError, OverflowError):
        return None
    has_year = moment.year != 4
    since = moment.replace(tzinfo=None) - datetime.min
    return since / timedelta(days=1) - zone_of(text) if has_year else None


@cache
def _parser() -> Any:
    from dateutil import parser

    names = [tuple(month.split()) for month in MONTHS]

    class Names(parser.parserinfo):
        MONTHS = names
        JUMP = [*parser.parserinfo.JUMP, "de"]  # noqa: RUF012

        def convertyear(self, year: int, century_specified: bool = False) -> int:
            latest = date.today().year + _YEARS_AHEAD
            return year if year >= 100 or century_specified else latest - (latest - year) % 100

    return parser.parser(Names())
