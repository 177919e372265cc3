"""Which parts of the Fit page's form to send.

Each part carries a stamp of what it was built for, and is sent again only when that changes. So an answer
never overwrites what is being typed.
"""

from collections.abc import Callable
from typing import Any

import htpy as h

from fracdash.models.model import Model
from fracdash.models.problem import Problem
from fracdash.tables.table import Table
from fracdash.web.fit.data_form import row_controls, source_controls
from fracdash.web.fit.fields import digest, hidden
from fracdash.web.fit.model_form import comparison_controls, model_controls, share_controls, value_controls
from fracdash.web.fit.observed_form import observed_controls
from fracdash.web.fit.question import Question


class _Offer:
    def __init__(self, question: Question) -> None:
        self._question = question
        self.parts: dict[str, h.Node] = {}

    def __call__(self, slot: str, built_for: Any, build: Callable[[], h.Node]) -> None:
        stamp = digest(built_for)
        if self._question.option(f"stamp-{slot}") != stamp:
            self.parts[f"fit-{slot}"] = [hidden(f"stamp-{slot}", stamp), build()]


def outdated_table_parts(question: Question, table: Table, model: Model) -> dict[str, h.Node]:
    offer = _Offer(question)
    offer("rows", question.option("for-table"), lambda: row_controls(question, table))
    suited_to = [question.option(name) for name in ("for-table", "for-model", "for-counting")]
    offer("observed", suited_to, lambda: observed_controls(question, table, model))
    return offer.parts


def outdated_parts(question: Question, base: Problem | None) -> dict[str, h.Node]:
    """Of those that need no table."""
    offer = _Offer(question)
    offer("source", None, source_controls)
    offer("model", None, model_controls)
    offer("comparison", None, comparison_controls)
    if base:
        settings = base.alpha, base.power, base.operator, base.orders, base.normalisation
        offer("values", (base.model.digest, base.values, *settings), lambda: value_controls(base))
        shares = question.shares(base)
        offer("shares", shares, lambda: share_controls(base, shares))
    return offer.parts
