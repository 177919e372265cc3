"""What the plot shows, in one sentence, and what to try next."""

from collections.abc import Mapping, Sequence

import htpy as h

from fracdash.analysis.verdict import ACCURATE_WITHIN, Verdict, percent
from fracdash.errors import joined
from fracdash.service import Scenario
from fracdash.service.exports import operator_phrases
from fracdash.solvers.registry import find_method, label_of
from fracdash.web.text import number
from fracdash.web.verdicts import NO_METHOD
from fracdash.web.widgets import written_once


def headline(scenario: Scenario, verdicts: Mapping[str, Verdict], plotted: Sequence[str]) -> h.Node:
    lesson = "operators" if operator_phrases(scenario) else "blow-up"
    return [
        h.p(class_="seen")[_seen(scenario, verdicts, plotted)],
        _hint(_advice(scenario, verdicts), lesson),
    ]


@written_once
def _hint(advice: str, lesson: str) -> h.Element:
    # After an empty # the lesson opens on its own scenario, not on this one.
    lessons = h.a(href=f"./lessons?lesson={lesson}#", data_internal=True)["The lessons show why."]
    return h.p(class_="hint")[advice, " ", lessons]


def _seen(scenario: Scenario, verdicts: Mapping[str, Verdict], plotted: Sequence[str]) -> str:
    if not verdicts:
        return NO_METHOD
    named = {label_of(scenario.model, method): verdict for method, verdict in verdicts.items()}
    errors = {name: v.error_in(plotted)[1] for name, v in named.items() if v.converges and v.errors}
    close = {name: error for name, error in errors.items() if error <= ACCURATE_WITHIN}
    far = {name: error for name, error in errors.items() if name not in close}
    clauses = []
    if failing := [name for name in named if name not in errors]:
        clauses.append(_doing(failing, "fails", "fail"))
    if far:
        sizes = dict.fromkeys(map(percent, (min(far.values()), max(far.values()))))
        clauses.append(_doing(list(far), "is", "are") + f" {' to '.join(sizes)} off")
    if close:
        size = percent(max(close.values())).removeprefix("under ")
        clauses.append(_doing(list(close), "stays", "stay") + f" within {size} of the reference")
    where = f" in {plotted[0] if len(plotted) == 1 else 'the worst compartment'}" if errors else ""
    return f"At h = {number(scenario.h)}, {'; '.join(clauses)}{where}."


def _advice(scenario: Scenario, verdicts: Mapping[str, Verdict]) -> str:
    stepped = [v for m, v in verdicts.items() if not find_method(scenario.problem, m).adaptive]
    if any(verdict.cause == "ill-posed" or verdict.fails_at_every_step for verdict in stepped):
        return "A smaller step will not mend this. Try an order nearer to 1."
    if any(not verdict.converges for verdict in stepped):
        return "Try a smaller step h, and see which schemes recover."
    return "Try a larger step h, and see which scheme fails first." if stepped else "Tick a scheme above."


def _doing(names: list[str], one: str, several: str) -> str:
    return f"{joined(names)} {several if len(names) > 1 else one}"
