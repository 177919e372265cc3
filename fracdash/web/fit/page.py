"""The Fit page: a model against the user's data, whether memory helps it, and which operator fits best."""

from typing import Any

import htpy as h
from dash import html

from fracdash.errors import InputError
from fracdash.fitting.objective import Objective
from fracdash.models.problem import Problem
from fracdash.service import SolverService
from fracdash.service.setting import Setting
from fracdash.tables.table import Table
from fracdash.web.figures.style import blank
from fracdash.web.fit import form
from fracdash.web.fit.data_form import suggestions
from fracdash.web.fit.outcomes import fit_turn, lane_answer, memory_turn, ranking_turn
from fracdash.web.fit.posing import objective_of
from fracdash.web.fit.preview import preview
from fracdash.web.fit.question import COMPARE, GROUP, Question
from fracdash.web.frames import data, graph, slot
from fracdash.web.lanes import ABOUT_THE_RUNS, Answer, Lane, Request
from fracdash.web.widgets import hint


def layout() -> list[Any]:
    def outcome(name: str, description: str) -> html.Section:
        parts = [
            slot(f"{name}-head", "head"),
            graph(f"{name}-plot", description),
            slot(f"{name}-result", "result"),
        ]
        return html.Section(parts, className="panel outcome", **data(lane=name))

    parts = [slot(f"fit-{part}") for part in ("source", "rows", "model", "observed", "values")]
    ranking = [slot("ranking-head", "head"), slot("fit-comparison"), slot("ranking-result", "result")]
    outcomes = [
        outcome("fit", "The fitted curve over the data, and the residuals"),
        outcome("memory", "The best fit at each order"),
        html.Section(ranking, className="panel ranking", **data(lane="ranking")),
        slot("fit-preview", "panel"),
    ]
    return [html.Div([html.Form(parts, className="panel fit-form"), *outcomes], className="fitting")]


def fragments(_: Setting) -> dict[str, h.Node]:
    """None: loading another model in Explore must not wipe this page's form, so its lane builds that."""
    return {}


def lanes(_: SolverService) -> list[Lane]:
    ignored = (*ABOUT_THE_RUNS, COMPARE)
    return [
        Lane("fit", _fit, ["fit-plot"], ["fit"], GROUP, ignored, pause=50),
        Lane("memory", _memory, ["memory-plot"], ["fit"], GROUP, ignored, pause=700),
        Lane("ranking", _ranking, [], ["fit"], GROUP, ABOUT_THE_RUNS, pause=700),
    ]


class _Reading:
    """As much of a request as makes sense: the form is built even while the table is at fault."""

    def __init__(self, request: Request) -> None:
        self.question, self.errors = Question(request), []
        self.table: Table | None = None
        self.base: Problem | None = None
        self.objective: Objective | None = None
        try:
            self.base = self.question.base()
            self.table = self.question.table()
        except InputError as error:
            self.errors.append(error)
        self.parts = form.outdated_parts(self.question, self.table, self.base)
        if self.table and self.base and not self.parts:
            try:
                rows = self.question.selection(self.table, self.base)
                self.objective = objective_of(self.question, self.base, rows, self.question.observed())
            except InputError as error:
                self.errors.append(error)


def _fit(request: Request) -> Answer:
    reading = _Reading(request)
    answer = None
    if reading.objective:
        try:
            answer = fit_turn(reading.objective, reading.question)
        except InputError as error:
            reading.errors.append(error)
    answer = answer or lane_answer(
        "fit", blank("No fit yet: see the message in the form." if reading.errors else ""), None
    )
    parts = reading.parts | ({} if request.get("resume") else _preview(reading))
    return Answer(
        answer.figures,
        {**answer.fragments, **parts},
        # The side panel has fields of the same names, so this page's are prefixed.
        [InputError(f"fit-{error.field}", error.cause, error.mend) for error in reading.errors],
        {"rebuilt": bool(reading.parts)},
        answer.resume,
    )


def _preview(reading: _Reading) -> dict[str, h.Node]:
    table, content = reading.table, None
    if table:
        content = [preview(table, reading.objective), suggestions(reading.question, table)]
    return {"fit-preview": [h.h2["The table as it was read"], content or hint("It could not be read.")]}


def _memory(request: Request) -> Answer:
    reading = _Reading(request)
    if (objective := reading.objective) is None:
        return lane_answer("memory", blank(), None)
    return memory_turn(objective, reading.question)


def _ranking(request: Request) -> Answer:
    if not Question(request).wants_comparison:
        offer = "It fits the ordinary model and each operator with α free, which takes a while."
        return lane_answer("ranking", None, hint(offer))
    reading = _Reading(request)
    if (objective := reading.objective) is None:
        return lane_answer("ranking", None, None)
    return ranking_turn(objective, reading.question)
