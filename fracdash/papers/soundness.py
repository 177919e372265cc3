"""The checks that need no claim: balance, positivity, and whether each scheme solves the model."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fracdash.analysis.verdict import percent
from fracdash.importing.slips import unbalanced
from fracdash.models import expression as ex
from fracdash.models.model import Model
from fracdash.models.problem import Problem
from fracdash.models.spelling import TooLongError, as_text
from fracdash.models.structure.products import Product, net
from fracdash.models.structure.terms import Term, written
from fracdash.models.tape import Tape
from fracdash.papers.findings import Finding, Outcome, outcome_if, sentences
from fracdash.papers.paper import Paper
from fracdash.papers.rows import laid_over
from fracdash.service import SolverService
from fracdash.service.setting import Setting
from fracdash.solvers.registry import label_of, obstacle

_SEED = 0
_STATES = 400  # for each compartment
_UNEVEN = 0.3  # the shares of a random state: many compartments are then nearly empty
_ROUND_OFF = 1e-9  # of the largest rate
_MOST_NAMED = 4  # terms
_LONGEST_SUM = 400  # characters

Result = tuple[Outcome, str, Sequence[Finding]]


class General(NamedTuple):
    id: str
    where: str
    says: str
    check: Callable[[SolverService, Setting], Result]


def general_checks(paper: Paper) -> list[General]:
    model = paper.scenario.model
    schemes = [
        General(f"scheme-{m}", label_of(model, m), "The scheme solves the model.", partial(_scheme, method=m))
        for m in paper.scenario.methods
    ]
    return [
        General("balance", "Balance", "What one compartment passes on, another receives.", _balance),
        General("positivity", "Positivity", "No compartment goes negative.", _positivity),
        *schemes,
    ]


def _balance(_: SolverService, setting: Setting) -> Result:
    """Whether a term is a birth or a slip is a matter of meaning, so this never finds that it differs."""
    problem, model = setting.scenario.problem, setting.scenario.model
    counted = [n for n in problem.structure.names if n not in problem.structure.populations.tallies]
    if any(compartment.signed for compartment in model.compartments) or len(counted) < 2:
        return "unsure", "The model is not one of a population in several compartments.", ()
    left = _uncancelled(problem, counted)
    try:
        total = as_text(written(left), model) if left else "0"
        odd = [_told(term, model) for term in _unexplained(problem, left)[:_MOST_NAMED]]
    except TooLongError:
        return "unsure", "The terms are too long to be set against each other.", ()
    summed = f"The equations of {', '.join(counted)} add up to {total}." if len(total) < _LONGEST_SUM else ""
    if odd:
        doubt = "That is right for births, shedding, other units or a rest that is left out, and else a slip."
        return "unsure", sentences(f"No other equation matches these: {'; '.join(odd)}.", doubt, summed), ()
    if slips := [remark for _, remark in unbalanced(model)][:_MOST_NAMED]:
        return "unsure", sentences(*slips, summed), ()
    if not problem.operators.common:
        return (
            "unsure",
            sentences("The terms balance, but under unequal orders the amounts need not.", summed),
            (),
        )
    return "agrees", sentences(summed, "Only entries and exits are left." if left else ""), ()


def _told(term: Term, model: Model) -> str:
    amount = as_text(written([replace(term, size=abs(term.size))]), model)
    return f"{term.row} {'gains' if term.size > 0 else 'loses'} {amount}"


def _uncancelled(problem: Problem, counted: Sequence[str]) -> list[Term]:
    alike: dict[Product, list[Term]] = defaultdict(list)
    for term in problem.structure.terms:
        if term.row in counted:
            alike[term.product].append(term)
    sums = ((terms, net([term.size for term in terms])) for terms in alike.values())
    left = []
    for terms, size in sums:
        alike_in_sign = [term for term in terms if term.size * size > 0]
        is_cancelled = len(alike_in_sign) < len(terms)
        left += [replace(term, size=size) for term in alike_in_sign[:1]] if is_cancelled else terms
    return left


def _unexplained(problem: Problem, left: Sequence[Term]) -> list[Term]:
    """Those that are no birth, no inflow from outside and no plain exit, nor cancel at the paper's values."""
    if not left:
        return []
    births = {birth.product for birth in problem.structure.populations.births}
    trees = [written([term]) for term in left]
    leaves = [*ex.leaves(trees, "state"), *ex.leaves(trees, "lag")]
    found = Tape(trees, leaves).bind(problem.parameters).evaluate([0.0], [1.0] * len(leaves))
    values = dict(zip(left, found, strict=True))

    def is_odd(term: Term) -> bool:
        group = [other for other in left if other.part == term.part]
        gained = sum(values[other] for other in group if other.size > 0)
        losses = [-values[other] for other in group if other.size < 0]
        if (
            not term.reads
            or term.product in births
            or any(math.isclose(gained, v) for v in (*losses, sum(losses)))
        ):
            return False
        return term.size > 0 or (term.needs != {term.row} and not is_crowding(term))

    def is_crowding(term: Term) -> bool:
        """Deaths that grow with the population, as in logistic growth, take no one whom infection takes."""
        return term.row in term.needs and any(
            other.constants == term.constants and other.reads == {other.row} for other in left
        )

    return [term for term in left if is_odd(term)]


def _positivity(service: SolverService, setting: Setting) -> Result:
    scenario, problem = setting.scenario, setting.scenario.problem
    if problem.signed.all():
        return "unsure", "The model lets all its compartments be negative.", ()
    verdict = service.assessment(scenario, "reference")
    if not verdict.positive:
        path = service.reference(scenario)
        least = float(problem.with_remainders(path.states)[:, ~problem.signed].min())
        remark = f"In the accurate solution, {verdict.positivity.partition(';')[0].rstrip('.')}."
        return "differs", remark, [Finding("Its least value", None, least, setting)]
    if not math.isfinite(verdict.error):
        return "unsure", f"The accurate solution: {verdict.positivity} {verdict.accuracy}", ()
    stays = f"The accurate solution stays positive up to t = {service.reference(scenario).end:g}."
    if drained := _drained_when_empty(problem):
        return "unsure", f"{stays} But {drained} can fall while it is empty, so another start may not.", ()
    return (
        "agrees",
        f"{stays} At {_STATES} random states for each compartment, none falls while it is empty.",
        (),
    )


def _drained_when_empty(problem: Problem) -> str | None:
    """The states hold no more than the population, and have an unrelated past."""
    random, size = np.random.default_rng(_SEED), len(problem.initial)
    for row in np.flatnonzero(~problem.signed[:size]):
        now, past = problem.scales * random.dirichlet([_UNEVEN] * (size + 1), (2, _STATES))[..., :size]
        now[:, row] = 0.0
        inputs = np.column_stack(
            [random.uniform(0, 2 * problem.late + 1, _STATES), past[:, problem.lags.sources], now]
        )
        is_possible = (problem.with_remainders(now) >= 0).all(axis=1)
        rates = np.nan_to_num(problem.rates.evaluate_each(inputs)[is_possible], posinf=0.0, neginf=0.0)
        if (rates[:, row] < -_ROUND_OFF * np.abs(rates).max(axis=1, initial=0.0)).any():
            return problem.model.names[row]
    return None


def _scheme(service: SolverService, setting: Setting, method: str) -> Result:
    own = laid_over(setting, {"methods": [method]})
    scenario = own.scenario
    if reason := obstacle(scenario.problem, method):
        return "unsure", reason, ()
    verdict = service.assessment(scenario, method)
    solves, step = "yes" if verdict.consistent else "no", f"at h = {scenario.h:g}"
    error = percent(verdict.error) if math.isfinite(verdict.error) else "it ends early"
    findings = [
        Finding("The error vanishes as h → 0", None, solves, own, judged=outcome_if(verdict.consistent)),
        Finding(f"Its largest error {step}", None, error, own),
        Finding(f"Convergent {step}", None, "yes" if verdict.converges else "no", own),
        Finding(f"Positive {step}", None, "yes" if verdict.positive else "no", own),
    ]
    remarks = [
        "" if verdict.consistent else verdict.accuracy,
        verdict.reason if verdict.fails_at_every_step and not verdict.converges else "",
        "" if method in scenario.model.schemes else "It is our form of the method; the paper's may differ.",
        "At α = 1 no fault in its memory would show." if verdict.consistent and scenario.alpha == 1 else "",
    ]
    return outcome_if(verdict.consistent), sentences(*remarks), findings
