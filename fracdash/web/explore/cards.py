"""A card for each method, with its three answers."""

import math

from dash import html

from fracdash.analysis.convergence import Cause
from fracdash.analysis.verdict import Verdict, percent
from fracdash.service import Scenario, SolverService
from fracdash.solvers.registry import label_of, obstacle
from fracdash.web.text import number
from fracdash.web.widgets import badge, data, swatch


def convergence_badge(cause: Cause) -> html.Span:
    if cause == "too-long":
        return badge("Unfinished", "unsure")
    return badge("Convergent", "good") if cause == "ok" else badge("Divergent", "bad")


def verdict_cards(service: SolverService, scenario: Scenario) -> list[html.Article | html.P]:
    cards: list[html.Article | html.P] = []
    for method in scenario.methods:
        reason = obstacle(scenario.model, method, scenario.alpha)
        if reason:
            mark, body, state = (
                badge("Does not apply", "unsure"),
                [html.P(reason, className="reason")],
                "idle",
            )
        else:
            verdict = service.verdict(scenario, method)
            mark, body = convergence_badge(verdict.cause), _answers(verdict)
            state = "convergent" if verdict.converges else "divergent"
        head = html.Header([html.H3([swatch(method), label_of(scenario.model, method)]), mark])
        cards.append(html.Article([head, *body], className="card", **data(card=method, verdict=state)))
    return cards or [html.P("Tick a method above to compare it with the reference.", className="hint")]


def _answers(verdict: Verdict) -> list[html.P]:
    if verdict.positive:
        sign = _fact("Stays positive", "good", verdict.positivity)
    elif verdict.model_positive:
        sign = _fact("Goes negative", "bad", verdict.positivity)
    else:
        sign = _fact("Negative, as the model is", "unsure", verdict.positivity)
    error = (
        f"Error {percent(verdict.error)}"
        if math.isfinite(verdict.error)
        else "Error ∞"
        if verdict.cause == "blow-up"
        else "Error unknown"
    )
    facts = html.P(
        [sign, _fact(error, "good" if verdict.accurate else "bad", verdict.accuracy)], className="facts"
    )
    return [html.P(verdict.reason, className="reason"), facts, html.P(_remark(verdict), className="remark")]


def _fact(text: str, tone: str, detail: str) -> html.Span:
    return html.Span(text, className=f"fact {tone}", title=detail)


def _remark(verdict: Verdict) -> str:
    if verdict.converges and not verdict.consistent:
        return verdict.accuracy
    if verdict.converges and not verdict.accurate:
        return "Stable is not accurate: over 5% off."
    if verdict.critical_step == 0:
        return "Small steps make it unstable at the equilibrium."
    return f"Its critical step is h = {number(verdict.critical_step)}." if verdict.critical_step else ""
