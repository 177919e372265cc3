"""One turn of each search on the Fit page, as the answer of its lane."""

import math
from dataclasses import replace
from typing import Any

import htpy as h

from fracdash.errors import InputError
from fracdash.fitting.comparison import ComparisonSearch
from fracdash.fitting.curves import curves_at
from fracdash.fitting.descent import best_of
from fracdash.fitting.estimates import conclude, interval_search, optimum_of
from fracdash.fitting.intervals import IntervalSearch, checked_intervals
from fracdash.fitting.objective import Objective
from fracdash.fitting.profile import ProfileSearch
from fracdash.fitting.remarks import has_memory
from fracdash.fitting.search import Search
from fracdash.web.figures.style import blank
from fracdash.web.fit import results
from fracdash.web.fit.figures import fit_figure, profile_figure
from fracdash.web.fit.question import Question
from fracdash.web.lanes import TURN_SECONDS, Answer, mapping
from fracdash.web.widgets import hint, message, progress

_TITLES = {"fit": "Best fit", "memory": "Does memory help?", "ranking": "Which operator fits best?"}


def _take_turn(search: Search, question: Question) -> None:
    search.take_up(mapping(question.request.get("resume")).get("starts"))
    search.advance(TURN_SECONDS)


def lane_answer(
    lane: str, figure: Any, result: h.Node, search: Search | IntervalSearch | None = None, title: str = ""
) -> Answer:
    bar = progress(lane, search.done, search.total) if search else None
    head = [h.div(class_="row")[h.h2[title or _TITLES[lane]], bar], message(lane)]
    resume = {"starts": search.to_plain()} if search and search.done < search.total else None
    figures = {} if figure is None else {f"{lane}-plot": figure}
    return Answer(figures, {f"{lane}-head": head, f"{lane}-result": result}, resume=resume)


def fit_turn(objective: Objective, question: Question) -> Answer:
    method = checked_intervals(question.option("intervals", "auto"))
    search = Search(objective, question.option("starts"))
    _take_turn(search, question)
    if search.done == search.total:
        return _interval_turn(search, question, method)
    best = best_of(search.descents)
    try:
        curves = curves_at(objective, best.point) if best.rss < math.inf else ()
    except InputError:  # a later start may yet succeed
        curves = ()
    waiting = hint("The curve is the best so far. Estimates follow once every start has been tried.")
    return lane_answer("fit", fit_figure(objective, curves), waiting, search)


def _interval_turn(search: Search, question: Question, method: str) -> Answer:
    objective, best = search.objective, optimum_of(search)
    profiles = interval_search(best, method)
    profiles.take_up(mapping(question.request.get("resume")).get("intervals"))
    if intervals := profiles.within(TURN_SECONDS):
        found = conclude(search, best, intervals)
        return lane_answer("fit", fit_figure(objective, found.curves), results.estimates(objective, found))
    figure = fit_figure(objective, curves_at(objective, best.point))
    answer = lane_answer("fit", figure, results.bare_estimates(objective, best.point), profiles)
    return replace(answer, resume={"starts": search.to_plain(), "intervals": profiles.to_plain()})


def memory_turn(objective: Objective, question: Question) -> Answer:
    try:
        search = ProfileSearch(objective, question.option("starts"))
        _take_turn(search, question)
        profile = search.conclude() if search.done == search.total else None
    except InputError as error:
        return lane_answer("memory", blank(), hint(error.advice))
    figure = profile_figure(objective, search.so_far(), profile.fractional if profile else None)
    waiting = hint("The model is being fitted again at each order.")
    title = "" if has_memory(objective.problem.operator) else "Does a lower order help?"
    return lane_answer(
        "memory", figure, results.verdict(objective, profile) if profile else waiting, search, title
    )


def ranking_turn(objective: Objective, question: Question) -> Answer:
    try:
        search = ComparisonSearch(objective, question.option("starts"))
        _take_turn(search, question)
        if search.done == search.total:
            return lane_answer("ranking", None, results.ranking(objective, search.conclude()))
    except InputError as error:
        return lane_answer("ranking", None, hint(error.advice))
    return lane_answer("ranking", None, hint("Each is being fitted in turn, from the same starts."), search)
