"""How a method's error falls with the step, and what that costs."""

import sys
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracdash.analysis.verdict import Window
from fracdash.arrays import Floats
from fracdash.display.shown import Tabular
from fracdash.display.summary import Listing, Summary
from fracdash.importing.loading import ModelLike, problem_from
from fracdash.interface.public import public
from fracdash.models.posing import pose
from fracdash.models.problem import Problem
from fracdash.solvers.grid import checked_time
from fracdash.solvers.registry import find_method
from fracdash.solvers.run import run_method

STEP_COUNTS = tuple(2**power for power in range(4, 16))
_REFERENCE_FLOOR = 1e-7  # errors below this say more about the reference than about the method
# The thread's own clock leaves out what others on the server are doing, but on Windows it is too coarse.
_clock = time.perf_counter if sys.platform == "win32" else time.thread_time


@dataclass(frozen=True, eq=False)
class Accuracy(Tabular):
    """`errors` are as in a verdict, and infinite where a run fails. `order` is None with too few to fit."""

    method: str
    steps: Floats
    errors: Floats
    seconds: Floats
    order: float | None

    def _listing(self) -> Listing:
        return Listing(("h", "error", "seconds"), (self.steps, self.errors, self.seconds))

    def _summary(self) -> Summary:
        order = "no measured order" if self.order is None else f"measured order {self.order:.3g}"
        note = "An error is the largest over the window, as a share of the reference's largest value."
        return Summary(f"Accuracy of {self.method}: {order}", [self._listing()], [note])


@public(pose)
def accuracy_study(
    model: ModelLike | Problem, method: str, t_end: float | None = None, **settings: Any
) -> Accuracy:
    """Measure how a method's error falls as its step is halved, from t_end/16 to t_end/32768.

    The error is the largest gap to the reference over the window. So below
    alpha = 1 the solution's steep start can hold the measured order under the
    method's order at a fixed time. An adaptive method is run once.

    Parameters
    ----------
    {model}
    {method}
    {t_end}
    {settings}

    Returns
    -------
    Accuracy
        `steps`, `errors` and `seconds` have an entry for each run. `order` is the
        slope through the three smallest steps whose error is above 1e-7, or None
        with fewer than two. It has `to_dataframe()`.

    {raises}

    References
    ----------
    docs/methods.md gives the order to expect of each method. For pcm's:
    {diethelm}

    Examples
    --------
    >>> import fracdash
    >>> round(fracdash.accuracy_study("sir", "sfd").order, 1)
    1.0
    """
    problem = problem_from(model, **settings)
    t_end = checked_time("t_end", problem.model.defaults.t_end if t_end is None else t_end)
    is_adaptive = find_method(problem, method).adaptive
    steps = t_end / np.array((256,) if is_adaptive else STEP_COUNTS, dtype=float)
    errors, seconds = [], []
    for h in steps.tolist():
        timings: list[float] = []
        while len(timings) < 3 and sum(timings) < 0.01:
            start = _clock()
            run = run_method(problem, method, h, t_end)
            timings.append(_clock() - start)
        errors.append(Window(run).error)
        seconds.append(min(timings))
    usable = np.flatnonzero(np.isfinite(errors) & (np.array(errors) > _REFERENCE_FLOOR))[-3:]
    order = (
        float(np.polyfit(np.log(steps[usable]), np.log(np.array(errors)[usable]), 1)[0])
        if len(usable) > 1
        else None
    )
    return Accuracy(method, steps, np.array(errors), np.array(seconds), order)
