"""What an operator or orders of the user's own mean for a fit, in words."""

from fracdash.analysis.remarks import remarks_on
from fracdash.errors import InputError, joined
from fracdash.fitting.objective import Objective
from fracdash.fitting.unknowns import AS_GOOD_AS_1, followers, holder_of, is_order
from fracdash.models.orders import operator_at
from fracdash.models.problem import Problem
from fracdash.operators.registry import DEFAULT_OPERATOR, OPERATORS

_ANY_FRACTION = 0.5  # whether an operator has memory or jumps is the same at every order below 1
_SMOOTH_AT_1 = 0.01  # a normalisation that tends to 1 is within this of it at AS_GOOD_AS_1


def has_memory(operator: str) -> bool:
    return OPERATORS[operator](_ANY_FRACTION).form.memory_order < 1


def jumps(operator: str) -> bool:
    return OPERATORS[operator](_ANY_FRACTION).form.local_weight > 0


def why_no_memory(problem: Problem) -> str:
    equation = (
        "a delay equation of the first order" if problem.model.lags else "an ordinary differential equation"
    )
    return f"{OPERATORS[problem.operator].label} makes the model {equation}"


def own_orders(objective: Objective) -> list[str]:
    """The compartments and groups whose order is given or free."""
    own = {*dict(objective.problem.orders), *(holder_of(unknown.name) for unknown in objective.unknowns)}
    return [holder for holder in objective.problem.model.order_holders if holder in own]


def derivative_in_words(problem: Problem, alpha: str, digits: int) -> str:
    """Such as "at α = 0.8 and order 0.6 for I, with Atangana-Baleanu", where `alpha` is "α ="."""
    orders = [f"{alpha} {problem.alpha:.{digits}g}"] if followers(problem) else []
    orders += [f"order {order:.{digits}g} for {holder}" for holder, order in problem.orders]
    operator = "" if problem.operator == DEFAULT_OPERATOR else f", with {OPERATORS[problem.operator].label}"
    return f"at {joined(orders)}{operator}"


def operator_notes(objective: Objective, problem: Problem) -> list[str]:
    """`problem` is the model at the estimates."""
    notes, series = remarks_on(problem), objective.series
    if problem.operator != DEFAULT_OPERATOR and problem.operators.are_ordinary:
        notes.append("At order 1 every operator is the ordinary derivative.")
    if problem.operators.jump:
        if any(each.times[0] == 0 for each in series):
            notes.append(
                "The row at time 0 is compared with the state before the jump, and later rows with the "
                "solution after it. If the outbreak was already under way, put time 0 earlier."
            )
        if any(each.kind == "total" or (each.spans_intervals and each.since[0] == 0) for each in series):
            notes.append("The cases of the jump are counted in the first interval after time 0.")
    for each in objective.predict.observables if problem.orders else ():
        if orders := [f"{count.order_in(problem):.3g}" for count in each.counts]:
            notes.append(f"{each.text} is counted at order {joined(list(dict.fromkeys(orders)))}.")
    return notes


def normalisation_caution(objective: Objective) -> list[str]:
    """At order 1 every operator is the ordinary derivative, whatever its normalisation tends to."""
    problem = objective.problem
    if not any(is_order(unknown.name) and unknown.high == 1 for unknown in objective.unknowns):
        return []
    try:
        limit = operator_at(problem.operator, AS_GOOD_AS_1, problem.normalisation).normalisation
        if abs(limit - 1) < _SMOOTH_AT_1:
            return []
    except InputError:  # it has no limit there at all
        pass
    return [
        "The normalisation does not tend to 1 with the order, so the model changes abruptly at order 1. "
        "Rates fitted below it are on another scale than the ordinary model's."
    ]
