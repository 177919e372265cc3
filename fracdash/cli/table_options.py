"""The arguments that say how a table is read, and which of its rows are kept."""

import argparse
import sys
from typing import Any

from fracdash.cli.arguments import Options, pair
from fracdash.tables.calendars import WEEKS
from fracdash.tables.counting import COUNTS
from fracdash.tables.dates import DATE_ORDERS
from fracdash.tables.grid import MAX_BYTES
from fracdash.tables.numbers import BLANKS, DECIMAL_MARKS
from fracdash.tables.table import Table, read_table
from fracdash.tables.wide import LAYOUTS

_READING = ("decimal", "dates", "encoding", "sheet", "layout", "blanks")
_ROWS = ("time", "start", "end", "origin", "time_unit", "weeks", "count", "sum_repeats")


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", metavar="DATA", help="a CSV, TSV, text, xlsx, xls or ods file, or - for standard input")
    add("--time", metavar="COLUMN", help="or several, such as YEAR,WEEK; default: what looks like time")
    add("--time-unit", help="hour, day, week, month or year; default: as the column is named, or the model's")
    add("--weeks", choices=WEEKS, help="the calendar of weeks, where the table leaves it open")
    add(
        "--count", choices=COUNTS, help='each row is a case: count them by this period, as the column "count"'
    )
    add("--sum-repeats", action="store_true", help="add up the rows of one time, or of one label")
    add("--where", action="append", default=[], metavar="COLUMN=VALUE", help="keep only these rows")
    add("--start", help="the first time to keep")
    add("--end", help="the last time to keep")
    add("--origin", help="time 0; default: the first row kept")
    add("--decimal", choices=DECIMAL_MARKS, help="the decimal mark, where a column leaves it open")
    add("--dates", choices=DATE_ORDERS, help="the order in dates, where a column leaves it open")
    add("--encoding", help="such as cp1250; default: detected")
    add("--sheet", help="of a workbook; default: the first with a table")
    add("--layout", choices=LAYOUTS, help="wide if time runs across the header; default: detected")
    add("--blanks", choices=BLANKS, help="what a blank or a dash in a series means; default: gap")


def table_from(options: Options) -> Table:
    source = sys.stdin.buffer.read(MAX_BYTES + 1) if options.data == "-" else options.data
    return read_table(source, **{name: getattr(options, name) for name in _READING})


def row_settings(options: Options) -> dict[str, Any]:
    """The keywords of `select`, which a fit takes too."""
    where = dict(pair("--where", text, "country=Peru") for text in options.where)
    return {name: getattr(options, name) for name in _ROWS} | {"where": where}
