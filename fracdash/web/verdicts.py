"""Verdicts as the pages and the report show them: badges, cards and critical steps."""

from collections.abc import Mapping, Sequence

import htpy as h
from markupsafe import Markup

from fracdash.analysis.convergence import Cause, verdict_word
from fracdash.analysis.verdict import ACCURATE_WITHIN, AFTER_A_JUMP, Verdict, percent
from fracdash.service import Scenario, SolverService
from fracdash.solvers.registry import label_of, obstacle
from fracdash.web.figures.style import stroke_of
from fracdash.web.lanes import Mark
from fracdash.web.text import number
from fracdash.web.widgets import badge, hint, swatch, written_once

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
    return badge(
        verdict_word(cause), {"ok": "good", "too-long": "unsure", "ill-posed": "unsure"}.get(cause, "bad")
    )


def spoken_verdicts(scenario: Scenario, verdicts: Mapping[str, Verdict]) -> str:
    """Without the numbers, so that a screen reader speaks only when a verdict turns."""
    return " ".join(f"{label_of(scenario.model, m)}: {verdict_word(v.cause)}." for m, v in verdicts.items())


def verdict_cards(scenario: Scenario, verdicts: Mapping[str, Verdict], plotted: Sequence[str] = ()) -> h.Node:
    """The error is that of the `plotted` compartments, or else of all."""
    cards = []
    for method in scenario.methods:
        label, reason = label_of(scenario.model, method), obstacle(scenario.problem, method)
        if reason:
            body, cause, state = [_paragraph("reason", reason)], None, "idle"
        else:
            verdict = verdicts[method]
            body, cause = _answers(verdict, plotted), verdict.cause
            state = "convergent" if verdict.converges else "divergent"
        content = Markup().join([_card_head(method, label, cause), *body])
        cards.append(h.article(class_="card", data_card=method, data_verdict=state)[content])
    return cards or hint("Tick a method above to compare it with the reference.")


@written_once
def _card_head(method: str, label: str, cause: Cause | None) -> h.Element:
    mark = convergence_badge(cause) if cause else badge("Does not apply", "unsure")
    return h.header[h.h2[swatch(method), label], mark]


def _answers(verdict: Verdict, plotted: Sequence[str]) -> list[Markup]:
    if verdict.positive:
        sign = _fact("Stays positive" if verdict.converges else "Positive so far", "good", verdict.positivity)
    else:
        sign = _fact("Goes negative", "bad" if verdict.model_positive else "unsure", verdict.positivity)
    if verdict.errors:
        name, size = verdict.error_in(plotted)
        detail = f"The largest gap to the reference in {name}, over the peak of {name}."
        error = _fact(
            f"Error in {name} {percent(size)}", "good" if size <= ACCURATE_WITHIN else "bad", detail
        )
    else:
        error = _fact(f"Error {'∞' if verdict.cause == 'blow-up' else 'unknown'}", "bad", verdict.accuracy)
    reason = verdict.reason
    if reason.startswith(("It settles", "It never settles")):
        reason = f"In the long run i{reason[1:]}"
    return [
        _paragraph("reason", reason),
        _facts(error, sign),
        _paragraph("remark", " ".join(filter(None, [_worst(verdict, plotted), _remark(verdict, plotted)]))),
    ]


@written_once
def _paragraph(kind: str, text: str) -> h.Element:
    return h.p(class_=kind)[text]


@written_once
def _facts(error: Markup, sign: Markup) -> h.Element:
    return h.p(class_="facts")[error + sign]


@written_once
def _fact(text: str, tone: str, detail: str) -> h.Element:
    return h.span(class_=f"fact {tone}", title=detail)[text]


def _worst(verdict: Verdict, plotted: Sequence[str]) -> str:
    if not verdict.errors:
        return ""
    (name, size), (_, shown) = verdict.error_in(), verdict.error_in(plotted)
    return f"Worst: {name}, {percent(size)}." if size > shown else "That is its worst."


def _remark(verdict: Verdict, plotted: Sequence[str]) -> str:
    if not verdict.model_positive:
        return verdict.positivity
    if verdict.converges and not verdict.consistent:
        return verdict.accuracy
    if not verdict.positive:
        return verdict.positivity
    is_off = verdict.converges and verdict.errors and verdict.error_in(plotted)[1] > ACCURATE_WITHIN
    if not is_off:
        return ""
    return AFTER_A_JUMP if verdict.accuracy.endswith(AFTER_A_JUMP) else "Stable is not accurate."
