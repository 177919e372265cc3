"""A claim about where an equilibrium is."""

import re

import numpy as np

from fracdash.analysis.report import Equilibrium
from fracdash.analysis.rest_states import rest_states
from fracdash.arrays import Floats
from fracdash.errors import InputError, joined
from fracdash.importing.names import matching
from fracdash.papers.findings import CannotTellError, Finding, Outcome, sentences
from fracdash.papers.kinds.asking import Asked, Found
from fracdash.papers.kinds.quantities import NOTHING, misfit, quantity_in, settled
from fracdash.papers.own_settings import name_meant, plain_symbol
from fracdash.papers.printed import Printed, items_in, plain_text

_EQUALS = re.compile(r"=|≈|\\approx")


def check_equilibrium(asked: Asked) -> Found:
    problem, printed = asked.problem, _printed_state(asked)
    names, size = problem.model.names, len(problem.initial)
    is_complete = set(names[:size]) <= printed.keys()
    try:
        known = asked.equilibria()
    except CannotTellError:
        if not is_complete:
            raise
        known = []
    states, rests = [each.state for each in known], rest_states(problem)
    given = np.array([printed[name].value.real if name in printed else 0.0 for name in names[:size]])
    reached = rests.near(given) if is_complete else None  # the search may have missed it
    if reached is not None and asked.entry.at in ("", rests.kind(reached)):
        states.append(problem.with_remainders(reached))
    rows = [names.index(name) for name in printed]
    states = [state for state in states if len(state) == len(names)]
    nearest = min(states, key=lambda state: misfit(list(printed.values()), state[rows]), default=None)
    if nearest is not None and not misfit(list(printed.values()), nearest[rows])[0]:
        is_negative = (nearest[~problem.signed] < -NOTHING * np.abs(nearest).max()).any()
        remark = "It has a negative compartment, so no population can reach it." if is_negative else ""
        return Found(_beside(asked, printed, nearest, "differs"), remark)
    return _state_that_differs(asked, printed, nearest, given if is_complete else None, known)


def _state_that_differs(
    asked: Asked,
    printed: dict[str, Printed],
    nearest: Floats | None,
    given: Floats | None,
    known: list[Equilibrium],
) -> Found:
    problem, doubt, evidence = asked.problem, "", []
    if given is None:
        if any(not each.isolated for each in known):
            doubt = (
                "The equilibria form a line. With every compartment given, we could test the printed state."
            )
    elif moving := _fastest_drift(asked, printed, given):
        evidence = [asked.finding(f"D {moving[0]} at the printed state", None, moving[1])]
    elif problem.forcing.lasts or not np.isfinite(problem.at_rest(problem.rates, given)).all():
        doubt = "The rates have no one finite value at the printed state."
    elif asked.entry.at not in ("", kind := rest_states(problem).kind(given)) and problem.model.infected:
        doubt = f"The printed state is at rest to its digits, but it is {kind}."
    elif len(problem.conserved) or problem.counters.any() or any(not each.isolated for each in known):
        findings = [asked.finding(name, each.text, "at rest", "agrees") for name, each in printed.items()]
        return Found(
            findings, "It is one of many states at rest, and not the one that we list for this start."
        )
    if nearest is None:
        outcome: Outcome = "differs" if evidence else "unsure"
        findings = [asked.finding(name, each.text, "none found", outcome) for name, each in printed.items()]
        return Found([*findings, *evidence], doubt or "We find no such equilibrium.")
    findings = _beside(asked, printed, nearest, "unsure" if doubt else "differs")
    excuses = [printed[f.label].nearness(f.recomputed) for f in findings if f.agrees is False]  # type: ignore[arg-type]
    remark = doubt or (excuses[0] if all(excuses) else "")
    return Found(
        [*findings, *evidence], sentences(remark, "It is set beside the nearest equilibrium that we find.")
    )


def _beside(asked: Asked, printed: dict[str, Printed], state: Floats, otherwise: Outcome) -> list[Finding]:
    values = dict(zip(asked.problem.model.names, state.tolist(), strict=True))
    return [asked.compared(name, each, values[name], otherwise) for name, each in printed.items()]


def _fastest_drift(asked: Asked, printed: dict[str, Printed], state: Floats) -> tuple[str, float] | None:
    """A compartment whose rate is more than the rounding of the printed state can explain, and that rate."""
    problem, names = asked.problem, asked.problem.model.names[: len(state)]
    rates, slack = problem.at_rest(problem.rates, state), np.array([printed[n].slack.real for n in names])
    allowed = np.abs(problem.linearise(state).undelayed) @ slack + 1e-300
    with np.errstate(all="ignore"):
        excess = np.nan_to_num(np.abs(rates) / allowed)
    row = int(excess.argmax())
    return (names[row], float(rates[row])) if excess[row] > 1 and not problem.forcing.lasts else None


def _printed_state(asked: Asked) -> dict[str, Printed]:
    items = items_in(asked.entry.printed)
    if all("=" not in plain_text(item) for item in items):
        names = _names_in_order(asked, len(items))
    else:
        names = [_compartment(asked, _EQUALS.split(item)[0]) for item in items]
    if len(set(names)) < len(names):
        raise InputError("printed", "A compartment is given twice.", "Give each equilibrium its own claim.")
    found = [quantity_in(asked, _EQUALS.split(item)[-1]) for item in items]
    return dict(zip(names, settled(found, float(asked.problem.scales.min())), strict=True))


def _compartment(asked: Asked, text: str) -> str:
    """S⁰, S₀ and S₁ are S, unless the model has them."""
    names = asked.problem.model.names
    stem = re.sub(r"(\^\(?\w+\)?|_?\d)$", "", plain_symbol(text))
    return matching(plain_symbol(text), names) or matching(stem, names) or name_meant(text, names)


def _names_in_order(asked: Asked, count: int) -> list[str]:
    """As in (S, I) = (1, 0), or else in the model's order."""
    model, lists = asked.problem.model, _EQUALS.split(asked.entry.printed)[:-1]
    listed = next((found for text in lists if "," in text and (found := re.search(r"\((.*)\)", text))), None)
    items = items_in(re.sub(r"\\right\b", "", listed[1]).replace(",", ", ")) if listed else []
    names = [_compartment(asked, item) for item in items] or list(model.names)
    if count not in (len(names), len(names) if listed else len(model.compartments)):
        cause = f"It has {count} values, for {joined(names)}."
        raise InputError("printed", cause, f"Give one for each, or name them, as in {names[0]} = 0.25.")
    return names[:count]
