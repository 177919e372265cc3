"""The controls that say which columns are observed, and what each is in the model."""

import htpy as h

from fracdash.models.model import Model
from fracdash.tables.series import COUNT
from fracdash.tables.table import Table
from fracdash.web.fit.fields import fit_choice, fit_message, hidden
from fracdash.web.fit.question import GROUP, OBSERVED_ROWS, Question
from fracdash.web.widgets import text_box

_KINDS = {"level": "is", "new": "is new cases in", "total": "is all cases so far in"}


def observed_controls(question: Question, table: Table, model: Model) -> h.Node:
    names = (COUNT,) if question.option("for-counting") else table.names
    columns = {"": "Add a column…"} | {name: name for name in names}

    def series(k: int, chosen: str) -> h.Node:
        if not table.is_wide:
            return fit_choice(f"column-{k}", f"Observed column {k + 1}", columns, chosen, False)
        # There may be thousands of labels, so they are typed, with suggestions.
        attributes = {
            "aria_label": f"Observed row {k + 1}",
            "placeholder": "Add a row…",
            "list": "fit-labels",
        }
        return text_box(GROUP, f"fit-column-{k}", chosen, class_="label", **attributes)

    rows = []
    for k in range(OBSERVED_ROWS):
        column, kind, what = (question.option(f"{part}-{k}") for part in ("column", "kind", "what"))
        label = f"Compartment or expression {k + 1}"
        rows.append(
            h.div(class_="observed")[
                series(k, column),
                fit_choice(f"kind-{k}", f"What column {k + 1} counts", _KINDS, kind, False),
                text_box(GROUP, f"fit-what-{k}", what, aria_label=label, list="fit-compartments"),
            ]
        )
    options = (h.option(value=name)[label] for name, label in model.labels.items())
    return [
        hidden("for-model", question.option("for-model")),
        hidden("for-counting", question.option("for-counting")),
        h.datalist(id="fit-compartments")[options],
        rows,
        fit_message("observe"),
    ]
