"""Which operator fits best? The ordinary model and each operator with α free, ranked by AICc."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fracdash.arrays import Flags, Floats
from fracdash.display.shown import Shown, Tabular
from fracdash.display.summary import Listing, Summary, facts
from fracdash.errors import joined
from fracdash.fitting.descent import MAX_ITERATIONS, Descent, best_of
from fracdash.fitting.evidence import CLEAR, SLIGHT, Evidence, aicc, dispersion_of
from fracdash.fitting.objective import Objective
from fracdash.fitting.remarks import has_memory, own_orders, why_no_memory
from fracdash.fitting.search import DEFAULT_STARTS, Search, unsolvable
from fracdash.fitting.shares import without_shares
from fracdash.fitting.unknowns import (
    AS_GOOD_AS_1,
    ORDER,
    ORDER_BOUNDS,
    Unknown,
    check_free_orders,
    followers,
    is_order,
    public_name,
)
from fracdash.models.problem import Problem
from fracdash.operators.registry import OPERATORS

ORDINARY = "ordinary"
_NAMES = (ORDINARY, *OPERATORS)
_FIRST_ORDER = 0.8  # of the first start; a later one is the ordinary model's best, at α = 1


@dataclass(frozen=True)
class Contender(Shown):
    """`operator` is an operator's name, or "ordinary". `values` holds what was free, and AICc charges for.

    `alpha` is None if no compartment follows it. `rss` is infinite if the model could not be solved. `gap`
    is how far its AICc lies above the lowest, after any allowance for errors that are uneven or correlated.
    """

    operator: str
    label: str
    alpha: float | None
    orders: dict[str, float]
    rss: float
    aicc: float
    values: dict[str, float]
    problem: Problem = field(repr=False)
    gap: float = 0.0

    def _summary(self) -> Summary:
        told = facts({"Misfit": self.rss, "AICc": self.aicc})
        return Summary(f"Contender {self.label}, with a gap of {self.gap:.1f}", [facts(self.values), told])


@dataclass(frozen=True)
class Comparison(Tabular):
    """The ordinary model comes first. `best` names an `operator`, or is None where the data cannot choose."""

    contenders: tuple[Contender, ...]
    best: str | None
    conclusion: str

    def _listing(self) -> Listing:
        last = self.contenders[-1]
        order = public_name(last.problem.model, ORDER)
        free = [name for name in last.values if name != order]
        rows = (
            [c.operator, c.gap, c.aicc, c.rss, c.alpha, *map(c.values.get, free)] for c in self.contenders
        )
        return Listing.of_rows(("operator", "gap", "aicc", "rss", order, *free), rows)

    def _summary(self) -> Summary:
        outcome = f"{self.best} leads" if self.best else "none is chosen"
        return Summary(f"Comparison of operators: {outcome}", [self._listing()], [self.conclusion])


class _OrdinaryObjective(Objective):
    """Every order is 1, whatever the point says."""

    def problem_at(self, point: Floats) -> Problem:
        problem = super().problem_at(point)
        return Problem(problem.model, 1.0, problem.power, problem.values, schedules=problem.schedules)


class ComparisonSearch(Search):
    """In each round every contender descends once: from each of the same starts, then from each rival's best,
    and last from the best of all. So none can win by a longer search, or by a valley that only it was shown.
    """

    def __init__(self, objective: Objective, starts: Any = DEFAULT_STARTS, seed: Any = 0) -> None:
        problem, unknowns = objective.problem, tuple(u for u in objective.unknowns if u.name != ORDER)
        if followers(problem, unknowns):
            unknowns += (Unknown(ORDER, _FIRST_ORDER, *ORDER_BOUNDS),)
        check_free_orders(problem, unknowns)
        self._objectives = [
            _OrdinaryObjective(problem, objective.data, objective.pairs, unknowns, objective.handling),
            *(objective.with_unknowns(unknowns, replace(problem, operator=name)) for name in OPERATORS),
        ]
        self._are_orders = np.array([is_order(unknown.name) for unknown in unknowns])
        super().__init__(self._objectives[0], starts, seed)

    @property
    def total(self) -> int:
        return len(_NAMES) * (len(self.starts) + len(_NAMES))

    def objective_of(self, index: int) -> Objective:
        return self._objectives[index % len(_NAMES)]

    def is_fresh(self, index: int) -> bool:
        return index < len(_NAMES) * len(self.starts)

    def plan(self, index: int) -> tuple[Floats, Flags]:
        count = len(_NAMES)
        turn, contender = divmod(index, count)
        past_starts = turn - len(self.starts)
        if past_starts < 0:
            start = self.starts[turn]
        elif past_starts < count - 1:
            rival = (contender + 1 + past_starts) % count
            start = best_of(self.descents[rival : count * len(self.starts) : count]).point
        else:
            start = best_of(self.descents[: count * turn]).point
        held = self._are_orders & (_NAMES[contender] == ORDINARY)
        return np.where(held, self.space.high, start), ~held

    def conclude(self) -> Comparison:
        ordinary, *others = (best_of(self.descents[k :: len(_NAMES)]) for k in range(len(_NAMES)))
        bests = [ordinary, *(self._or_ordinary(best, ordinary) for best in others)]
        closest = min(range(len(bests)), key=lambda k: bests[k].rss)
        if bests[closest].rss == math.inf:
            raise unsolvable()
        dispersion = dispersion_of(self.objective, bests[closest].rss, len(self.space.low))
        # α comes last; without it, the last of the free orders stands in.
        tested = int(np.flatnonzero(self._are_orders).max(initial=0))
        evidence = Evidence(self._objectives[closest], self.space, bests[closest], tested, dispersion)
        found = [self._contender(k, best, dispersion) for k, best in enumerate(bests)]
        scores = [
            each.aicc - evidence.overstatement(self._objectives[k], bests[k], self.plan(k)[1])
            for k, each in enumerate(found)
        ]
        gaps = [score - min(scores) if score < math.inf else score for score in scores]
        contenders = tuple(replace(each, gap=gap) for each, gap in zip(found, gaps, strict=True))
        winner, verdict = _verdict(contenders, evidence)
        is_allowed_for = scores != [each.aicc for each in found] and not evidence.missed
        allowance = [f"The gaps are those that remain {evidence.allowance}."] * is_allowed_for
        conclusion = " ".join([verdict, *allowance, *self._caveats(contenders, bests)])
        return Comparison(contenders, winner.operator if winner else None, conclusion)

    def _or_ordinary(self, best: Descent, ordinary: Descent) -> Descent:
        """An operator whose orders can all be 1 includes the ordinary model, and there equals it."""

        def lowest_order(descent: Descent) -> float:
            return min(self._objectives[-1].problem_at(descent.point).each_order.values())

        is_no_better = ordinary.rss <= best.rss or lowest_order(best) > AS_GOOD_AS_1
        return ordinary if is_no_better and ordinary.rss < math.inf and lowest_order(ordinary) == 1 else best

    def _contender(self, index: int, best: Descent, dispersion: float) -> Contender:
        name, objective = _NAMES[index], self._objectives[index]
        problem = objective.problem_at(best.point)
        values = {
            public_name(problem.model, unknown.name): value
            for unknown, value in zip(objective.unknowns, best.point.tolist(), strict=True)
            if name != ORDINARY or not is_order(unknown.name)
        }
        return Contender(
            name,
            "Ordinary" if name == ORDINARY else OPERATORS[name].label,
            problem.alpha if followers(problem) else None,
            {holder: problem.order_of(holder) for holder in own_orders(objective)},
            best.rss,
            aicc(objective, best.rss, len(values), dispersion),
            values,
            without_shares(problem),
        )

    def _caveats(self, contenders: Sequence[Contender], bests: Sequence[Descent]) -> Iterator[str]:
        if unsolved := [_in_words(each) for each in contenders if each.rss == math.inf]:
            yield f"No start could be solved for {joined(unsolved)}."
        pairs = zip(contenders, bests, strict=True)
        if unsettled := [_in_words(each) for each, best in pairs if best.iterations >= MAX_ITERATIONS]:
            yield f"The search had not settled for {joined(unsettled)}, so the ranking may change."


def _in_words(contender: Contender) -> str:
    return "the ordinary model" if contender.operator == ORDINARY else contender.label


def _verdict(contenders: Sequence[Contender], evidence: Evidence) -> tuple[Contender | None, str]:
    solved = sorted((each for each in contenders if each.rss < math.inf), key=lambda each: each.gap)
    if len(solved) < 2:
        return None, "There is nothing to compare."
    if any(each.aicc == math.inf for each in solved):
        return None, "There are too few values to compare the operators."
    if evidence.missed:
        return None, f"{evidence.missed} So the operators cannot be ranked."
    first, second, ordinary = solved[0], solved[1], contenders[0]
    if evidence.objection and first is not ordinary:
        return None, f"The data cannot choose: {first.label} has the lowest AICc, but {evidence.objection}."
    close, gap = [each for each in solved if each.gap < SLIGHT], second.gap
    if len(close) > 1:
        names, lead = joined([_in_words(each) for each in close]), ordinary.gap
        behind = f", but the ordinary model is {lead:.1f} behind" if SLIGHT <= lead < math.inf else ""
        return (
            None,
            f"The data cannot choose between {names}: a gap in AICc under {SLIGHT} decides nothing{behind}.",
        )
    if first is ordinary:
        return first, f"No operator improves on the ordinary model, whose AICc is the lowest by {gap:.1f}."
    strength = "fits best" if gap >= CLEAR else "seems to fit best"
    sentence = f"{first.label} {strength}, with an AICc {gap:.1f} below that of {_in_words(second)}"
    if not has_memory(first.operator):
        sentence += f"; that is no sign of memory, since {why_no_memory(first.problem)}"
    return first, sentence + "."
