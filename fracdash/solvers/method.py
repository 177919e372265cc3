"""The interface that every method has."""

import time
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from fracdash.arrays import Floats
from fracdash.budget import afford, seconds_left
from fracdash.models.problem import Problem
from fracdash.operators.rows import Operators
from fracdash.solvers.characteristic import Characteristic
from fracdash.solvers.jump import just_after_0
from fracdash.solvers.stepping import OK

# Times the estimate. Each empty compartment costs NSFD another pass of the rates; a sine costs ten products.
_WORST_SURPRISE = 200
_TRIAL_PARTS = 64


class Outcome(NamedTuple):
    """States, one row for each grid point reached, and a status code of `stepping`."""

    y: Floats
    status: int
    error_estimate: float | None = None


@dataclass(frozen=True)
class Method(ABC):
    id: str
    label: str
    summary: str

    integer_order_only: ClassVar[bool] = False
    caputo_only: ClassVar[bool] = False
    adaptive: ClassVar[bool] = False
    lags_local_term: ClassVar[bool] = False  # it takes a·f from an earlier value, with no weight to tame it
    starts_after_jump: ClassVar[bool] = True
    relative_cost: ClassVar[float] = 1.0

    def run(self, problem: Problem, h: float, steps: int) -> Outcome:
        """`integrate`, if the time budget allows. The first row is the initial state, before any jump."""
        estimate = steps * self.relative_cost * problem.step_seconds
        afford(estimate)
        if self.starts_after_jump and (status := just_after_0(problem).status) != OK:
            return Outcome(problem.initial[None].copy(), status)
        if not self.adaptive and estimate * _WORST_SURPRISE > seconds_left():
            self._afford_by_trial(problem.with_history, h, steps)
        outcome = self.integrate(problem if self.adaptive else problem.with_history, h, steps)
        if problem.operators.jump:
            outcome.y[0] = problem.with_remainders(problem.initial)[: outcome.y.shape[1]]
        return outcome

    def _afford_by_trial(self, problem: Problem, h: float, steps: int) -> None:
        """A kernel cannot be stopped, so a run that might outlast the budget is timed on its first steps."""
        self.integrate(problem, h, 1)  # which builds its tapes
        start, tried = time.thread_time(), max(steps // _TRIAL_PARTS, 1)
        if self.integrate(problem, h, tried).status == OK:
            afford((time.thread_time() - start) * (steps - tried) / tried)

    @abstractmethod
    def integrate(self, problem: Problem, h: float, steps: int) -> Outcome: ...

    def obstacle(self, operators: Operators) -> str | None:
        """Why the method does not apply with these operators, if it does not."""
        if self.integer_order_only and not operators.are_ordinary:
            return f"{self.label} solves only equations of order α = 1."
        if self.caputo_only and operators.jump:
            return f"{self.label} is written for the Caputo derivative, and has no local term."
        return None

    def order(self, operators: Operators) -> float | None:
        """The order of convergence on smooth solutions, for a method with a fixed step."""
        return None if self.adaptive else 1.0

    def flaw(self, problem: Problem) -> str | None:
        """Why the error does not vanish as h → 0, if it does not. It is a clause, to follow a colon."""
        return None

    def flaw_where_negative(self, problem: Problem) -> str | None:
        """As `flaw`, for a problem whose own solution goes negative."""
        return None

    def characteristic(self, problem: Problem, state: Floats, h: float) -> Characteristic | None:
        """The scheme linearised at an equilibrium. None for a method that chooses its own steps."""
        return None

    def step_equation(self, problem: Problem, state: Floats, h: float) -> Characteristic | None:
        """At α = 1, the equation whose roots are the step's multipliers. It may cost more to build."""
        return self.characteristic(problem, state, h)


def new_states(start: Floats, steps: int) -> Floats:
    y = np.empty((steps + 1, len(start)))
    y[0] = start
    return y


def reached(y: Floats, ending: tuple[int, int]) -> Outcome:
    """Cut `y` after the last good level, which a kernel returns with its status."""
    level, status = ending
    return Outcome(y if level + 1 == len(y) else y[: level + 1].copy(), status)
