"""The Fit page: a model against the user's data, whether memory helps it, and which operator fits best."""

import math
import time
from typing import Any

import htpy as h
from dash import html

from fracdash.errors import InputError
from fracdash.fitting.comparison import ComparisonSearch
from fracdash.fitting.estimates import conclude, curves_at
from fracdash.fitting.objective import Objective
from fracdash.fitting.profile import ProfileSearch
from fracdash.fitting.remarks import has_memory
from fracdash.fitting.search import Search, best_of
from fracdash.models.problem import Problem
from fracdash.service import SolverService
from fracdash.service.setting import Setting
from fracdash.tables.table import Table
from fracdash.web.figures.style import blank
from fracdash.web.fit import form, results
from fracdash.web.fit.data_form import suggestions
from fracdash.web.fit.figures import fit_figure, profile_figure
from fracdash.web.fit.preview import preview
from fracdash.web.fit.question import COMPARE, GROUP, Question
from fracdash.web.frames import data, graph, slot
from fracdash.web.lanes import ABOUT_THE_RUNS, TURN_SECONDS, Answer, Lane, Request
from fracdash.web.widgets import hint, message, progress

_TITLES = {"fit": "Best fit", "memory": "Does memory help?", "ranking": "Which operator fits best?"}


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
                self.objective = self.question.objective(self.table, self.base)
            except InputError as error:
                self.errors.append(error)


def _take_turn(search: Search, question: Question) -> None:
    search.take_up(question.request.get("resume"))
    # A large workbook is slow to read, and is read for each turn: at least half the time goes to fitting.
    search.advance(max(TURN_SECONDS, time.monotonic() - question.arrived))


def _answer(lane: str, figure: Any, result: h.Node, search: Search | None = None, title: str = "") -> Answer:
    bar = progress(lane, search.done, search.total) if search else None
    head = [h.div(class_="row")[h.h2[title or _TITLES[lane]], bar], message(lane)]
    resume = search.to_plain() if search and search.done < search.total else None
    figures = {} if figure is None else {f"{lane}-plot": figure}
    return Answer(figures, {f"{lane}-head": head, f"{lane}-result": result}, resume=resume)


def _fit(request: Request) -> Answer:
    reading = _Reading(request)
    answer = None
    if reading.objective:
        try:
            answer = _fit_turn(reading.objective, reading.question)
        except InputError as error:
            reading.errors.append(error)
    answer = answer or _answer(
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


def _fit_turn(objective: Objective, question: Question) -> Answer:
    search = Search(objective, question.option("starts"))
    _take_turn(search, question)
    if search.done == search.total:
        found = conclude(search)
        return _answer("fit", fit_figure(objective, found.curves), results.estimates(objective, found))
    best = best_of(search.descents)
    try:
        curves = curves_at(objective, best.point) if best.rss < math.inf else ()
    except InputError:  # a later start may yet succeed
        curves = ()
    waiting = hint("The curve is the best so far. Estimates follow once every start has been tried.")
    return _answer("fit", fit_figure(objective, curves), waiting, search)


def _preview(reading: _Reading) -> dict[str, h.Node]:
    table, content = reading.table, None
    if table:
        content = [preview(table, reading.objective), suggestions(reading.question, table)]
    return {"fit-preview": [h.h2["The table as it was read"], content or hint("It could not be read.")]}


def _memory(request: Request) -> Answer:
    reading = _Reading(request)
    if (objective := reading.objective) is None:
        return _answer("memory", blank(), None)
    try:
        search = ProfileSearch(objective, reading.question.option("starts"))
        _take_turn(search, reading.question)
        profile = search.conclude() if search.done == search.total else None
    except InputError as error:
        return _answer("memory", blank(), hint(error.advice))
    figure = profile_figure(objective, search.so_far(), profile.fractional if profile else None)
    waiting = hint("The model is being fitted again at each order.")
    title = "" if has_memory(objective.problem.operator) else "Does a lower order help?"
    return _answer(
        "memory", figure, results.verdict(objective, profile) if profile else waiting, search, title
    )


def _ranking(request: Request) -> Answer:
    if not Question(request).wants_comparison:
        offer = "It fits the ordinary model and each operator with α free, which takes a while."
        return _answer("ranking", None, hint(offer))
    reading = _Reading(request)
    if (objective := reading.objective) is None:
        return _answer("ranking", None, None)
    try:
        search = ComparisonSearch(objective, reading.question.option("starts"))
        _take_turn(search, reading.question)
        if search.done == search.total:
            return _answer("ranking", None, results.ranking(objective, search.conclude()))
    except InputError as error:
        return _answer("ranking", None, hint(error.advice))
    return _answer("ranking", None, hint("Each is being fitted in turn, from the same starts."), search)
