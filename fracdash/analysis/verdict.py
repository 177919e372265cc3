"""`judge`: is a run convergent, is it positive, and is it accurate?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fracdash.analysis.convergence import (
    Cause,
    Convergence,
    failure,
    far_limits,
    first_far_out,
    in_the_long_run,
    verdict_word,
)
from fracdash.analysis.critical_step import critical_step_near
from fracdash.analysis.fate import fate_of
from fracdash.analysis.local_term import iteration_gain, jump_times, just_past, may_jump_at
from fracdash.arrays import Flags, Floats
from fracdash.display.shown import Shown
from fracdash.display.summary import Listing, Summary
from fracdash.errors import InputError
from fracdash.interface.public import public
from fracdash.lazy import lazy
from fracdash.models.problem import Problem
from fracdash.solvers.grid import check_step_count, count_steps
from fracdash.solvers.reference import Trajectory, reference_solution
from fracdash.solvers.registry import find_method
from fracdash.solvers.run import Run, run_method

NEGATIVE_BELOW = -1e-6  # of the largest value in the compartment's population
ACCURATE_WITHIN = 0.05
DISTORTED_PAST = 0.25  # of a compartment's own peak
_RESOLVED = 1e-4  # of its population: the reference's own error would show in a smaller compartment
JUDGED_SHARE = 0.9  # of a reference that ends early: the last stretch before its singularity is left out
AFTER_A_JUMP = "That is just after a jump, which it takes a few steps to follow, however small they are."
_CATCHING_UP = 4  # steps
_FINE_GRID = 25  # the window is this many times as long as those; on a coarser grid any error may fall there
FOLLOWS_WITHIN = 0.25  # where the model does not settle, a scheme further off than this is divergent


@dataclass(frozen=True)
class Verdict(Shown):
    """Three separate answers, each with its sentence.

    `error` is relative to the reference's largest value, and infinite for a run that fails where the model
    does not. `consistent` is false where the error stays as h → 0. `critical_step` is None where the scheme
    is stable at every step, picks its own steps, or has no equilibrium to be stable at.
    """

    converges: bool
    cause: Cause
    reason: str
    positive: bool
    model_positive: bool
    positivity: str
    error: float
    consistent: bool
    accuracy: str
    critical_step: float | None
    worst: str = ""  # where the error is largest, such as "in S at t ≈ 0.6"
    distortion: str = ""  # such as "R is off by 70% of its own peak", which a larger compartment can mask
    errors: dict[str, float] = field(default_factory=dict)  # over each one's own peak; none if the run fails
    furthest: str = ""  # the compartment with the largest of those, leaving out any too small to see
    fails_at_every_step: bool = False  # it iterates an operator's local term, and that iteration diverges

    def error_in(self, names: Sequence[str] = ()) -> tuple[str, float]:
        """The worst of those compartments, or of all, and its error."""
        name = max(names, key=self.errors.__getitem__) if names else self.furthest
        return name, self.errors[name]

    @property
    def accurate(self) -> bool:
        return self.error <= ACCURATE_WITHIN

    def _summary(self) -> Summary:
        words = [verdict_word(self.cause).lower(), "positive" if self.positive else "not positive"]
        words.append(f"error {percent(self.error)}" if math.isfinite(self.error) else "ends early")
        words += ["solves another equation"] * (not self.consistent)
        rows = [
            ["Convergent", self.converges, self.reason],
            ["Positive", self.positive, self.positivity],
            ["Accurate", self.accurate, self.accuracy],
        ]
        notes = [
            f"{self.distortion}." if self.distortion else "",
            "" if self.critical_step is None else f"The critical step is {self.critical_step:.4g}.",
        ]
        return Summary(f"Verdict: {', '.join(words)}", [Listing.of_rows(("", "", ""), rows)], notes)


@public()
def judge(run: Run) -> Verdict:
    """Say whether a run's scheme converges in the long run, stays positive, and is accurate.

    These are three separate questions: a stable scheme can be far off. The answers
    rest on linear stability and on long runs, not on proofs.

    Parameters
    ----------
    run : Run
        What `solve` returned.

    Returns
    -------
    Verdict
        `converges`, `positive` and `accurate` are the answers, and `reason`,
        `positivity` and `accuracy` their sentences. `error` is the largest gap to
        the reference, as a share of its largest value; up to 5% is accurate.
        `consistent` is False if the error stays as h falls. `critical_step` is the
        least h at which the scheme is unstable, or None.

    {raises}

    References
    ----------
    docs/verdicts.md gives the rules. They put to the test such tables of
    convergence as those of:
    {sweilam}

    Examples
    --------
    Euler's method on this equation is unstable past h = 2/k:

    >>> import fracdash
    >>> decay = "D y = -k*y; k = 4; y(0) = 1"
    >>> verdict = fracdash.judge(fracdash.solve(decay, "sfd", h=0.6, t_end=6))
    >>> verdict.converges, verdict.positive, round(verdict.critical_step, 2)
    (False, False, 0.5)
    """
    if not isinstance(run, Run):
        raise InputError("run", "It is not a run.", "Pass what fracdash.solve returned.")
    return replace(assess(run), critical_step=critical_step_near(run.problem, run.method, run.h))


def assess(run: Run, yardstick: "Yardstick | None" = None) -> Verdict:
    """The verdict without its critical step, which takes ten times as long as the rest."""
    problem = run.problem
    method = find_method(problem, run.method)
    window = Window(run, yardstick)
    convergence = window.failure() or in_the_long_run(problem, method, run.h) or window.convergence()
    if convergence.cause == "blow-up" and first_far_out(run.y.T, window.yardstick.limits):
        # Dated as the plot dates it, which knows only the window.
        convergence = failure("blow-up", run.y.T, run.h, window.yardstick.limits)
    dip, model_dip = first_dip(problem, run.t, run.y), window.yardstick.dip
    if dip is None:
        positivity = "No compartment goes negative." + (
            " The model's own solution does." if model_dip else ""
        )
    else:
        positivity = (
            f"{dip}; so does the model's own solution, so the model is to blame." if model_dip else f"{dip}."
        )
    flaw = method.flaw(problem) or (method.flaw_where_negative(problem) if model_dip else None)
    accuracy = f"It solves another equation: {flaw}." if flaw else window.accuracy()
    gain, no_step = iteration_gain(problem, method, window.reference), ""
    if gain > 1:
        no_step = f"No step is small enough: it takes a·f from old values, and a|λ| is {gain:.3g}, above 1."
        if convergence.converges:
            accuracy += f" {no_step}"
        else:
            convergence = replace(convergence, reason=f"{convergence.reason} {no_step}")
    return Verdict(
        converges=convergence.converges,
        cause=convergence.cause,
        reason=convergence.reason,
        positive=dip is None,
        model_positive=model_dip is None,
        positivity=positivity,
        error=window.error,
        consistent=not (flaw or no_step),
        accuracy=accuracy,
        critical_step=None,
        worst=window.worst(),
        distortion=window.distortion(),
        errors=window.own_errors if window.is_complete else {},
        furthest=window.furthest if window.is_complete else "",
        fails_at_every_step=bool(no_step),
    )


def convergence_of(
    problem: Problem, method: str, h: float, t_end: float, max_steps: int = 10**9
) -> Convergence:
    """The first answer alone, for tables and maps. Only where it has to, it solves the window."""
    found = find_method(problem, method)
    long_run = None if found.adaptive else in_the_long_run(problem, found, h)
    if long_run is not None:
        return long_run
    check_step_count(h, t_end, max_steps)
    window = Window(run_method(problem, method, h, t_end))
    return window.failure() or in_the_long_run(problem, found, h) or window.convergence()


def percent(fraction: float) -> str:
    if fraction < 1e-5:
        return "under 0.001%"
    return (
        f"{100 * fraction:.2g}%"
        if fraction < 0.995
        else ("over 1000%" if fraction > 10 else f"{fraction:.0%}")
    )


class Yardstick:
    """The reference on a grid: what the verdicts on all methods at one step share."""

    def __init__(self, problem: Problem, h: float, t_end: float, reference: Trajectory | None = None) -> None:
        self.problem, self.h, self.steps = problem, h, count_steps(h, t_end)
        self.reference = reference or reference_solution(problem, h * self.steps)
        self.end = h * self.steps if self.reference.status == 0 else JUDGED_SHARE * self.reference.end

    @lazy
    def expected(self) -> Floats:
        """(compartments, times), up to the `end`."""
        times = self.h * np.arange(self.steps + 1.0)
        return self.problem.with_remainders(self.reference(times[times <= self.end])).T

    @lazy
    def largest(self) -> float:
        return float(np.abs(self.expected).max())

    @lazy
    def sizes(self) -> tuple[Floats, Flags]:
        """Each compartment's peak, or if it is empty throughout its population's; and if it is resolved."""
        states = self.reference.states[self.reference.knots <= self.end * (1 + 1e-12)]
        peaks = np.maximum(
            np.abs(self.problem.with_remainders(states)).max(axis=0), np.abs(self.expected).max(axis=1)
        )
        populations = self.problem.population_sizes(peaks)
        return np.where(peaks > 0, peaks, populations + 1e-300), peaks > _RESOLVED * populations

    @lazy
    def limits(self) -> Floats:
        return far_limits(self.problem, self.reference.states)

    @lazy
    def dip(self) -> str | None:
        states = self.problem.with_remainders(self.reference.states)
        return first_dip(self.problem, self.reference.knots, states.T)


class Window:
    """A run beside the reference, over the plotted window."""

    def __init__(self, run: Run, yardstick: Yardstick | None = None) -> None:
        self.run, self.yardstick = run, yardstick or Yardstick(run.problem, run.h, run.t_end)
        self.reference, self.end = self.yardstick.reference, self.yardstick.end
        has_passed_end = self.reference.status != 0 and run.t[-1] >= self.end
        self.is_complete = run.status == "ok" or (has_passed_end and run.status != "ill-posed")

    @lazy
    def error(self) -> float:
        if not self.is_complete:
            return math.inf
        if self.run.error_estimate is not None:
            return self.run.error_estimate
        return float(self._gaps.max()) / (self.yardstick.largest or 1.0)

    @lazy
    def _gaps(self) -> Floats:
        problem, expected = self.run.problem, self.yardstick.expected
        y = self.run.y[:, : expected.shape[1]]
        gaps = np.abs(y - expected, order="C")
        if problem.operators.jump and y.shape[1] > 1:  # at a jump's own time, either side is right
            later = problem.with_remainders(self.reference(just_past(self.run.t[1 : y.shape[1]]))).T
            reached = 1 + later.shape[1]
            gaps[:, 1:reached] = np.minimum(gaps[:, 1:reached], np.abs(y[:, 1:reached] - later))
            if y.shape[1] > max(reached, _CATCHING_UP) and may_jump_at(problem, self.end):
                gaps[:, -1] = 0.0  # the reference ends before that jump
        return gaps

    @property
    def is_worst_after_a_jump(self) -> bool:
        if not (self.is_complete and self.run.problem.operators.jump and self.run.error_estimate is None):
            return False
        time = self.run.h * int(self._gaps.max(axis=0).argmax())
        since = just_past(np.array(time)) - jump_times(self.reference)
        is_fine = self.end > _FINE_GRID * _CATCHING_UP * self.run.h
        return is_fine and bool(((since > 0) & (since < _CATCHING_UP * self.run.h)).any())

    def worst(self) -> str:
        if not (self.is_complete and self._gaps.any()):
            return ""
        row, level = divmod(int(self._gaps.argmax()), self._gaps.shape[1])
        return f"in {self.run.names[row]} at t ≈ {level * self.run.h:.3g}"

    @lazy
    def own_errors(self) -> dict[str, float]:
        errors = self._gaps.max(axis=1) / self.yardstick.sizes[0]
        return dict(zip(self.run.names, errors.tolist(), strict=True))

    @lazy
    def furthest(self) -> str:
        """Compartments too small for the reference to resolve are left out."""
        is_resolved = self.yardstick.sizes[1]
        return self.run.names[int((is_resolved * list(self.own_errors.values())).argmax())]

    def distortion(self) -> str:
        if not self.is_complete or self.own_errors[self.furthest] <= DISTORTED_PAST:
            return ""
        return f"{self.furthest} is off by {percent(self.own_errors[self.furthest])} of its own peak"

    def failure(self) -> Convergence | None:
        if self.is_complete:
            return None
        return failure(self.run.status, self.run.y.T, self.run.h, self.yardstick.limits)

    def convergence(self) -> Convergence:
        model = f"The model {fate_of(self.run.problem).behaviour}"
        if self.yardstick.expected.shape[1] < 2:
            return Convergence(
                "strays",
                f"{model}; its solution ends at t ≈ {self.reference.end:.3g}, within the first step.",
            )
        if self._follows():
            return Convergence("ok", f"{model}; over the window the scheme follows the reference.")
        return Convergence("strays", f"{model}; over the window the scheme strays from the reference.")

    def _follows(self) -> bool:
        """Each population on its own scale, and without the counters."""
        if not self.is_complete or self.run.error_estimate is not None:
            return self.error <= FOLLOWS_WITHIN
        problem = self.run.problem
        is_off = self._gaps.max(axis=1) > FOLLOWS_WITHIN * problem.largest(self.yardstick.expected.T)
        return not is_off[: len(problem.initial)][~problem.counters].any()

    def accuracy(self) -> str:
        if not self.is_complete:
            return "It does not reach the end of the window."
        until = (
            "" if self.reference.status == 0 else f" up to t = {self.end:.3g}, near where the reference ends"
        )
        sentence = f"Its largest error{until} is {percent(self.error)} of the reference's largest value."
        return f"{sentence} {AFTER_A_JUMP}" if self.is_worst_after_a_jump else sentence


def first_dip(problem: Problem, times: Floats, y: Floats) -> str | None:
    if y.min() >= 0:
        return None
    bounded = ~problem.signed
    if not (y.min(axis=1) < NEGATIVE_BELOW * problem.largest(y.T))[bounded].any():
        return None
    # The run's largest value may be a blow-up, so the first dip is dated against the size so far.
    so_far = problem.population_sizes(np.maximum.accumulate(np.abs(y.T)))
    level, row = np.argwhere((NEGATIVE_BELOW * so_far > y.T) & bounded)[0]
    return f"{problem.model.names[row]} goes negative at t ≈ {times[level]:.3g}"
