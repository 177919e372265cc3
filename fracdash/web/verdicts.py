"""Verdicts as the pages and the report show them: badges, cards and critical steps."""

import math
from collections.abc import Mapping

import htpy as h

from fracdash.analysis.convergence import Cause, verdict_word
from fracdash.analysis.verdict import Verdict, percent
from fracdash.service import Scenario, SolverService
from fracdash.solvers.registry import label_of, obstacle
from fracdash.web.figures.style import stroke_of
from fracdash.web.lanes import Mark
from fracdash.web.text import number
from fracdash.web.widgets import badge, hint, method_name

NO_METHOD = "Tick a method that applies."


def critical_step_text(service: SolverService, scenario: Scenario, method: str) -> str:
    limit = service.critical_step(scenario, method)
    if limit is not None:
        return number(limit) if limit else "0: small steps fail"
    settles = any(each.attracts for each in service.report(scenario, with_delays=False).equilibria)
    return "none" if settles else "does not apply"


def critical_step_marks(service: SolverService, scenario: Scenario) -> list[Mark]:
    marks = []
    for method in service.applicable(scenario):
        if limit := service.critical_step(scenario, method):
            label = f"{label_of(scenario.model, method)} is unstable past h = {number(limit)}"
            marks.append(Mark("scenario", "h", limit, label, stroke_of(method).colour))
    return marks


def convergence_badge(cause: Cause) -> h.Element:
    return badge(verdict_word(cause), {"ok": "good", "too-long": "unsure"}.get(cause, "bad"))


def spoken_verdicts(scenario: Scenario, verdicts: Mapping[str, Verdict]) -> str:
    """Without the numbers, so that a screen reader speaks only when a verdict turns."""
    return " ".join(f"{label_of(scenario.model, m)}: {verdict_word(v.cause)}." for m, v in verdicts.items())


def verdict_cards(scenario: Scenario, verdicts: Mapping[str, Verdict]) -> h.Node:
    cards = []
    for method in scenario.methods:
        reason = obstacle(scenario.model, method, scenario.alpha)
        if reason:
            mark, body, state = badge("Does not apply", "unsure"), [h.p(class_="reason")[reason]], "idle"
        else:
            verdict = verdicts[method]
            mark, body = convergence_badge(verdict.cause), _answers(verdict)
            state = "convergent" if verdict.converges else "divergent"
        head = h.header[h.h2[method_name(scenario.model, method)], mark]
        cards.append(h.article(class_="card", data_card=method, data_verdict=state)[head, body])
    return cards or hint("Tick a method above to compare it with the reference.")


def _answers(verdict: Verdict) -> list[h.Element]:
    if verdict.positive:
        sign = _fact("Stays positive" if verdict.converges else "Positive so far", "good", verdict.positivity)
    else:
        sign = _fact("Goes negative", "bad" if verdict.model_positive else "unsure", verdict.positivity)
    size = (
        percent(verdict.error)
        if math.isfinite(verdict.error)
        else "∞"
        if verdict.cause == "blow-up"
        else "unknown"
    )
    tone = "bad" if not verdict.accurate else "unsure" if verdict.distortion else "good"
    error = _fact(f"Error {size}", tone, verdict.accuracy)
    return [
        h.p(class_="reason")[verdict.reason],
        h.p(class_="facts")[sign, error],
        h.p(class_="remark")[_remark(verdict)],
    ]


def _fact(text: str, tone: str, detail: str) -> h.Element:
    return h.span(class_=f"fact {tone}", title=detail)[text]


def _remark(verdict: Verdict) -> str:
    if not verdict.model_positive:
        return verdict.positivity
    if verdict.converges and not verdict.consistent:
        return verdict.accuracy
    if verdict.converges and not verdict.accurate:
        return f"Stable is not accurate: it is furthest off {verdict.worst}."
    if not verdict.positive:
        return verdict.positivity
    if verdict.accurate and verdict.distortion:
        return f"That is small beside the largest compartment, but {verdict.distortion}."
    return f"It is furthest off {verdict.worst}." if verdict.worst else ""
