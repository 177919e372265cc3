"""Does memory help? The best fit at each order, against the best at α = 1."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracdash.arrays import Flags, Floats
from fracdash.fitting.estimates import aicc
from fracdash.fitting.objective import Objective
from fracdash.fitting.search import DEFAULT_STARTS, Descent, Search, best_of, unsolvable
from fracdash.fitting.unknowns import ORDER, ORDER_BOUNDS, Unknown, public_name

ORDERS = (1.0, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.65, 0.6, 0.5, 0.4, 0.3)
# Differences of AICc: under the first, two models are about as good; past the second, one is clearly better.
SLIGHT, CLEAR = 2, 10


@dataclass(frozen=True)
class Candidate:
    alpha: float
    rss: float
    aicc: float
    values: dict[str, float]


@dataclass(frozen=True)
class Profile:
    """`rss[k]` is the least at `alphas[k]`. `helps` is None where the data leave the question open."""

    alphas: tuple[float, ...]
    rss: tuple[float, ...]
    ordinary: Candidate
    fractional: Candidate
    helps: bool | None
    conclusion: str


class ProfileSearch(Search):
    """Every start at α = 1; at each lower order, the best of the order above and one of the starts in turn;
    then α free from the best so far; and last α = 1 again from there, so that memory cannot win merely by
    having been searched for longer.
    """

    def __init__(self, objective: Objective, starts: Any = DEFAULT_STARTS, seed: Any = 0) -> None:
        others = [unknown for unknown in objective.unknowns if unknown.name != ORDER]
        unknowns = (*others, Unknown(ORDER, 1.0, *ORDER_BOUNDS))
        widened = Objective(objective.problem, objective.data, objective.pairs, unknowns, objective.kind)
        super().__init__(widened, starts, seed)
        lower = [alpha for alpha in ORDERS[1:] for _ in range(2)]
        self._orders: list[float | None] = [*[1.0] * len(self.starts), *lower, None, 1.0]

    @property
    def total(self) -> int:
        return len(self._orders)

    def plan(self, index: int) -> tuple[Floats, Flags]:
        alpha, past_starts = self._orders[index], index - len(self.starts)
        if past_starts < 0:
            start = self.starts[index]
        elif alpha is None or alpha == 1:
            start = best_of(self.descents[:index]).point
        elif past_starts % 2:
            start = self.starts[past_starts // 2 % len(self.starts)]
        else:
            start = self._best_by_order()[ORDERS[past_starts // 2]].point
        moved = np.append(np.ones(len(start) - 1, dtype=bool), alpha is None)
        return np.append(start[:-1], alpha or start[-1]), moved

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
        if best.point[-1] > 1 - 1e-4:
            best = plain
        names = [public_name(objective.problem.model, unknown.name) for unknown in objective.unknowns]
        # Counts that scatter more than Poisson's would reward any extra unknown; this is QAICc.
        dispersion = max(1.0, best.rss / (objective.count - len(names)))
        ordinary, fractional = (
            Candidate(
                float(descent.point[-1]),
                descent.rss,
                aicc(objective, descent.rss, count, dispersion),
                dict(zip(names[:count], descent.point.tolist(), strict=False)),
            )
            for descent, count in ((plain, len(names) - 1), (best, len(names)))
        )
        helps, conclusion = _verdict(ordinary, fractional)
        if helps and any(series.kind == "total" for series in objective.series):
            conclusion += " A running total overstates such evidence, since its errors are not independent."
        found = self.so_far()
        return Profile(tuple(found), tuple(found.values()), ordinary, fractional, helps, conclusion)


def _verdict(ordinary: Candidate, fractional: Candidate) -> tuple[bool | None, str]:
    if fractional.aicc == math.inf:
        return None, "There are too few values to say whether memory helps."
    if fractional.alpha == 1:
        return False, "Memory does not help here: no order below 1 fits better than α = 1."
    gain, order = ordinary.aicc - fractional.aicc, f"α = {fractional.alpha:.3g}"
    if gain <= 0:
        return False, f"Memory does not help here: {order} gains too little to pay for one more unknown."
    if gain < SLIGHT:
        return None, f"The data cannot say whether memory helps: {order} lowers AICc by only {gain:.1f}."
    strength = "Memory helps here" if gain >= CLEAR else "Memory seems to help here"
    return True, f"{strength}: {order} lowers AICc by {gain:.1f}, against this same model at α = 1."
