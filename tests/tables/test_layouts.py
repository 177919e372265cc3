"""Wide tables, line lists, repeated times, R's row names, marks, workbooks and DataFrames."""

import numpy as np
import pandas as pd
import pytest

import fracdash
from fracdash import InputError, read_table
from fracdash.tables.selection import select
from tests.tables.forms import (
    ROWS,
    archive,
    old_workbook,
    open_document,
    selected,
    series,
    strict_workbook,
    workbook,
)

DAILY = [0, 1, 2, 3], [3, 9, 27, 70]
PROVINCES = (
    "Province/State,Country/Region,Lat,Long,3/1/21,3/2/21,3/3/21,3/13/21\n"
    ",Aland,60.1,19.9,3,9,27,40\nNorth,Bland,1.5,2.5,1,2,4,90\nSouth,Bland,0.5,2.5,10,20,30,40\n"
)
LINE_LIST = "id,onset,age\n" + "".join(
    f"{k},2021-{day},{20 + 7 * k % 30}\n"
    for k, day in enumerate(["03-03", "03-01", "03-02", "03-02", "03-03", "03-03", "03-07", "04-01"])
)
PLACES = "place,day,ill\nA,0,3\nA,1,9\nA,2,27\nA,3,70\nB,0,X\nB,1,<5\nB,2,8\nB,3,many\n"


def test_a_row_of_a_wide_table_is_chosen_by_any_of_its_labels():
    assert series(PROVINCES, "aland") == ([0, 1, 2, 12], [3, 9, 27, 40])
    assert series(PROVINCES, "South", end="2021-03-03") == ([0, 1, 2], [10, 20, 30])
    assert series(PROVINCES, "Bland", where={"Province/State": "North"})[1] == [1, 2, 4, 90]


def test_rows_with_one_label_are_summed_only_on_request():
    with pytest.raises(InputError, match="“Bland” is the label of lines 3 and 4"):
        series(PROVINCES, "Bland")
    assert series(PROVINCES, "Bland", sum_repeats=True)[1] == [11, 22, 34, 130]


@pytest.mark.parametrize("spelling", ["BLAND", "Bland.", "\uff22land"])
def test_a_label_is_the_same_however_it_was_typed(spelling):
    text = PROVINCES.replace("Bland", spelling, 1)
    assert series(text, "Bland", sum_repeats=True)[1] == [11, 22, 34, 130]


@pytest.mark.parametrize(
    "text",
    [
        '"Source","Made up",\n\n"Country","Code","2000","2001","2002","2003",\n'
        '"Aland","ALA","30","28","25","",\n"Bland","BLA","90","85","81","",\n',
        "Series,Country,1999 [YR1999],2000 [YR2000],2001 [YR2001],2002 [YR2002]\n"
        "TB,Aland,..,30,28,25\nTB,Bland,..,90,85,81\n,,,,,\nLast updated: 01/28/2025,,,,,\n",
        '"X2000" "X2001" "X2002"\n"Aland" 30 28 25\n"Bland" 90 85 81\n',
        "country,2002,2001,2000\nAland,25,28,30\n",
    ],
)
def test_years_across_the_header(text):
    assert series(text, "Aland") == ([0, 365.25, 730.5], [30, 28, 25])


def test_years_as_series_or_as_counts_are_not_taken_for_a_wide_table():
    assert series("week,2019,2020,2021\n1,5,6,7\n2,8,9,10\n3,1,2,3\n", "2020") == ([0, 7, 14], [6, 9, 2])
    assert not read_table(b"day,a,b,c\n0,1990,1995,2001\n1,2002,2003,2010\n").is_wide


def test_a_thousand_days_across_are_read():
    days = pd.date_range("2020-01-22", periods=1143)
    header = ",".join(f"{day.month}/{day.day}/{day.year % 100}" for day in days)
    counts = list(range(len(days)))
    assert series(f"place,{header}\nAland,{','.join(map(str, counts))}\n", "Aland") == (counts, counts)


@pytest.mark.parametrize(
    ("options", "until", "counts"),
    [
        ({"count": "day", "end": "2021-03-03"}, [1, 2, 3], [1, 2, 3]),
        ({"count": "day", "start": "2021-03-03", "end": "2021-03-31"}, [1, 2, 3, 4, 5], [3, 0, 0, 0, 1]),
        ({"count": "week"}, [7, 14, 21, 28, 35], [7, 0, 0, 0, 1]),
        ({"count": "week", "weeks": "cdc"}, [7, 14, 21, 28, 35], [6, 1, 0, 0, 1]),
        ({"count": "month"}, [31, 61], [7, 1]),
    ],
)
def test_a_line_list_is_counted_with_its_empty_periods(options, until, counts):
    assert series(LINE_LIST, "count", **options) == (until, counts)


def test_a_line_list_says_how_many_cases_have_no_date():
    rows = selected(LINE_LIST + "8,,33\n9,Unknown,40\n", count="month")
    assert rows.column("count").values.sum() == 8
    assert "Rows left out for having no time: 2." in rows.notes[-1]


def test_repeated_times_are_summed_on_request_but_never_with_their_total():
    text = "day,sex,ill\n0,f,1\n0,m,2\n1,f,4\n1,m,5\n2,f,\n2,m,9\n"
    with pytest.raises(InputError, match=r"Lines 2 and 3 have the same time.*“sex”"):
        series(text)
    np.testing.assert_array_equal(series(text, sum_repeats=True), [[0, 1, 2], [3, 9, np.nan]])
    with pytest.raises(InputError, match="count twice"):
        series(text + "0,Total,3\n1,Total,9\n", sum_repeats=True)


@pytest.mark.parametrize(
    "text",
    [
        '"ill","day"\n"1",3,0\n"2",9,1\n"3",27,2\n"4",70,3\n',
        '"ill" "day"\n"1" 3 0\n"2" 9 1\n"3" 27 2\n"4" 70 3\n',
        '"","ill","day"\n"7",3,0\n"9",9,1\n"10",27,2\n"14",70,3\n',
        "day\till\n1\t0\t3\n2\t1\t9\n3\t2\t27\n4\t3\t70\n",
        '## from a graph\n## ill = in bed\n"ill" "well" "day"\n'
        + "".join(f'"2021-03-0{day + 1}" {ill} 0 {day + 1}\n' for day, ill in zip(*DAILY, strict=True)),
    ],
)
def test_the_row_names_of_r_leave_the_header_in_place(text):
    assert series(text) == DAILY


def test_a_bad_cell_matters_only_in_a_row_that_is_kept():
    assert series(PLACES, where={"place": "A"}) == DAILY
    with pytest.raises(InputError, match="Line 9 has “many”"):
        series(PLACES, where={"place": "B"})


def test_withheld_counts_are_gaps_and_are_named():
    column = selected(PLACES, where={"place": "B"}, end=2).column("ill")
    np.testing.assert_array_equal(column.values, [np.nan, np.nan, 8])
    assert "“X” and “<5” on lines 6 and 7" in column.notes[0]
    assert "lies too high" in column.notes[0]


def test_flags_and_ranges_after_a_value_are_passed_over():
    eurostat = (
        "sex,geo\t2020W99 \t2020W03 \t2020W02 \t2020W01 \nF,BE\t7 \t27 p\t9 ep\t3 \nM,BE\t: \t: c\t1 \t2 \n"
    )
    assert series(eurostat, "F,BE") == ([0, 7, 14], [3, 9, 27])
    assert series("day,ill\n0,800 [700-900]\n1,1 200 [900–1 500]\n")[1] == [800, 1200]
    with pytest.raises(InputError, match="“12 k”"):
        series("day,ill\n0,800\n1,12 k\n2,900\n")


def test_blanks_that_may_mean_no_cases_are_pointed_out_and_can_be_read_so():
    text = b"day,ill\n0,1\n1,\n2,-\n3,4\n4,NA\n"
    assert "set blanks to zero" in selected(text).column("ill").notes[0]
    values = select(read_table(text, blanks="zero"), "day").column("ill").values
    np.testing.assert_array_equal(values, [1, 0, 0, 4, np.nan])


@pytest.mark.parametrize(
    "text",
    [
        "Week of notification\tCounty\n\till\tother\n01\t3\t1\n02\t9\t1\n03\t27\t2\n",
        "week,ill,,\n1,3,,\n2,9,,\n3,27,,a note\n",
        "semana;ill\nSemana 01;3\nSemana 02;9\nSemana 03;27\nTotal;39\n",
    ],
)
def test_a_header_of_two_lines_unnamed_columns_and_a_total(text):
    assert series(text) == ([0, 7, 14], [3, 9, 27])


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("day,ill\n1,980\n2,1,200\n3,1,450\n", "Line 3 has 3 cells"),
        ('"day,"ill","well"\n1,3,5\n2,9,4\n', "Line 1 has a stray quotation mark"),
    ],
)
def test_columns_that_would_slip_under_other_names_are_refused(text, complaint):
    with pytest.raises(InputError, match=complaint):
        read_table(text.encode())


@pytest.mark.parametrize("write", [workbook, strict_workbook, old_workbook, open_document])
def test_every_kind_of_workbook(write):
    assert series(write(ROWS)) == DAILY


def test_a_tiny_workbook_that_describes_a_vast_sheet_is_refused():
    with pytest.raises(InputError, match=r"more than|too far apart"):
        read_table(open_document([list(range(200))] * 2, 'table:number-rows-repeated="400000"'))


def test_a_zipped_table_is_named_as_that():
    with pytest.raises(InputError, match="zip archive"):
        read_table(archive({"cases.csv": "day,ill\n0,3\n"}))


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"day": DAILY[0], "ill": DAILY[1]}),
        pd.DataFrame({"ill": DAILY[1]}, pd.date_range("2021-03-01", periods=4)),
        pd.DataFrame({"ill": DAILY[1], "when": pd.date_range("2021-03-27", periods=4, tz="Europe/Rome")}),
        pd.Series(DAILY[1], pd.period_range("2021-03-01", periods=4, freq="D"), name="ill", dtype="Int64"),
        pd.DataFrame({"day": [0, 0, 1, 2, 3], "ill": [5, *DAILY[1]]}).query("ill != 5"),
        pd.DataFrame([DAILY[1]], ["ill"], pd.date_range("2021-03-01", periods=4)),
    ],
)
def test_a_data_frame(frame):
    assert series(frame) == DAILY


def test_a_data_frame_keeps_its_numbers_and_gaps_and_goes_straight_to_a_fit():
    frame = pd.DataFrame({"day": range(5), "ill": [3, 8.125, None, 76.336, 225]})
    np.testing.assert_array_equal(select(read_table(frame), "day").column("ill").values, frame["ill"])
    from_text = fracdash.fit(
        "sir", read_table(frame.to_csv(index=False).encode(), decimal="point"), {"I": "ill"}, "beta", starts=1
    )
    assert fracdash.fit("sir", frame, {"I": "ill"}, "beta", starts=1).values == from_text.values
