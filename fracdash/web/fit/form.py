"""Which parts of the Fit page's form to send.

Each part carries a stamp of what it was built for, and is sent again only when that changes. So an answer
never overwrites what is being typed.
"""

from collections.abc import Callable
from typing import Any

import htpy as h

from fracdash.models.problem import Problem
from fracdash.tables.table import Table
from fracdash.web.fit.data_form import row_controls, source_controls
from fracdash.web.fit.fields import digest, hidden
from fracdash.web.fit.model_form import comparison_controls, model_controls, value_controls
from fracdash.web.fit.observed_form import observed_controls
from fracdash.web.fit.question import Question


def outdated_parts(question: Question, table: Table | None, base: Problem | None) -> dict[str, h.Node]:
    parts: dict[str, h.Node] = {}

    def offer(slot: str, built_for: Any, build: Callable[[], h.Node]) -> None:
        stamp = digest(built_for)
        if question.option(f"stamp-{slot}") != stamp:
            parts[f"fit-{slot}"] = [hidden(f"stamp-{slot}", stamp), build()]

    offer("source", None, source_controls)
    offer("model", None, model_controls)
    offer("comparison", None, comparison_controls)
    if table:
        # Choices outlive a new upload with the same columns, such as a corrected file.
        offer("rows", table.names, lambda: row_controls(table))
    if table and base:
        offer(
            "observed",
            (table.names, base.model.digest),
            lambda: observed_controls(question, table, base.model),
        )
    if base:
        settings = base.alpha, base.power, base.operator, base.orders, base.normalisation
        offer("values", (base.model.digest, base.values, *settings), lambda: value_controls(base))
    return parts
