import io
import zipfile
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fracdash import InputError, read_table
from fracdash.tables.dates import as_text
from fracdash.tables.grid import MAX_BYTES, MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES
from fracdash.tables.selection import select
from tests.tables.forms import workbook

TIMES, CASES = [0, 1, 3, 10], [3, 8.5, 1336, 26]
CLEAN = "date,cases\n2020-03-04,3\n2020-03-05,8.5\n2020-03-07,1336\n2020-03-14,26\n"
GERMAN = "Datum;Fälle\r\n04.03.2020;3\r\n05.03.2020;8,5\r\n07.03.2020;1.336\r\n14.03.2020;26\r\n"
HEADER, *LINES = CLEAN.splitlines(keepends=True)


def column(*cells, **reading):
    lines = "".join(f"{k}\t{cell}\n" for k, cell in enumerate(cells))
    return read_table(f"k\tx\n{lines}".encode(), **reading)


DATED_ROWS = [[datetime(2020, 3, 4 + day), count] for day, count in zip(TIMES, CASES, strict=True)]
FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "bars": CLEAN.replace(",", " | "),
    "aligned": "day seen     cases\n4 Mar 2020   3\n5 Mar 2020   8.5\n7 Mar 2020   1 336\n14 Mar 2020  26\n",
    "spaces and decimal commas": "t n\n0 3\n1 8,5\n3 1336\n10 26\n",
    "commented header": "# a log\n# t n\n0 3\n1 8.5\n# a pause\n3 1336\n10 26\n",
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "quoted thousands": CLEAN.replace("1336", '"1,336"'),
    "no header": "".join(LINES),
    "newest first": HEADER + "".join(reversed(LINES)),
    "title and notes": f"Cases, weekly\nExported,2020-04-01\n\n{CLEAN}Total,1373.5\n\nFrom a clinic, 2020\n",
    "units under the header": HEADER + "(ISO),(people)\n" + "".join(LINES),
    "header repeated": HEADER + "".join(LINES[:2]) + "\n" + HEADER + "".join(LINES[2:]),
    "text column": 'date,cases,note\n2020-03-04,3,"a, b\nc"\n' + "".join(LINES[1:]),
    "semicolons with notes": f'sep=;\r\n{GERMAN};\r\nDatum: "Beginn";\r\n',
    **{name: GERMAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    "workbook": workbook([["Read me"]], [["Cases"], [], ["date", "cases"], *DATED_ROWS, [], ["A note"]]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_like_the_clean_one(form):
    content = FORMS[form]
    table = read_table(content if isinstance(content, bytes) else content.encode())
    rows = select(table, "day")
    assert rows.times.tolist() == TIMES
    assert rows.column(table.names[1]).values.tolist() == CASES
    assert table.names[1] in ("cases", "Fälle", "n") or form == "no header"


@pytest.mark.parametrize(
    "text",
    [
        "t,x\n5,\n6,2\n7,3\n8,\n",
        "r,x,t\n,,5\n,2,6\n1.5,3,7\n1.6,,8\n",
        "A title\nt,2019,2020\n5,1,1\n6,2,2\n7,3,3\n8,4,4\nTotal,10,10\n",
    ],
)
def test_gaps_at_either_end_do_not_move_time_zero(text):
    assert read_table(text.encode()).numbers("t").tolist() == [5, 6, 7, 8]


def test_code_pages_are_detected_or_named():
    russian = "Дата;Число заболевших за день\n1;2\n2;3\n".encode("cp1251")
    assert read_table(russian).names == ("Дата", "Число заболевших за день")
    assert read_table("den;případy\n1;2\n2;3\n".encode("cp1250"), encoding="cp1250").names[1] == "případy"


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([".79", "1e3", "−2", "+4"], [0.79, 1000, -2, 4]),
        (["1.336", "0.5"], [1.336, 0.5]),
        (["1.336", "0.125"], [1.336, 0.125]),
        (["1.336", "2.000.000"], [1336, 2e6]),
        (["1,336", "2,25"], [1.336, 2.25]),
        (["1\u202f336,5", "1'000"], [1336.5, 1000]),
        (["1,23,456", "7"], [123456, 7]),
        (["1", "", ".", "NA", "n/a", "–", "#N/A", "2"], [1, *[np.nan] * 6, 2]),
    ],
)
def test_numbers(cells, expected):
    np.testing.assert_array_equal(column(*cells).numbers("x"), expected)


@pytest.mark.parametrize(
    "cells",
    [
        ("2014-03-04", "2014-03-22"),
        ("2014/3/4", "2014/3/22"),
        ("20140304", "20140322"),
        ("04/03/2014", "22/03/2014"),
        ("3/4/14", "3/22/14"),
        ("4.3.14", "22.3.14"),
        ("4 Mar 2014", "22 Mar 2014"),
        ("04-Mar-14", "22-Mar-14"),
        ("March 4th, 2014", "Sat, March 22, 2014"),
        ("4. März 2014", "22 de marzo de 2014"),
        ("2014-03-04T00:00:00Z", "2014-03-22T01:00+01:00"),
        ("3/4/2014 12:00 AM", "3/22/2014 0:00"),
        ("2014-W10-2", "2014-W12-6"),
        ("2014年3月4日", "2014年3月22日"),
    ],
)
def test_dates(cells):
    assert list(map(as_text, column(*cells).days("x"))) == ["2014-03-04", "2014-03-22"]


def test_what_is_ambiguous_is_asked_and_can_be_settled():
    with pytest.raises(InputError, match=r"decimal: Line 3 .* may be 1.336 or 1336"):
        column("12", "1.336").numbers("x")
    assert column("12", "1.336", decimal="comma").numbers("x").tolist() == [12, 1336]
    assert read_table(workbook([["t", "x"], [0, 12], [1, 1.336]])).numbers("x").tolist() == [12, 1.336]
    with pytest.raises(InputError, match=r"dates: Line 2 .* may be 2020-04-03 or 2020-03-04"):
        column("03/04/2020", "04/04/2020").days("x")
    assert as_text(column("03/04/2020", "04/04/2020", dates="mdy").days("x")[0]) == "2020-03-04"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (CLEAN.replace("1336", "1,336"), "Line 4 has 3 cells"),
        (CLEAN.replace("1336", "12*"), "Line 4 .* not a number"),
        (CLEAN.replace(",3\n", ",three\n"), "Line 2 .* not a number"),
        (CLEAN.replace(",26", ",many"), "Line 5 .* not a number"),
        (CLEAN.replace("03-14", "O3-14"), "Line 5 .* not a whole date"),
        (CLEAN.replace("03-04", "O3-04"), "Line 2 .* not a whole date"),
        (CLEAN.replace("2020-03-04", "#DIV/0!"), "Line 2 .* not a whole date"),
        (CLEAN.replace("2020-03-04", "unknown"), "Line 2 .* not a whole date"),
        (CLEAN.replace("03-14", "14-03"), "Line 5 .* not a whole date"),
        (CLEAN.replace("1336", '"1336'), "Line 4 has a quotation mark"),
        ("d,cases\n22 Jan,1\n23 Jan,2\n", "Line 2 .* not a whole date"),
        ("t cases m\n0 1 2\n1 2\n2 3 4\n", "Line 3 has 2 cells"),
        ("t;cases\n0;1,5\n1;2.5\n", "does not go with a decimal comma"),
        ("", "No rows of numbers"),
        ("\x89PNG\0\0\0\r", "neither text nor"),
        ("PK\x03\x04 cut short", "damaged"),
    ],
)
def test_a_fault_is_named(text, complaint):
    with pytest.raises(InputError, match=complaint):
        select(read_table(text.encode()), "day").column("cases")


@pytest.mark.parametrize(
    ("piece", "times", "limit"),
    [
        (b" ", MAX_BYTES + 1, "40 MB"),
        (b"1\n", MAX_ROWS + 1, "750,000 rows"),
        (b"1,", MAX_COLUMNS + 1, "6,000 columns"),
        (b"1,2\n" * 1000 + b"1," * MAX_COLUMNS, 1, "6,000,000 cells"),
    ],
    ids=["bytes", "rows", "columns", "cells"],
)
def test_a_table_past_a_limit_is_refused(piece, times, limit):
    with pytest.raises(InputError, match=f"more than {limit}"):
        read_table(piece * times)


def test_a_workbook_that_unpacks_too_large_is_refused():
    file = io.BytesIO(workbook(DATED_ROWS))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * (MAX_UNPACKED_BYTES + 1))
    with pytest.raises(InputError, match="100 MB when unpacked"):
        read_table(file.getvalue())


def test_rows_are_kept_by_value_and_time_and_counted_in_the_models_unit():
    lines = [f"{geo},{2000 + k},{base + k}" for geo, base in (("abw", 10), ("zwe", 50)) for k in range(5)]
    table = read_table("\n".join(["geo,time,rate", *lines]).encode())
    rows = select(table, "year", where={"geo": "ZWE"}, start=2001, end="2003")
    assert (rows.times.tolist(), rows.column("rate").values.tolist()) == ([0, 1, 2], [51, 52, 53])
    assert select(table, "day", where={"geo": "abw"}, origin=1999, time_unit="year").times[0] == 365.25
    assert select(read_table(CLEAN.encode()), "week", origin="26 Feb 2020").times[0] == 1
    with pytest.raises(InputError, match="Lines 2 and 7 have the same time"):
        select(table, "year")


PIECES = [*'12,;\t "#.-/\n\n', "1.336", "2020-03-04", "3/4/20", "9999", "Mar", "NA", "x", "1e999", "T9:99"]


@settings(max_examples=400, deadline=None, derandomize=True, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=40))
def test_any_text_is_read_in_order_or_refused_with_advice(pieces):
    try:
        table = read_table("".join(pieces).encode())
        rows = select(table, "day")
        values = rows.column(table.names[-1]).values
        is_sound = (np.diff(rows.times) > 0).all() and len(values) == len(rows.times)
    except InputError as error:
        is_sound = bool(error.cause and error.mend)
    assert is_sound
