"""Does memory help? The best fit at each order, against the best at α = 1."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracdash.arrays import Flags, Floats
from fracdash.display.shown import Shown, Tabular
from fracdash.display.summary import Listing, Summary, facts
from fracdash.errors import InputError, joined, quoted
from fracdash.fitting.descent import Descent, best_of
from fracdash.fitting.evidence import CLEAR, SLIGHT, Evidence, aicc, dispersion_of
from fracdash.fitting.objective import Objective
from fracdash.fitting.predictor import DIRECTIONS
from fracdash.fitting.remarks import has_memory, jumps, own_orders, why_no_memory
from fracdash.fitting.search import DEFAULT_STARTS, Search, unsolvable
from fracdash.fitting.unknowns import (
    AS_GOOD_AS_1,
    ORDER,
    ORDER_BOUNDS,
    Unknown,
    check_free_orders,
    followers,
    public_name,
)

ORDERS = (1.0, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.65, 0.6, 0.5, 0.4, 0.3)


@dataclass(frozen=True)
class Candidate(Shown):
    """The best fit at α = 1, or with α free. `values` holds what was free."""

    alpha: float
    rss: float
    aicc: float
    values: dict[str, float]

    def _summary(self) -> Summary:
        told = facts({"Misfit": self.rss, "AICc": self.aicc})
        return Summary(f"Best fit at α = {self.alpha:.4g}", [facts(self.values), told])


@dataclass(frozen=True)
class Profile(Tabular):
    """`rss[k]` is the least at `alphas[k]`. Orders of the user's own are kept, in `ordinary` too.

    `order_helps` says whether an α below 1 does, and is None where the data leave the question open. `helps`
    says the same of memory, so it is None for an operator that has none. `gain` is the fall in AICc that
    the conclusion rests on, after any allowance for errors that are uneven or correlated.
    """

    alphas: tuple[float, ...]
    rss: tuple[float, ...]
    ordinary: Candidate
    fractional: Candidate
    helps: bool | None
    conclusion: str
    order_helps: bool | None
    gain: float

    def _listing(self) -> Listing:
        return Listing(("alpha", "rss"), (self.alphas, self.rss))

    def _summary(self) -> Summary:
        sides = (("ordinary", self.ordinary), ("fractional", self.fractional))
        best = Listing.of_rows(("", "alpha", "rss", "aicc"), ([n, c.alpha, c.rss, c.aicc] for n, c in sides))
        answer = {True: "memory helps", False: "memory does not help", None: "nothing is concluded of memory"}
        words = "memory seems to help" if self.helps and self.gain < CLEAR else answer[self.helps]
        return Summary(f"Profile of α: {words}", [best, self._listing()], [self.conclusion])


class ProfileSearch(Search):
    """Every start at α = 1; at each lower order, the best of the order above and one of the starts in turn;
    then α free from the best so far; and last α = 1 again from there, so that memory cannot win merely by
    having been searched for longer.
    """

    def __init__(self, objective: Objective, starts: Any = DEFAULT_STARTS, seed: Any = 0) -> None:
        others = [unknown for unknown in objective.unknowns if unknown.name != ORDER]
        unknowns = (*others, Unknown(ORDER, 1.0, *ORDER_BOUNDS))
        if not followers(objective.problem, others):
            cause = "Every compartment has an order of its own, so there is no α to put to the test."
            raise InputError("orders", cause, "Tie one to α, or compare the operators instead.")
        check_free_orders(objective.problem, unknowns)
        super().__init__(objective.with_unknowns(unknowns), starts, seed)
        lower = [alpha for alpha in ORDERS[1:] for _ in range(2)]
        # Beside separate orders α moves only part of the model, and may have another valley below ORDERS.
        free = [None] * (2 if own_orders(objective) else 1)
        self._orders: list[float | None] = [*[1.0] * len(self.starts), *lower, *free, 1.0]

    @property
    def total(self) -> int:
        return len(self._orders)

    def plan(self, index: int) -> tuple[Floats, Flags]:
        alpha, past_starts = self._orders[index], index - len(self.starts)
        if past_starts < 0:
            start = self.starts[index]
        elif alpha is None and self._orders[index + 1] is None:
            start = self._best_by_order()[ORDERS[-1]].point
        elif alpha is None or alpha == 1:
            start = best_of(self.descents[:index]).point
        elif past_starts % 2:
            start = self.starts[past_starts // 2 % len(self.starts)]
        else:
            start = self._best_by_order()[ORDERS[past_starts // 2]].point
        moved = np.append(np.ones(len(start) - 1, dtype=bool), alpha is None)
        return np.append(start[:-1], alpha or start[-1]), moved

    def is_fresh(self, index: int) -> bool:
        past_starts = index - len(self.starts)
        return past_starts < 0 or (past_starts % 2 == 1 and self._orders[index] not in (None, 1))

    def _best_by_order(self) -> dict[float, Descent]:
        found: dict[float, Descent] = {}
        for alpha, descent in zip(self._orders, self.descents[: self.done], strict=False):
            if alpha is not None:
                found[alpha] = best_of([found.get(alpha, descent), descent])
        return found

    def so_far(self) -> dict[float, float]:
        """The least sum of squares at each order reached."""
        return {alpha: best.rss for alpha, best in self._best_by_order().items() if best.rss < math.inf}

    def conclude(self) -> Profile:
        objective, plain, best = self.objective, self._best_by_order()[1.0], best_of(self.descents)
        if plain.rss == math.inf:
            raise unsolvable()
        if best.point[-1] > AS_GOOD_AS_1:
            best = plain
        names = [public_name(objective.problem.model, unknown.name) for unknown in objective.unknowns]
        dispersion = dispersion_of(objective, best.rss, len(names))
        ordinary, fractional = (
            Candidate(
                float(descent.point[-1]),
                descent.rss,
                aicc(objective, descent.rss, count, dispersion),
                dict(zip(names[:count], descent.point.tolist(), strict=False)),
            )
            for descent, count in ((plain, len(names) - 1), (best, len(names)))
        )
        evidence = Evidence(objective, self.space, best, len(names) - 1, dispersion)
        gain = ordinary.aicc - fractional.aicc - evidence.overstatement(objective, plain, self.plan(0)[1])
        order_helps, verdict = _verdict(_subject(objective), ordinary, fractional, gain, evidence)
        helps = order_helps if has_memory(objective.problem.operator) else None
        conclusion = " ".join([verdict, *_caveats(objective, order_helps)])
        found = self.so_far()
        return Profile(
            tuple(found), tuple(found.values()), ordinary, fractional, helps, conclusion, order_helps, gain
        )


def _verdict(
    subject: str, ordinary: Candidate, fractional: Candidate, gain: float, evidence: Evidence
) -> tuple[bool | None, str]:
    opening, undecided = subject[0].upper() + subject[1:], f"The data cannot say whether {subject} helps"
    if fractional.aicc == math.inf:
        return None, f"There are too few values to say whether {subject} helps."
    if evidence.missed:
        return None, f"{evidence.missed} So nothing can be said of {subject}."
    if fractional.alpha == 1:
        return False, f"{opening} does not help here: no order below 1 fits better than α = 1."
    face_value, order = ordinary.aicc - fractional.aicc, f"α = {fractional.alpha:.3g}"
    lowers = f"{order} lowers AICc by {face_value:.1f}"
    if gain < SLIGHT <= face_value and (gain > 0 or evidence.is_correlated):
        return None, f"{undecided}: {lowers}, but that is no more than chance {evidence.allowance}."
    if gain <= 0:
        beside = f", {evidence.allowance}" if face_value > 0 else ""
        return (
            False,
            f"{opening} does not help here: {order} gains too little to pay for one more unknown{beside}.",
        )
    if gain < SLIGHT:
        return None, f"{undecided}: {order} lowers AICc by only {face_value:.1f}."
    if evidence.objection:
        return None, f"{undecided}: {lowers}, but {evidence.objection}."
    strength = "helps" if gain >= CLEAR else "seems to help"
    remaining = f" That is worth {gain:.1f} {evidence.allowance}." if face_value - gain > 0.05 else ""
    return True, f"{opening} {strength} here: {lowers}, against this same model at α = 1.{remaining}"


def _subject(objective: Objective) -> str:
    """What lowering α puts to the test."""
    subject = "memory" if has_memory(objective.problem.operator) else "a lower order"
    if not own_orders(objective):
        return subject
    return f"{subject} in {joined(followers(objective.problem, objective.unknowns))}"


def _caveats(objective: Objective, helps: bool | None) -> Iterator[str]:
    problem = objective.problem
    if own := own_orders(objective):
        orders = "order of {} is" if len(own) == 1 else "orders of {} are"
        yield f"The {orders.format(joined(own))} not put to the test, and may be below 1 on both sides."
    if not has_memory(problem.operator):
        yield f"This says nothing of memory, since {why_no_memory(problem)}."
    elif helps and jumps(problem.operator):
        yield "The gain may come from this operator's jump at t = 0 as well as from its memory."
    for series in objective.series:
        if series.kind in DIRECTIONS:
            yield f"{quoted(series.column)} was fitted by its increments, as a running total."
