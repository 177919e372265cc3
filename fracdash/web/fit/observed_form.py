"""The controls that say which columns are observed, and what each is in the model."""

import htpy as h

from fracdash.models.model import Model
from fracdash.tables.selection import likely_time_column
from fracdash.tables.table import Table
from fracdash.web.fit.fields import digest, fit_choice, fit_message, hidden
from fracdash.web.fit.question import GROUP, OBSERVED_ROWS, Question
from fracdash.web.widgets import text_box

_KINDS = {"level": "is", "new": "is new cases in", "total": "is all cases so far in"}


def observed_controls(question: Question, table: Table, model: Model) -> h.Node:
    numeric = [name for name in table.names if table.kind(name) == "numbers"]
    likely = next((name for name in numeric if name != likely_time_column(table)), "")
    is_same_table = question.option("observed-table") == digest(table.names)
    columns = {"": "Add a column…"} | {name: name for name in table.names}
    shown = model.defaults.shown
    what = model.infected[-1] if model.infected and shown not in model.infected else shown
    rows = []
    for k in range(OBSERVED_ROWS):
        column = question.option(f"column-{k}") if is_same_table else ("" if k else likely)
        kind = question.option(f"kind-{k}") if is_same_table else ""
        label = f"Compartment or expression {k + 1}"
        rows.append(
            h.div(class_="observed")[
                fit_choice(f"column-{k}", f"Observed column {k + 1}", columns, column, False),
                fit_choice(f"kind-{k}", f"What column {k + 1} counts", _KINDS, kind, False),
                text_box(GROUP, f"fit-what-{k}", what, aria_label=label, list="fit-compartments"),
            ]
        )
    options = (h.option(value=name)[label] for name, label in model.labels.items())
    return [
        hidden("observed-table", digest(table.names)),
        h.datalist(id="fit-compartments")[options],
        rows,
        fit_message("observe"),
    ]
