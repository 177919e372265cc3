"""Reporting fractions: a name such as p in p*new(I), which belongs to the fit and not to the model."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from fracdash.errors import InputError, quoted
from fracdash.fitting.observables import COUNTING, Observable, parse_observable, vocabulary
from fracdash.models import expression as ex
from fracdash.models.checks import checked_value
from fracdash.models.model import Model, Parameter
from fracdash.models.parser import BUILTIN_VALUES, FUNCTIONS, MAX_LENGTH, SYNONYMS, names_in
from fracdash.models.problem import Problem

FIRST_SHARE = 0.5


@dataclass(frozen=True, eq=False, repr=False)
class _ModelWithShares(Model):
    bare: Model = field(kw_only=True)


def shares_in(model: Model, observed: Iterable[str]) -> list[str]:
    """An undeclared name is a reporting fraction if it is the only one in its text, and a factor of it."""
    known = {*vocabulary(model), *BUILTIN_VALUES, *FUNCTIONS, *SYNONYMS, *COUNTING}
    found = []
    for text in observed:
        undeclared = sorted(names_in(text[:MAX_LENGTH]) - known)
        if len(undeclared) == 1 and _is_factor(_widened(model, undeclared), text, undeclared[0]):
            found += undeclared
    return list(dict.fromkeys(found))


def _is_factor(model: Model, text: str, name: str) -> bool:
    try:
        observable = parse_observable(model, text)
    except InputError:  # it is raised where the text is read for good
        return False
    rates, share = [count.rate for count in observable.counts], [ex.parameter(name)]
    if len(rates) == 1 and rates[0].varies and ex.vanishing(rates, share)[0]:
        return True
    return observable.expression.varies and ex.vanishing([observable.expression], share)[0]


def _widened(model: Model, shares: list[str]) -> Model:
    """A share is a size, because no power of α applies to it. Models are told apart by their source."""
    added = {
        name: Parameter(name, "Reporting fraction", name, "", FIRST_SHARE, 0.0, 1.0, "size", False, False)
        for name in shares
    }
    parts = {part.name: getattr(model, part.name) for part in fields(Model)}
    parts |= {"source": f"{model.source}\n# sharing {shares!a}", "parameters": {**model.parameters, **added}}
    return _ModelWithShares(**parts, bare=model)


def with_shares(problem: Problem, shares: Mapping[str, Any]) -> Problem:
    """The shares become parameters, with these values."""
    if not shares:
        return problem
    model = _widened(problem.model, list(shares))
    values = tuple((name, checked_value(model, name, value)) for name, value in shares.items())
    return replace(problem, model=model, values=problem.values + values)


def without_shares(problem: Problem) -> Problem:
    if not isinstance(model := problem.model, _ModelWithShares):
        return problem
    values = tuple(pair for pair in problem.values if pair[0] in model.bare.default_values)
    return replace(problem, model=model.bare, values=values)


def misplaced_shares(problem: Problem, observable: Observable) -> list[str]:
    """A warning for new(0.5*I), which counts at the rate 0.5·I and is easily meant as half of new(I)."""
    own = without_shares(problem).model.parameters
    return [
        f"{quoted(observable.text)} counts cases that arise at the rate {count.text}. For a fraction of the "
        f"cases that enter {part.name}, put the factor outside, as in 0.5*{observable.kind}({part.name})."
        for count in observable.counts
        if count.rate.op in ("mul", "div")
        and not any(p.name in own for p in ex.leaves([count.rate], "parameter"))
        for part, factor in (count.rate.args, count.rate.args[::-1])
        if part.op == "state" and not factor.varies
    ]
