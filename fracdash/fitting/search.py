"""Descents from several starts, a turn at a time."""

import math
import time
from typing import Any

import numpy as np

from fracdash.analysis.sweeps import Progress
from fracdash.arrays import Flags, Floats
from fracdash.errors import InputError, whole_number
from fracdash.fitting.descent import Descent, Space, descend, taken_up, written_down
from fracdash.fitting.magnitudes import Magnitudes
from fracdash.fitting.objective import Objective

DEFAULT_STARTS = 6
MAX_STARTS = 50


class Search:
    """Descents from the given values and from seeded points spread within the bounds."""

    def __init__(self, objective: Objective, starts: Any = DEFAULT_STARTS, seed: Any = 0) -> None:
        self.objective = objective
        self.descents: list[Descent] = []
        low, high, knees, given = (
            np.array([getattr(unknown, part) for unknown in objective.unknowns])
            for part in ("low", "high", "knee", "start")
        )
        count = whole_number("starts", starts, 1, MAX_STARTS) - 1
        random = np.random.default_rng(whole_number("seed", seed, 0, 2**32))
        # A Latin hypercube: each unknown visits every stratum of its range once.
        strata = np.column_stack([random.permutation(count) for _ in given])
        shares = (strata + random.uniform(size=strata.shape)) / max(count, 1)
        space = Space(low, high, knees)
        bottom, top = space.warp(low), space.warp(high)
        self.starts = [given, *(space.unwarp(bottom + share * (top - bottom)) for share in shares)]
        self._magnitudes = Magnitudes(objective, space, given)
        self.space = self._magnitudes.space

    @property
    def total(self) -> int:
        return len(self.starts)

    @property
    def done(self) -> int:
        return sum(descent.finished for descent in self.descents)

    def plan(self, index: int) -> tuple[Floats, Flags]:
        """Where a descent starts, and which unknowns it moves."""
        return self.starts[index], np.ones(len(self.space.low), dtype=bool)

    def is_fresh(self, index: int) -> bool:
        """Whether a descent starts from one of `starts`, and not from where another has ended."""
        return True

    def objective_of(self, index: int) -> Objective:
        """What a descent minimises."""
        return self.objective

    def advance(self, seconds: float = math.inf, progress: Progress | None = None) -> None:
        """Work for about this long, and always by at least one iteration."""
        deadline = time.monotonic() + seconds
        while (index := self.done) < self.total:
            objective, (start, moved) = self.objective_of(index), self.plan(index)
            if index < len(self.descents):
                paused = self.descents.pop()
            else:
                paused = Descent(
                    self._magnitudes.scanned(objective, start) if self.is_fresh(index) else start
                )
            self.descents.append(descend(objective.around, self.space, paused, moved, deadline))
            if progress:
                progress(self.done, self.total)
            if time.monotonic() >= deadline:
                break

    def to_plain(self) -> list[list[Any]]:
        """The work so far, as JSON can hold it."""
        return written_down(self.descents)

    def take_up(self, plain: Any) -> None:
        """The reverse of `to_plain`. Anything amiss starts the search afresh."""
        self.descents = taken_up(plain, self.space, self.total)


def unsolvable() -> InputError:
    cause = "From none of the starts could the model be solved and observed up to the last row."
    return InputError("free", cause, "Check the unit of time and the expression, or narrow the bounds.")
