"""What a column of data observes in a model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fracdash.analysis.cases import inflow_to
from fracdash.errors import InputError, quoted
from fracdash.models import expression as ex
from fracdash.models.dynamics import dynamics_of
from fracdash.models.expression import Expr
from fracdash.models.model import Model
from fracdash.models.parser import MAX_LENGTH, TOKEN, names_in, parse
from fracdash.models.problem import Problem

COUNTING = ("new", "total")
MAX_COUNTS = 12  # in one expression. Each is one more compartment to solve for.


@dataclass(frozen=True)
class Count:
    """The cases that arise at `rate`, counted on from `opening`. `text` is what stood in the brackets.

    The count has the order of the compartments in `ordered_as`, or α if they differ.
    """

    text: str
    rate: Expr
    opening: Expr
    ordered_as: tuple[str, ...]

    def order_in(self, problem: Problem) -> float:
        orders = {problem.each_order[name] for name in self.ordered_as}
        return orders.pop() if len(orders) == 1 else problem.alpha


@dataclass(frozen=True)
class Observable:
    """`kind` is level, new or total. In `expression`, `count_leaf(k)` stands for `counts[k]`."""

    text: str
    kind: str
    expression: Expr
    counts: tuple[Count, ...] = ()


def count_leaf(index: int) -> Expr:
    return ex.state(f"<counted {index}>")


def parse_observable(model: Model, text: str) -> Observable:
    """An expression. In new(X) and total(X), X is a compartment that cases enter, or their rate."""
    names = vocabulary(model)
    calls = list(_counting_calls(text))
    kinds = {kind for kind, *_ in calls}
    if len(kinds) > 1:
        cause = f"{quoted(text)} mixes new cases with a total."
        raise InputError("observe", cause, "Observe each in a column of its own.")
    if len(calls) > MAX_COUNTS:
        raise InputError(
            "observe", f"{quoted(text)} has over {MAX_COUNTS} counts.", "Count their summed rate."
        )
    counts = tuple(_count(model, inner, names) for _, inner, _ in calls)
    stem = "_" * (1 + max(map(len, names_in(text)), default=0))  # longer than any name that was typed
    outer = text
    for index, (_, _, place) in reversed(list(enumerate(calls))):
        outer = f"{outer[: place.start]} {stem}{index} {outer[place.stop :]}"
    try:
        expression = _parsed(model, outer, names | {f"{stem}{k}": count_leaf(k) for k in range(len(calls))})
    except InputError as error:
        raise InputError("observe", error.cause.replace(quoted(outer), quoted(text)), error.mend) from None
    if ex.leaves([expression], "lag"):
        raise InputError("observe", f"{quoted(text)} has a lag.", "Use present values, or shift time 0.")
    return Observable(text, kinds.pop() if kinds else "level", expression, counts)


def _counting_calls(text: str) -> Iterator[tuple[str, str, slice]]:
    """The kind, the argument and the place of each outermost new(…) and total(…)."""
    depth, call, previous, opened = 0, None, None, 0
    for token in TOKEN.finditer(text if len(text) <= MAX_LENGTH else ""):
        if call:
            depth += (token["sign"] == "(") - (token["sign"] == ")")
            if depth == 0:
                yield call["name"], text[opened : token.end() - 1].strip(), slice(call.start(), token.end())
                call = None
        elif token["sign"] == "(" and previous and previous["name"] in COUNTING:
            depth, call, opened = 1, previous, token.end()
        previous = token


def _parsed(model: Model, text: str, names: dict[str, Expr]) -> Expr:
    if not text.strip():
        raise InputError("observe", "Nothing is named to observe.", f"Use one of: {', '.join(model.names)}.")
    return parse(text, names, "observe")


def _count(model: Model, text: str, names: dict[str, Expr]) -> Count:
    if any(_counting_calls(text)):
        cause = f"{quoted(text)} is already a count, and cannot be counted again."
        raise InputError("observe", cause, "Observe it as it stands.")
    if text not in model.names:
        rate = _parsed(model, text, names)
        return Count(text, rate, ex.ZERO, _fed_by(model, rate, names))
    if (inflow := inflow_to(model, text)) is None:
        raise InputError("observe", f"Nothing flows into {text}.", "Name the compartment that cases enter.")
    return Count(text, inflow, names[text], compartments_in([names[text]]))


def compartments_in(roots: Sequence[Expr]) -> tuple[str, ...]:
    return tuple(leaf.name for leaf in ex.leaves(roots, "state"))


def _fed_by(model: Model, rate: Expr, names: dict[str, Expr]) -> tuple[str, ...]:
    """Where the flows lead that the rate is a share of, as p·βSI/N is of βSI/N; or else every compartment.

    Such a flow reads the same compartments as the rate, and no parameter that the rate does not.
    """

    def reads(root: Expr) -> tuple[set[Expr], set[Expr]]:
        return {*ex.leaves([root], "state"), *ex.leaves([root], "lag")}, set(ex.leaves([root], "parameter"))

    states, parameters = reads(rate)
    flows = dynamics_of(model, frozenset()).flows
    rates = ex.substitute(
        [flow.rate for flow in flows], {ex.state(name): names[name] for name in model.names}
    )
    ends = [
        names[end]
        for flow, (its_states, its_parameters) in zip(flows, map(reads, rates), strict=True)
        if its_states == states and its_parameters <= parameters and (end := flow.target or flow.source)
    ]
    return compartments_in(ends) or tuple(compartment.name for compartment in model.compartments)


def vocabulary(model: Model) -> dict[str, Expr]:
    names = {name: ex.parameter(name) for name in model.parameters}
    names |= {compartment.name: ex.state(compartment.name) for compartment in model.compartments}
    names |= {remainder.name: remainder.expression for remainder in model.remainders}
    remainders = {ex.state(remainder.name): remainder.expression for remainder in model.remainders}
    definitions = ex.substitute(list(model.definitions.values()), remainders)
    return names | dict(zip(model.definitions, definitions, strict=True))
