"""The file is read once, and the searches get an extract of it."""

import base64
import gzip

import numpy as np
import pytest

from fracdash.errors import InputError
from fracdash.tables.grid import MAX_BYTES
from fracdash.tables.selection import MAX_TIMES, select
from fracdash.tables.table import read_table
from fracdash.web.fit.extract import Extract
from fracdash.web.fit.upload import MAX_PACKED_BYTES, content_of
from fracdash.web.request_size import MAX_REQUEST_BYTES
from tests.fitting.page_lanes import Tab

TABLE = b"""date,in_bed,other
1978-01-22,3,1
1978-01-23,NA,2
1978-01-24,26.1,4
1978-01-25,76,7777
1978-01-27,99,9
"""


def in_base64(content):
    return base64.b64encode(content).decode()


def test_an_upload_is_seen_only_by_the_request_that_carries_it():
    tab = Tab(TABLE)
    assert "7777" in tab.slots["fit-preview"]
    tab.ask("extract", upload=None)
    assert "7777" not in tab.slots["fit-preview"]


def test_the_extract_reads_like_its_selection_and_holds_only_what_is_observed():
    selection, plain = select(read_table(TABLE), "day"), Tab(TABLE).extract["content"]
    extract = Extract.from_plain(plain)
    for name in ("times", "since", "until", "notes"):
        np.testing.assert_array_equal(getattr(extract, name), getattr(selection, name))
    np.testing.assert_array_equal(extract.column("in_bed").values, [3, np.nan, 26.1, 76, 99])
    assert extract.column("in_bed").place(3) == "line 5"
    assert extract.names == ("in_bed",)
    assert "7777" not in str(plain)


def test_a_file_is_sent_once_whatever_is_then_asked_of_the_model():
    tab = Tab()
    tab.readings = 0
    tab.choose(TABLE)
    tab.set({"value-beta": "2", "free": ["beta"], "residuals": "log", "what-0": "R", "kind-0": "total"})
    assert "Estimate" in tab.finished("fit")
    assert "AICc" in tab.finished("memory")
    assert (tab.readings, tab.faults) == (1, [])


@pytest.mark.parametrize(
    "change",
    [
        {"upload": "another"},
        {"decimal": "comma"},
        {"end": "1978-01-25"},
        {"origin": "1978-01-20"},
        {"column-0": "other"},
        {"column-1": "other"},
        {"model": "tb"},
    ],
)
def test_no_lane_fits_an_extract_that_was_made_for_other_choices(change):
    tab = Tab(TABLE)
    tab.options |= {f"fit-{name}": value for name, value in change.items()} | {"fit-compare": ["on"]}
    fit = tab.ask("fit")
    assert fit.notes["unread"]
    assert "fit-result" not in fit.fragments
    for lane in ("memory", "ranking"):
        assert tab.finished(lane) == ""


def test_choices_outlive_a_corrected_file_but_not_another_table():
    tab = Tab(TABLE).set({"column-0": "other", "end": "1978-01-25"})
    tab.choose(TABLE.replace(b"7777", b"8"))
    assert tab.extract["content"]["columns"][0]["values"] == [1, 2, 4, 8]
    tab.choose(b"day,ill\n0,1\n1,3\n2,9\n")
    assert (tab.options["fit-end"], tab.options["fit-column-0"], tab.faults) == ("", "ill", [])


def test_a_table_that_cannot_be_read_leaves_no_earlier_fit():
    tab = Tab()
    assert "Estimate" in tab.finished("fit")
    tab.choose(b"nothing of use")
    assert (tab.faults, tab.slots["fit-result"]) == (["fit-data"], "")


@pytest.mark.parametrize(
    "damage",
    [
        {"times": None},
        {"times": []},
        {"times": [0, 1, 2]},
        {"times": [0, 2, 1, 3, 5]},
        {"times": [-1, 1, 2, 3, 5]},
        {"times": [0, 1, 2, 3, None]},
        {"times": [0, 1, 2, 3, "5"]},
        {"times": [0, 1, 2, 3, 10**400]},
        {"times": [[0]] * 5},
        {"since": [9] * 5},
        {"notes": [5]},
        {"notes": {"a": 1}},
        {"columns": []},
        {"columns": "abc"},
        {"asked": ["in_bed"]},
        {"name": 5},
        {"values": [1, 2, 3, 4, float("inf")]},
        {"values": [1, 2]},
        {"places": ["line 2"]},
        {"places": "lines"},
    ],
)
def test_a_damaged_extract_is_refused(damage):
    tab = Tab(TABLE)
    content = tab.extract["content"]
    (content if damage.keys() <= content.keys() else content["columns"][0]).update(damage)
    assert [error.field for error in tab.ask("fit").errors] == ["fit-data"]
    assert tab.finished("memory") == ""


def test_an_extract_has_no_more_times_than_a_selection():
    def plain(count):
        return {name: list(range(count)) for name in ("times", "since", "until")} | {
            "notes": [],
            "columns": [],
        }

    assert len(Extract.from_plain(plain(MAX_TIMES)).times) == MAX_TIMES
    with pytest.raises(InputError, match="damaged"):
        Extract.from_plain(plain(MAX_TIMES + 1))


@pytest.mark.parametrize(
    "upload",
    [
        {"name": "no content"},
        {"content": 5},
        {"content": "a"},
        {"content": in_base64(gzip.compress(TABLE)[:-12])},
        {"content": in_base64(b"\x1f\x8b" + TABLE)},
    ],
)
def test_a_damaged_upload_is_refused(upload):
    (error,) = Tab().ask("extract", upload=upload).errors
    assert (error.field, error.cause) == ("fit-data", "The file did not arrive whole.")


def test_unpacking_stops_at_the_limit():
    upload = {"content": in_base64(gzip.compress(b"1,2\n" * (MAX_BYTES // 3), 1))}
    assert len(content_of(upload)) == MAX_BYTES + 1
    (error,) = Tab().ask("extract", upload=upload).errors
    assert "MB" in error.cause


def test_the_largest_upload_leaves_a_request_room_for_a_model():
    assert MAX_PACKED_BYTES * 4 / 3 + 10**6 < MAX_REQUEST_BYTES
