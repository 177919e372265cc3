"""The arguments that say how a table is read, and which of its rows are kept."""

import argparse
import sys
from typing import Any

from fracdash.cli.arguments import Options, pair
from fracdash.tables.dates import DATE_ORDERS
from fracdash.tables.grid import MAX_BYTES
from fracdash.tables.numbers import DECIMAL_MARKS
from fracdash.tables.table import Table, read_table

_READING = ("decimal", "dates", "encoding", "sheet")
_ROWS = ("time", "start", "end", "origin", "time_unit")


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", metavar="DATA", help="a CSV, TSV, text or xlsx file, or - for standard input")
    add("--time", metavar="COLUMN", help="default: the first column of dates or times")
    add("--time-unit", help="of a column of numbers: hour, day, week, month or year; default: the model's")
    add("--where", action="append", default=[], metavar="COLUMN=VALUE", help="keep only these rows")
    add("--start", help="the first time to keep")
    add("--end", help="the last time to keep")
    add("--origin", help="time 0; default: the first row kept")
    add("--decimal", choices=DECIMAL_MARKS, help="the decimal mark, where a column leaves it open")
    add("--dates", choices=DATE_ORDERS, help="the order in dates, where a column leaves it open")
    add("--encoding", help="such as cp1250; default: detected")
    add("--sheet", help="of a workbook; default: the first with a table")


def table_from(options: Options) -> Table:
    source = sys.stdin.buffer.read(MAX_BYTES + 1) if options.data == "-" else options.data
    return read_table(source, **{name: getattr(options, name) for name in _READING})


def row_settings(options: Options) -> dict[str, Any]:
    """The keywords of `select`, which a fit takes too."""
    where = dict(pair("--where", text, "country=Peru") for text in options.where)
    return {name: getattr(options, name) for name in _ROWS} | {"where": where}
