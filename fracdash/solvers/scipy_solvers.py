"""SciPy's adaptive solvers, standing in for MATLAB's ode45 and ode23s."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracdash.arrays import Floats
from fracdash.budget import afford
from fracdash.models import expression as ex
from fracdash.models.problem import Problem
from fracdash.models.tape import Program
from fracdash.solvers.landings import plan_landings
from fracdash.solvers.method import Method, Outcome, new_states
from fracdash.solvers.stepping import BLOW_UP, CEILING, FLOOR, OK, TOO_LONG, UNDEFINED, UNSOLVED

RELATIVE_TOLERANCE = 1e-7
MAX_EVALUATIONS = 150_000
_MAX_LANDINGS = MAX_EVALUATIONS // 6  # a start and one step cost at least six
_INWARD = 4e-15  # relative: past the round-off in the time of a switch
_GROWTH = 10  # of the step across a landing, as SciPy allows from one step to the next
_ECHO_STEPS = 8  # a pulse takes more steps than this, so a step as long cannot miss its echo
_HOP = 1e-12  # relative: well over SciPy's shortest step, of ten floats

Piece = Callable[[Any], Floats]


class _Equations:
    """The rates as SciPy calls them, with the past that the lags read. Piece k of it stops at `ends[k]`."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.ends: list[float] = []
        self.pieces: list[Piece] = []
        self.evaluations = 0
        self._opening, self._closing = 0.0, np.inf

    def confine(self, start: float, end: float) -> None:
        """Read the time from inside a stretch, on its own side of a switch at either end."""
        self._opening, self._closing = start * (1 + _INWARD), end * (1 - _INWARD)

    def rates(self, t: float, state: Floats) -> Floats:
        return self._evaluate(self.problem.rates, t, state)

    def jacobian(self, t: float, state: Floats) -> Floats:
        slopes, size = self.problem.jacobian, len(state)
        table = np.zeros((size, size + len(self.problem.lags.delays)))
        table[slopes.rows, slopes.columns] = self._evaluate(slopes, t, state)
        return np.nan_to_num(table[:, :size], posinf=0, neginf=0) * self.problem.live

    def _evaluate(self, program: Program, t: float, state: Floats) -> Floats:
        lags = self.problem.lags
        self.evaluations += 1
        states = {delay: self._earlier(t - delay) for delay in set(lags.delays.tolist())}
        past = [states[delay][source] for source, delay in zip(*lags, strict=True)]
        return program.evaluate([min(max(t, self._opening), self._closing)], past, state * self.problem.live)

    def _earlier(self, t: float) -> Floats:
        if t <= 0 or not self.pieces:
            return self.problem.initial
        return self.pieces[min(bisect_left(self.ends, t), len(self.pieces) - 1)](t)

    def echo_step(self, t: float, step: float) -> float:
        """The longest step, up to `step`, that passes over no far shorter ones which a lag brings back."""
        ends = self.ends
        for delay in set(self.problem.lags.delays.tolist()):
            k = max(bisect_right(ends, t - delay), 1)
            while k < len(ends) and (ahead := ends[k - 1] + delay - t) < step:
                step = min(step, max(ahead, _ECHO_STEPS * (ends[k] - ends[k - 1]), _HOP * t))
                k += 1
        return step

    def hop(self, t: float, state: Floats, landing: float, size: float) -> tuple[float, Piece] | None:
        """One tiny Euler step over a switch whose time depends on the state, unless the rates are vast.

        Late in a run the floats are too far apart for a step across it to meet the absolute tolerance.
        """
        end = min(t * (1 + _HOP), landing)
        slope = self.rates(end, state)
        change = (end - t) * np.abs([slope, self.rates(t, state)]).max()
        if not (end > t and change <= RELATIVE_TOLERANCE * size):
            return None
        return end, lambda times: (state + np.multiply.outer(times - t, slope)).T


@dataclass(frozen=True)
class SciPySolver(Method):
    """The solver picks its own steps, and h only says where to report. Delays go by the method of steps."""

    solver: str

    integer_order_only = True
    adaptive = True

    def integrate(self, problem: Problem, h: float, steps: int) -> Outcome:
        from scipy import integrate  # slow to import, and most runs do without it

        problem = problem.with_history
        equations, is_forced = _Equations(problem), problem.forcing.changes
        may_jump = is_forced or bool(ex.leaves(problem.dynamics.equations, "step"))
        y, grid = new_states(problem.initial, steps), h * np.arange(steps + 1)
        size = np.abs(problem.initial).max() or 1.0
        longest_step = problem.lags.delays.min(initial=grid[-1] / 50 if problem.forcing.lasts else np.inf)
        options: dict[str, Any] = {"max_step": longest_step, "rtol": RELATIVE_TOLERANCE, "atol": 1e-13 * size}
        if may_jump and self.solver == "Radau":  # differences taken across a switch are no derivatives
            options["jac"] = equations.jacobian
        landings = plan_landings(problem, grid[-1], _MAX_LANDINGS).times
        t, state, filled, stride = 0.0, problem.initial, 1, 0.0
        with np.errstate(all="ignore"):
            while t < landings[-1]:
                landing = landings[np.searchsorted(landings, t, side="right")]
                if is_forced:
                    equations.confine(t, landing)
                    # SciPy's own choice is so cautious that many landings would use up the evaluations.
                    options["first_step"] = min(_GROWTH * stride, landing - t) or None
                if not np.isfinite(equations.rates(t, state)).all():
                    return Outcome(y[:filled], UNDEFINED)
                solver = getattr(integrate, self.solver)(equations.rates, t, state, landing, **options)
                while solver.status == "running":
                    afford()
                    if is_forced:
                        solver.max_step = equations.echo_step(t, longest_step)
                    try:
                        solver.step()
                    except ValueError:  # how SciPy's linear algebra reports a value that is not finite
                        return Outcome(y[:filled], UNDEFINED)
                    t, state = solver.t, solver.y
                    if solver.status != "failed":
                        piece, stride = solver.dense_output(), solver.step_size
                    elif may_jump and (hop := equations.hop(t, state, landing, size)):
                        t, piece = hop
                        state, stride = piece(t), 0.0
                    else:
                        return Outcome(y[:filled], BLOW_UP if np.abs(state).max() > 1e3 * size else UNSOLVED)
                    if state.min() < FLOOR * max(size, 1) or state.max() > CEILING:
                        return Outcome(y[:filled], BLOW_UP)
                    if equations.evaluations > MAX_EVALUATIONS:
                        return Outcome(y[:filled], TOO_LONG)
                    if len(problem.lags.delays):
                        equations.ends.append(t)
                        equations.pieces.append(piece)
                    passed = int(np.searchsorted(grid, t, side="right"))
                    if passed > filled:
                        y[filled:passed] = piece(grid[filled:passed]).T * problem.live
                    filled = passed
        return Outcome(y, OK) if t == grid[-1] else Outcome(y[:filled], TOO_LONG)
