"""The Fit page: a model against the user's data, whether memory helps it, and which operator fits best."""

from dataclasses import replace
from typing import Any, cast

import htpy as h
from dash import html

from fracdash.errors import InputError
from fracdash.fitting.objective import Objective
from fracdash.service import SolverService
from fracdash.service.setting import Setting
from fracdash.tables.selection import Selection
from fracdash.web.figures.style import blank
from fracdash.web.fit import form
from fracdash.web.fit.choices import extract_stamp
from fracdash.web.fit.extract import Extract
from fracdash.web.fit.extract_lane import read_upload
from fracdash.web.fit.fields import on_this_page
from fracdash.web.fit.outcomes import fit_turn, lane_answer, memory_turn, ranking_turn
from fracdash.web.fit.posing import objective_of
from fracdash.web.fit.question import COMPARE, GROUP, Question
from fracdash.web.frames import data, graph, slot
from fracdash.web.lanes import ABOUT_THE_RUNS, Answer, Lane, Request, mapping
from fracdash.web.widgets import hint


def layout() -> list[Any]:
    def outcome(name: str, description: str) -> html.Section:
        parts = [
            slot(f"{name}-head", "head"),
            graph(f"{name}-plot", description),
            slot(f"{name}-result", "result"),
        ]
        return html.Section(parts, className="panel outcome", **data(lane=name))

    parts = [slot(f"fit-{part}") for part in ("source", "rows", "model", "observed", "shares", "values")]
    ranking = [slot("ranking-head", "head"), slot("fit-comparison"), slot("ranking-result", "result")]
    outcomes = [
        outcome("fit", "The fitted curve over the data, and the residuals"),
        outcome("memory", "The best fit at each order"),
        html.Section(ranking, className="panel ranking", **data(lane="ranking")),
        html.Section(id="fit-preview", className="panel", **data(lane="extract")),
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
        Lane("extract", read_upload),
    ]


class _Reading:
    """As much of a request as makes sense: the form is built even while the table is at fault.

    An extract that was made for other choices is never fitted. `unread` is then the stamp of the one needed.
    """

    def __init__(self, request: Request) -> None:
        self.question, self.errors = Question(request), []
        self.objective: Objective | None = None
        self.unread: str | None = None
        base = None
        try:
            base = self.question.base()
        except InputError as error:
            self.errors.append(error)
        self.parts = form.outdated_parts(self.question, base)
        if base is None:
            return
        kept, stamp = mapping(request.get("extract")), extract_stamp(self.question, base.model)
        if kept.get("stamp") != stamp:
            self.unread = stamp
        elif kept.get("content") and not self.parts:
            try:
                rows = cast(Selection, Extract.from_plain(kept["content"]))
                self.objective = objective_of(self.question, base, rows, self.question.observed())
            except InputError as error:
                self.errors.append(error)


def _fit(request: Request) -> Answer:
    reading = _Reading(request)
    answer = Answer() if reading.unread or reading.parts else None
    if reading.objective:
        try:
            answer = fit_turn(reading.objective, reading.question)
        except InputError as error:
            reading.errors.append(error)
    answer = answer or lane_answer("fit", blank("No fit yet: see the message in the form."), None)
    return replace(
        answer,
        fragments={**answer.fragments, **reading.parts},
        errors=[on_this_page(error) for error in reading.errors],
        notes={**answer.notes, "rebuilt": bool(reading.parts), "unread": reading.unread},
    )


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
