"""From the values and options in the Fit page's form to what is minimised."""

from typing import Any

from fracdash.errors import InputError
from fracdash.fitting.objective import Objective
from fracdash.fitting.series import Handling
from fracdash.fitting.shares import with_shares
from fracdash.fitting.unknowns import ORDER, Unknown, unknowns_of
from fracdash.models.orders import ORDER_PREFIX
from fracdash.models.posing import pose
from fracdash.models.problem import Problem
from fracdash.tables.selection import Selection
from fracdash.web.fit.question import Question


def objective_of(
    question: Question, base: Problem, data: Selection, observed: list[tuple[str, str]]
) -> Objective:
    try:
        problem, unknowns = _values(question, base)
    except InputError as error:
        if error.field in ("free", "values"):
            raise
        raise InputError(f"value-{error.field}", error.cause, error.mend) from None
    handling = Handling.checked(
        question.option("residuals"),
        question.option("totals", "increments"),
        question.option("corrections", "keep"),
        question.option("hold_out") or 0,
    )
    return Objective(problem, data, observed, unknowns, handling)


def _values(question: Question, base: Problem) -> tuple[Problem, tuple[Unknown, ...]]:
    values: dict[str, Any] = {name: question.option(f"value-{name}") for name in base.model.default_values}
    orders = {holder: question.option(f"value-{ORDER_PREFIX}{holder}") for holder in base.model.order_holders}
    problem = pose(
        base,
        alpha=question.option(f"value-{ORDER}"),
        values=values,
        operator=question.option("operator", base.operator),
        orders={holder: order for holder, order in orders.items() if order},
        normalisation=question.option("normalisation", base.normalisation),
    )
    shares = {name: question.option(f"value-{name}") for name in question.shares(base)}
    problem = with_shares(problem, shares)
    ticked = question.options.get("fit-free")
    free = {
        name: [question.option(f"{side}-{name}") or None for side in ("low", "high")]
        for name in (*values, *shares, ORDER, *(ORDER_PREFIX + holder for holder in orders))
        if isinstance(ticked, list) and name in ticked
    }
    return problem, unknowns_of(problem, free)
