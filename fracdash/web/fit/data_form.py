"""The controls that choose the table, how it is read, and which rows are kept."""

import htpy as h

from fracdash.fitting.example import CREDIT
from fracdash.tables.counting import COUNTS
from fracdash.tables.grid import MAX_BYTES
from fracdash.tables.series import label_columns
from fracdash.tables.table import Table
from fracdash.tables.words import DAYS_IN
from fracdash.web.fit.choices import FILTERS, SUM, time_choices
from fracdash.web.fit.fields import fit_box, fit_choice, fit_message, hidden
from fracdash.web.fit.question import Question
from fracdash.web.fit.upload import MAX_PACKED_BYTES
from fracdash.web.widgets import action, message

_DATES = {"": "As the column shows", "dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}
_LAYOUTS = {"": "As the table shows", "long": "Down a column", "wide": "Across the header"}
_WEEKS = {"": "As the table shows", "iso": "ISO, from Monday", "cdc": "CDC, from Sunday"}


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
        message("fit-upload", "fit-data", "extract"),
        h.details(data_key="fit-reading")[
            h.summary["How to read it"],
            h.div(class_="pairs")[
                fit_choice("decimal", "Decimal mark", marks),
                fit_choice("dates", "Order in dates", _DATES),
                fit_box("encoding", "Encoding", "detected"),
                fit_box("sheet", "Sheet", "the first table"),
                fit_choice("layout", "Time runs", _LAYOUTS),
                fit_choice("blanks", "A blank or a dash", {"": "Is a gap", "zero": "Means no cases"}),
            ],
            fit_message("decimal", "dates", "encoding", "sheet", "layout", "blanks"),
        ],
    ]


def row_controls(question: Question, table: Table) -> h.Node:
    """Those marked `data-needed-for` show only while `offers` says that the table needs them."""
    units = {"": "As the table shows"} | {unit: f"{unit.capitalize()}s" for unit in DAYS_IN}
    if table.is_wide:
        time = hidden("time", "")
        repeats = fit_choice("repeats", "Rows with one label", {"": "Keep one", SUM: "Add them up"})
    else:
        times = {name: name for name in time_choices(table)}
        times = times if question.option("time") else {"": "Choose…"} | times
        time = fit_choice("time", "Time column", times, question.option("time"))
        counts = {count: f"Each is a case: count by {count}" for count in COUNTS}
        repeats = fit_choice(
            "repeats", "Rows with one time", {"": "Keep one series", SUM: "Add them up"} | counts
        )
    columns = {"": "(all rows)"} | {name: name for name in label_columns(table)}
    filters = (
        h.div(class_="pairs filter")[
            fit_choice(column, "and where" if k else "Keep rows where", columns),
            fit_box(value, "equals", list=f"fit-kept-{k}"),
        ]
        for k, (column, value) in enumerate(FILTERS)
    )
    return [
        hidden("for-table", question.option("for-table")),
        h.div(class_="pairs")[
            time,
            fit_choice("time_unit", "Unit of time", units),
            h.div(data_needed_for="weeks")[fit_choice("weeks", "Weeks", _WEEKS)],
            h.div(data_needed_for="repeats")[repeats],
        ],
        fit_message("time", "time_unit", "weeks", "count", "sum_repeats"),
        h.details(data_key="fit-rows")[
            h.summary["Which rows"],
            filters,
            fit_message("where"),
            h.div(class_="pairs")[
                fit_box("start", "From", "the first row"),
                fit_box("end", "To", "the last row"),
                fit_box("origin", "Time 0", "the first kept"),
            ],
            fit_message("start", "end", "origin"),
        ],
    ]
