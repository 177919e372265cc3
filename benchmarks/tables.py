"""How long it takes to read tables of the sizes that agencies publish."""

from datetime import date, timedelta
from typing import Any

from benchmarks.timing import Rows, median_seconds, ms, target
from fracdash import read_table
from fracdash.tables.selection import select


def _days(count: int) -> list[date]:
    return [date(1880, 1, 1) + timedelta(k) for k in range(count)]


def _long(places: int) -> bytes:
    lines = (
        f"{day},P{p},Place {p},{p * k % 977},{p * k}"
        for p in range(places)
        for k, day in enumerate(_days(250))
    )
    return "\n".join(["date,code,place,new,total", *lines]).encode()


def _seconds(content: bytes, column: str, **options: Any) -> float:
    return median_seconds(lambda: select(read_table(content), "day", **options).column(column), 3)


def measure() -> Rows:
    dated = "".join(f"{day:%d/%m/%Y},{k}\n" for k, day in enumerate(_days(50_000))).encode()
    yield "Reading 50,000 different dates", ms(_seconds(dated, "2", end="1880-12-31")), "–"
    small, large = (_seconds(_long(places), "new", where={"code": "P7"}) for places in (200, 2000))
    growth = f"{large / small:.1f} times the time ({ms(small)}, {ms(large)})"
    yield "One place's series, from 50,000 to 500,000 rows", growth, target("15 times", large <= 15 * small)
    header = ",".join(f"{day.month}/{day.day}/{day.year}" for day in _days(1143))
    lines = (f"Place {p},{','.join(str(p * k) for k in range(1143))}" for p in range(290))
    wide = "\n".join([f"place,{header}", *lines]).encode()
    yield "One row of a table of 290 places by 1,143 days", ms(_seconds(wide, "Place 7")), "–"
