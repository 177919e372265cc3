"""The controls that choose the table, how it is read, and which rows are kept."""

import htpy as h

from fracdash.fitting.example import CREDIT
from fracdash.tables.grid import MAX_BYTES
from fracdash.tables.selection import DAYS_IN, ROW_NUMBER
from fracdash.tables.table import Table
from fracdash.web.fit.fields import fit_box, fit_choice, fit_message, hidden
from fracdash.web.fit.question import Question
from fracdash.web.fit.upload import MAX_PACKED_BYTES
from fracdash.web.widgets import action, message

_DATES = {"": "As the column shows", "dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}
_MAX_SUGGESTIONS = 400


def source_controls() -> h.Node:
    picker = h.input(
        type="file",
        id="fit-file",
        class_="visually-hidden",
        data_limit=str(MAX_BYTES),
        data_packed_limit=str(MAX_PACKED_BYTES),
        aria_label="Upload a table",
    )
    marks = {"": "As the column shows", "point": "Point: 1,234.5", "comma": "Comma: 1.234,5"}
    return [
        h.div(class_="row")[
            h.h2["Data"],
            h.div(class_="row")[
                action("Example", "fitExample", class_="quiet"),
                h.label(class_="button upload")[picker, "Upload a table"],
            ],
        ],
        hidden("upload", ""),
        hidden("extract", ""),
        h.p(class_="hint", id="fit-name", data_example=CREDIT)[CREDIT],
        h.textarea(
            id="fit-paste",
            rows="1",
            wrap="off",
            spellcheck="false",
            aria_label="Paste a table",
            placeholder="Or paste one here. The server keeps nothing of it.",
        ),
        h.p(class_="hint", id="fit-unkept", role="status"),
        message("fit-upload", "fit-data", "table"),
        h.details(data_key="fit-reading")[
            h.summary["How to read it"],
            h.div(class_="pairs")[
                fit_choice("decimal", "Decimal mark", marks),
                fit_choice("dates", "Order in dates", _DATES),
                fit_box("encoding", "Encoding", "detected"),
                fit_box("sheet", "Sheet", "the first table"),
            ],
            fit_message("decimal", "dates", "encoding", "sheet"),
        ],
    ]


def row_controls(question: Question, table: Table) -> h.Node:
    columns = {name: name for name in table.names}
    units = {"": "Dates, or the model's"} | {unit: f"{unit.capitalize()}s" for unit in DAYS_IN}
    return [
        hidden("for-table", question.option("for-table")),
        h.div(class_="pairs")[
            fit_choice("time", "Time column", columns | {ROW_NUMBER: ROW_NUMBER}, question.option("time")),
            fit_choice("time_unit", "Its unit", units),
        ],
        fit_message("time", "time_unit"),
        h.details(data_key="fit-rows")[
            h.summary["Which rows"],
            h.div(class_="pairs")[
                fit_choice("where-column", "Keep rows where", {"": "(all rows)"} | columns),
                fit_box("where-value", "equals", list="fit-kept"),
            ],
            fit_message("where"),
            h.div(class_="pairs")[
                fit_box("start", "From", "the first row"),
                fit_box("end", "To", "the last row"),
                fit_box("origin", "Time 0", "the first kept"),
            ],
            fit_message("start", "end", "origin"),
        ],
    ]


def suggestions(question: Question, table: Table) -> h.Node:
    """The values by which rows can be kept."""
    column = question.option("where-column")
    found = dict.fromkeys(text for _, text in table.cells(column)) if column in table.names else {}
    return h.datalist(id="fit-kept")[(h.option(value=text) for text in list(found)[:_MAX_SUGGESTIONS])]
