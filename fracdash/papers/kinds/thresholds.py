"""Claims about the value at which something changes: a threshold, or a critical delay."""

import math
from collections.abc import Callable

import numpy as np

from fracdash.analysis.disease_free import disease_free
from fracdash.analysis.reproduction import reproduction_numbers
from fracdash.analysis.rest_states import rest_states
from fracdash.analysis.stability import is_stable
from fracdash.errors import InputError, require_known
from fracdash.models.checks import LARGEST_VALUE, MIN_ALPHA
from fracdash.models.problem import Problem
from fracdash.papers.findings import CannotTellError, Outcome, outcome_if, sentences
from fracdash.papers.kinds.asking import Asked, Found
from fracdash.papers.kinds.r0_formula import CHANGING_RATES
from fracdash.papers.kinds.searching import nearest_change
from fracdash.papers.own_settings import ORDER, name_or_order
from fracdash.papers.printed import Printed, real_number

Side = Callable[[float], bool | None]
NO_DELAY = "none"
_FINEST_STEP = 1e-4  # of the printed value: the first look, however many digits it has


def check_threshold(asked: Asked) -> Found:
    """Several names all take the one value."""
    problem, printed = asked.problem, real_number(asked.entry.printed)
    names = [
        name_or_order(text, problem.model.parameters) for text in asked.entry.of.replace("=", ",").split(",")
    ]
    if ORDER in names and names[1:]:
        raise InputError("of", "The order cannot share its value with a parameter.", "Name one of them.")
    side = _stability_along(asked, names) if asked.entry.at else _r0_along(asked, names)
    what = f"the {asked.entry.at} equilibrium changes stability" if asked.entry.at else "R₀ = 1"
    label = f"{' = '.join('α' if name == ORDER else name for name in names)} at which {what}"
    found, doubt = _change_near(problem, names, side, printed), _doubt_about_a_threshold(asked)
    otherwise: Outcome = "unsure" if doubt else "differs"
    if found is None:
        low, high = _range(problem, names)
        ends = (printed.value.real + gap for gap in (-printed.slack.real, printed.slack.real))
        here, there = (side(min(max(end, low), high)) for end in ends)
        if here is None or there is None:
            raise CannotTellError(f"We find no value at which {what}, and cannot decide at the printed one.")
        state = ("unstable", "stable")[here] if asked.entry.at else ("below 1", "above 1")[here]
        remark = f"It is {state} at the printed value, and at every other that we tried."
        return Found([asked.finding(label, printed.text, "none found", otherwise)], doubt or remark)
    finding = asked.compared(label, printed, found, otherwise)
    return Found([finding], "" if finding.agrees else doubt or printed.nearness(found))


def _doubt_about_a_threshold(asked: Asked) -> str:
    if not asked.entry.at:
        return CHANGING_RATES if asked.problem.forcing.lasts or asked.problem.late else ""
    known = asked.service.report(asked.scenario, with_delays=False).equilibria
    if sum(each.kind == asked.entry.at and each.state.any() for each in known) > 1:
        return "There are several such equilibria. We find only where all of them have lost their stability."
    return ""


def _at(problem: Problem, names: list[str], value: float) -> Problem:
    return (
        problem.with_order(None, value)
        if names == [ORDER]
        else problem.with_values(dict.fromkeys(names, value))
    )


def _range(problem: Problem, names: list[str]) -> tuple[float, float]:
    if names == [ORDER]:
        return MIN_ALPHA, 1.0
    tied = [problem.model.parameters[name] for name in names]
    high = 1.0 if any(parameter.kind == "proportion" for parameter in tied) else LARGEST_VALUE
    return -LARGEST_VALUE if all(parameter.signed for parameter in tied) else 0.0, high


def _change_near(problem: Problem, names: list[str], side: Side, printed: Printed) -> float | None:
    low, high = _range(problem, names)
    start = min(max(printed.value.real, low), high)
    first_step = max(printed.slack.real, _FINEST_STEP * abs(start)) or _FINEST_STEP
    return nearest_change(side, start, first_step, max(low, -1e4 * (abs(start) + first_step)), high)


def _r0_along(asked: Asked, names: list[str]) -> Side:
    problem, strain = asked.problem, asked.entry.strain
    require_known("strain", [strain] if strain else [], tuple(problem.model.strains))
    if (here := reproduction_numbers(problem)).r0 is None:
        raise CannotTellError(f"We have no R₀ for this model. {here.basis}")

    def is_above(value: float) -> bool | None:
        found = reproduction_numbers(_at(problem, names, value), by_strain=bool(strain))
        r0 = found.by_strain.get(strain) if strain else found.r0
        return None if r0 is None or math.isnan(r0) else r0 > 1

    return is_above


def _stability_along(asked: Asked, names: list[str]) -> Side:
    """Whether some equilibrium of the kind is stable. Each is followed from the nearest value."""
    problem, at = asked.problem, asked.entry.at
    asked.check_kind_is_known()
    followed: dict[float, list[np.ndarray]] = {}

    def is_any_stable(value: float) -> bool | None:
        try:
            moved = _at(problem, names, value)
            rests, _ = rest_states(moved), moved.operators
        except InputError:  # the normalisation has no value at this order
            return None

        def of_the_kind(states: list[np.ndarray | None]) -> list[np.ndarray]:
            return [s for s in states if s is not None and rests.is_feasible(s) and rests.kind(s) == at]

        known = [free] if (free := disease_free(moved).equilibrium) is not None else []
        guesses = followed[min(followed, key=lambda other: abs(other - value))] if followed else []
        states = of_the_kind([rests.near(guess) for guess in guesses]) or of_the_kind([*rests.search(known)])
        if not states:
            return None
        followed[value] = states
        verdicts = {is_stable(moved, state) for state in states}
        return True if True in verdicts else None if None in verdicts else False

    return is_any_stable


def check_critical_delay(asked: Asked) -> Found:
    problem, text = asked.problem, asked.entry.printed.strip()
    printed = None if text.lower().rstrip(".") == NO_DELAY else real_number(text)
    if not problem.model.delay_names:
        raise CannotTellError(
            "No parameter of the model sets a lag. For a mean delay, use a threshold of stability."
        )
    if problem.forcing.lasts:
        raise CannotTellError(
            "The rates keep changing with time, and we find no critical delay for such a model."
        )
    name, *others = problem.model.delay_names
    label, found = f"Critical {name}", [each.critical_delay for each in asked.equilibria(with_delays=True)]
    delays = [delay for delay in found if delay is not None]
    if printed is None:
        agrees, ours = not delays, min(delays, default=None)
    else:
        ours = min(delays, key=lambda delay: abs(delay - printed.value), default=None)
        agrees = ours is not None and printed.agrees(ours)
    doubt = "" if agrees else _doubt_about_a_delay(asked, printed, name, others, len(set(found)) > 1)
    finding = asked.finding(
        label,
        printed.text if printed else NO_DELAY,
        NO_DELAY if ours is None else ours,
        outcome_if(agrees, "unsure" if doubt else "differs"),
    )
    excuse = printed.nearness(ours) if printed and ours is not None and not agrees else ""
    is_unstable = ours is None and not any(each.stable for each in asked.equilibria())
    return Found(
        [finding],
        sentences(
            doubt or excuse,
            "Ours is the least delay at which a root reaches the imaginary axis.",
            "The equilibrium is not stable at the paper's values." if is_unstable else "",
        ),
    )


def _doubt_about_a_delay(
    asked: Asked, printed: Printed | None, name: str, others: list[str], are_unlike: bool
) -> str:
    if others:
        return f"Only {name} was varied. For {others[0]}, or for equal delays, use a threshold of stability."
    if printed is None:
        return "There are several such equilibria, and they are not alike." if are_unlike else ""
    if asked.entry.at:
        side, slack = _stability_along(asked, [name]), printed.slack.real
        if {side(max(printed.value.real + gap, 0.0)) for gap in (-slack, slack)} == {True, False}:
            return "Stability does change at the printed delay, but not for the first time."
    return ""
