"""Where rows lie in time. Expected days come from the standard library's calendar, or are counted by eye."""

from datetime import date, timedelta

import pytest

from fracdash import InputError
from tests.tables.forms import selected, series

ILL = [3, 9, 27, 70]


def rows(header, *times):
    return "\n".join([f"{header},ill", *(f"{time},{ill}" for time, ill in zip(times, ILL, strict=True))])


def first_day(text, **options):
    line = selected(text, **options).timeline
    return line.written(line.starts[0])


@pytest.mark.parametrize(
    ("text", "days"),
    [
        (rows("YEAR,WEEK", "2021,51", "2021,52", "2022,1", "2022,2"), [0, 7, 14, 21]),
        (rows("Meldewoche,Meldejahr", "52,2020", "53,2020", "1,2021", "2,2021"), [0, 7, 14, 21]),
        (rows("year,month,day", "2020,2,28", "2020,2,29", "2020,3,1", "2021,3,1"), [0, 1, 2, 367]),
        (rows("year,month", "2019,Oct", "2019,Dec", "2020,Jan", "2020,Mar"), [0, 61, 92, 152]),
        (rows("year,quarter", "2019,Q3", "2019,Q4", "2020,Q1", "2020,Q2"), [0, 92, 184, 275]),
        (rows("week", "2020-W52", "2020-W53", "2021-W01", "2021-W03"), [0, 7, 14, 28]),
        (rows("year_week", "2020-52", "2020-53", "2021-01", "2021-02"), [0, 7, 14, 21]),
        (rows("epiweek", 201451, 201452, 201453, 201501), [0, 7, 14, 21]),
        (rows("month", "2019-11", "2019-12", "2020-01", "2020-02"), [0, 30, 61, 92]),
        (rows("semaine", "2020-S01", "2020-S02", "2020-S03", "2020-S05"), [0, 7, 14, 28]),
        (rows("SEM_NOT", 202051, 202052, 202053, 202101), [0, 7, 14, 21]),
        (rows("ano,SE", "2020,51", "2020,52", "2020,53", "2021,1"), [0, 7, 14, 21]),
        (rows("day,SE", "0,10", "1,11", "2,12", "3,13"), [0, 1, 2, 3]),
        (rows("year,week", "2019,51", ",52", "2020,1", ",2"), [0, 7, 14, 21]),
        (
            rows(
                "YEAR,MMWR-YEAR,MMWR-WEEK",
                "2016-17,2016,52",
                "2016-17,2017,1",
                "2016-17,2017,2",
                "2017-18,2017,40",
            ),
            [0, 7, 14, 280],
        ),
        (rows("updated,week", *(f"2021-03-0{9 - week},{week}" for week in (1, 2, 3, 4))), [0, 7, 14, 21]),
        (rows("month", "Nov", "Dec", "Jan", "Feb"), [0, 30.4375, 60.875, 91.3125]),
        (rows("timestamp", *(1583020800 + 43200 * k for k in range(4))), [0, 0.5, 1, 1.5]),
        (rows("date", "30/12/68", "30/12/69", "30/12/78", "30/12/79"), [0, 365, 3652, 4017]),
        (rows("Week of death", 51, 52, 1, 2), [0, 7, 14, 21]),
        (rows("week", 51, 52, 1, 2), [0, 7, 14, 21]),
        (rows("season", "2009/10", "2010/11", "2011/12", "2012/13"), [0, 365.25, 730.5, 1095.75]),
        (
            rows("period,rain", *(f"2021-01-{d:02}/2021-01-{d + 6},{30 - d}.5" for d in (4, 11, 18, 25))),
            [0, 7, 14, 21],
        ),
        (rows("date,place", *(f"2021-03-0{d}T00:00:00Z,Aland" for d in (1, 2, 3, 4))), [0, 1, 2, 3]),
        (rows("date,time", *(f"2021-03-01,{hour}:00" for hour in (0, 6, 12, 18))), [0, 0.25, 0.5, 0.75]),
        (
            rows("data", "2020-03-27T17:00", "2020-03-28T17:00", "2020-03-29T18:00", "2020-03-31T18:00"),
            [0, 1, 2, 4],
        ),
    ],
)
def test_time_in_every_form(text, days):
    assert series(text) == (days, ILL)


@pytest.mark.parametrize("weeks", ["iso", "cdc"])
def test_twenty_years_of_weeks_are_seven_days_apart_in_either_calendar(weeks):
    """A week belongs to the year of its middle day: Thursday for ISO, and Wednesday for the CDC."""
    first = date(2001, 1, 1) if weeks == "iso" else date(2000, 12, 31)
    middles = [first + timedelta(7 * k + 3) for k in range(1045)]
    lines = [f"{day.year},{(day.timetuple().tm_yday + 6) // 7},{k}" for k, day in enumerate(middles)]
    text = "\n".join(["year,week,ill", *reversed(lines)])
    assert series(text) == ([7 * k for k in range(1045)], list(range(1045)))
    assert first_day(text) == first.isoformat()


def test_the_calendar_of_weeks_is_hinted_at_chosen_or_asked_for():
    plain = rows("year,week", "2021,1", "2021,2", "2021,3", "2021,4")
    assert first_day(plain) == "2021-01-04"
    assert first_day(plain, weeks="cdc") == first_day(plain.replace("week", "MMWR week")) == "2021-01-03"
    with pytest.raises(InputError, match=r"weeks: .*differs between"):
        selected(rows("year,week", "2014,48", "2014,50", "2015,2", "2015,4"))
    with pytest.raises(InputError, match="Line 3 has week 53 of 2014, but weeks are ISO's"):
        selected(rows("year,week", "2014,52", "2014,53", "2015,1", "2015,2"), weeks="iso")


def test_the_end_keeps_its_whole_day_week_or_month():
    evenings = rows("date", *(f"2021-03-0{day}T18:00:00" for day in (1, 2, 3, 4)))
    assert series(evenings, start="2021-03-02", end="2021-03-03") == ([0, 1], [9, 27])
    assert series(evenings, end="2021-03-03T12:00") == ([0, 1], [3, 9])
    assert series(evenings, end="2021-03")[1] == ILL
    weekly = rows("YEAR,WEEK", "2021,51", "2021,52", "2022,1", "2022,2")
    assert series(weekly, start="2021-W52", end="2022-W01") == ([0, 7], [9, 27])
    assert series(rows("year,week", "2019,52", "2020,1", "2020,2", "2020,3"), start=2020)[1] == [9, 27, 70]


def test_a_period_holds_the_new_cases_of_its_own_length():
    months = selected(rows("month", "2020-01", "2020-02", "2020-03", "2020-05"))
    assert (months.until - months.since).tolist() == [31, 29, 31, 31]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (rows("place,rain", "A,5.5", "B,1.5", "C,4.5", "D,0.5"), "No column looks like time"),
        (rows("cases per day", 4, 9, 11, 30), "No column looks like time"),
        (rows("age", 0, 1, 2, 3), "No column looks like time"),
        (rows(",state", "1,Ohio", "2,Utah", "3,Iowa", "4,Maine"), "No column looks like time"),
        (rows("state", "Ohio", "Utah", "Iowa", "Maine"), "No column looks like time"),
        (rows("week,day", "1,6", "1,7", "2,1", "2,2"), "No column looks like time"),
        (rows("date", 30.01, 31.01, 1.02, 2.02), "may be a date without its year"),
        (rows("week", 2019.51, 2019.52, 2020.01, 2020.02), "may be a year and its week"),
        (rows("date", 200130, 200131, 200201, 200202), "may be a date, or a year and its week"),
        (rows("date", "2020-03-02", "2020-03", "2020-03-04", "2020-03-05"), "Line 3 .* not a whole date"),
        (rows("season,week", *(f"2019/20,{week}" for week in (1, 2, 51, 52))), "with which week one begins"),
        (rows("year,week", "2021,51", "2021,52", "2021,53", "2022,1"), "Line 4 has week 53 of 2021"),
        (rows("year,week", "2021,51", "2021,52", "2021,1", "2021,2"), "Within 2021.* start again"),
        (rows("year,month,day", "2021,2,27", "2021,2,28", "2021,2,29", "2021,3,1"), "Line 4 .* not exist"),
        (rows("day", 30, 31, 1, 2), "start again after 31"),
    ],
)
def test_what_is_no_time_is_not_taken_for_it(text, complaint):
    with pytest.raises(InputError, match=complaint):
        selected(text)


def test_columns_of_time_can_be_named_together():
    text = rows("a,b,c", "2020,12,30", "2020,12,31", "2021,1,1", "2021,1,3")
    assert series(text, time="a,b,c") == series(text, time=["a", "b", "c"]) == ([0, 1, 2, 4], ILL)
