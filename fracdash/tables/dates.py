"""Dates as people write them, as days since the start of the year 1."""

import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Any

from fracdash.errors import InputError, quoted
from fracdash.tables.numbers import Cell, is_missing

DATE_ORDERS = ("dmy", "mdy", "ymd")

# English, German, French and Spanish, without accents.
_MONTHS = (
    "jan january januar janv janvier ene enero",
    "feb february februar fevr fevrier febrero",
    "mar march marz mrz mars marzo",
    "apr april avr avril abr abril",
    "may mai mayo",
    "jun june juni juin junio",
    "jul july juli juil juillet julio",
    "aug august aout ago agosto",
    "sep sept september septembre septiembre",
    "oct october okt oktober octobre octubre",
    "nov november novembre noviembre",
    "dec december dez dezember decembre dic diciembre",
)
_MONTH_WORDS = {word for month in _MONTHS for word in month.split()}
_THREE_NUMBERS = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})\.?((?:,? |T)\d\d?:\d\d.*)?")
_MONTH_AND_YEAR = re.compile(r"(?P<y>[12]\d{3})[-/M](?P<m>\d\d?)|(?P<month>\d\d?)[-/](?P<year>[12]\d{3})")
_WEEK = re.compile(r"(\d{4})[- ]?W(\d\d?)(?:-([1-7]))?")
_COMPACT = re.compile(r"(?:1[89]|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])")
_CJK_MARKS = str.maketrans("年月", "--", "日")


def _words(text: str) -> str:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()


def looks_like_date(text: str) -> bool:
    if len(text) > 60:
        return False
    text = text.translate(_CJK_MARKS)
    if any(form.fullmatch(text) for form in (_THREE_NUMBERS, _MONTH_AND_YEAR, _WEEK, _COMPACT)):
        return True
    words = re.findall("[a-z]+", _words(text).lower())
    if not (_MONTH_WORDS.intersection(words) and re.search(r"\d", text)):
        return False
    known = _parser().info
    return all(
        word in _MONTH_WORDS or known.jump(word) or known.weekday(word) is not None or word in ("am", "pm")
        for word in words
    )


def read_dates(column: str, cells: Sequence[Cell], order: str | None) -> list[float]:
    """NaN where a date is missing. Unless `order` is given, the column itself must settle it."""
    readings: dict[str, list[float]] = {each: [] for each in ([order] if order else DATE_ORDERS)}
    known: dict[str, dict[str, float]] = {}  # a long table repeats its dates
    for line, text in cells:
        if text not in known:
            known[text] = _meanings(text, order)
        readings = {each: days for each, days in readings.items() if each in known[text]}
        if not readings:
            where = f"Line {line} has {quoted(text)} in {quoted(column)}"
            if known[text]:
                cause = f"{where}, which does not go with the order of day and month in force."
                raise InputError("dates", cause, "Use one order throughout the column.")
            raise InputError("data", f"{where}, which is not a whole date.", "Write it like 2020-03-04.")
        for each, days in readings.items():
            days.append(known[text][each])
    first, *others = readings.values()
    for other in others:
        for (line, text), one, another in zip(cells, first, other, strict=True):
            if one != another and not math.isnan(one):
                either = f"{as_text(one)} or {as_text(another)}"
                cause = f"Line {line} has {quoted(text)} in {quoted(column)}, which may be {either}."
                raise InputError("dates", cause, "Say in which order dates are written: dmy, mdy or ymd.")
    return first


def as_text(days: float) -> str:
    moment = datetime.min + timedelta(seconds=round(days * 86400))
    return moment.isoformat(" ", "minutes").removesuffix(" 00:00")


def _meanings(text: str, order: str | None) -> dict[str, float]:
    """What the text stands for, under each order in which it is a date."""
    if is_missing(text):
        return dict.fromkeys(DATE_ORDERS, math.nan)
    if not looks_like_date(text):
        return {}
    text = text.translate(_CJK_MARKS)
    parts = _THREE_NUMBERS.fullmatch(text)
    if parts is None or len(parts[1]) == 4:
        days = _days(text)
        return {} if days is None else dict.fromkeys(DATE_ORDERS, days)
    # By custom, points mean that the day is first, and a short year is first only before hyphens.
    customary = {".": ("dmy",), "/": ("dmy", "mdy"), "-": DATE_ORDERS}[parts[2]]
    meanings = {}
    for each in [order] if order else customary:
        part = dict(zip(each, parts.group(1, 3, 4), strict=True))
        year = _parser().info.convertyear(int(part["y"]))
        days = _days(f"{year:04}-{part['m']}-{part['d']}{parts[5] or ''}")
        if days is not None:
            meanings[each] = days
    return meanings


def _days(text: str) -> float | None:
    try:
        moment = _moment(text)
        if moment.tzinfo:
            moment = moment.astimezone(UTC).replace(tzinfo=None)
    except (ValueError, OverflowError):
        return None
    return (moment - datetime.min) / timedelta(days=1)


def _moment(text: str) -> datetime:
    if week := _WEEK.fullmatch(text):
        return datetime.fromisocalendar(int(week[1]), int(week[2]), int(week[3] or 1))
    if month := _MONTH_AND_YEAR.fullmatch(text):
        return datetime(int(month["y"] or month["year"]), int(month["m"] or month["month"]), 1)
    if parts := _THREE_NUMBERS.fullmatch(text):
        # Built here, because dateutil would swap a month above 12 with the day.
        day = datetime(int(parts[1]), int(parts[3]), int(parts[4]))
        return _parser().parse(parts[5].lstrip("T, "), default=day) if parts[5] else day
    moment = _parser().parse(_words(text), default=datetime(4, 1, 1))
    if moment.year == 4:
        raise ValueError("The year is missing.")
    return moment


@cache
def _parser() -> Any:
    from dateutil import parser

    class Names(parser.parserinfo):
        MONTHS = [tuple(month.split()) for month in _MONTHS]  # noqa: RUF012
        JUMP = [*parser.parserinfo.JUMP, "de"]  # noqa: RUF012

    return parser.parser(Names())
