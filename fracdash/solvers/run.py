"""Running a method, and what comes back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from fracdash.arrays import Floats
from fracdash.display.lines import Line, line_figure
from fracdash.display.shown import Shown, as_dataframe
from fracdash.display.summary import Listing, Summary
from fracdash.errors import InputError, quoted, suggest
from fracdash.importing.loading import ModelLike, model_or_problem
from fracdash.interface.public import public
from fracdash.models.describing import setting_in_words
from fracdash.models.model import UNNAMED_TIME_UNIT
from fracdash.models.posing import pose
from fracdash.models.problem import Problem
from fracdash.solvers.grid import check_step_count, checked_time, count_steps
from fracdash.solvers.jump import just_after_0
from fracdash.solvers.outputs import definition_along
from fracdash.solvers.registry import find_method

if TYPE_CHECKING:
    from pandas import DataFrame

    from fracdash.display.lines import Figure

# In the order of the status codes of `stepping`.
Status = Literal["ok", "blow-up", "unsolved", "undefined", "too-long", "ill-posed"]

MAX_VALUES = 400_000_000  # 3.2 GB of results
_OFF_THE_PLOT = 10  # times the largest population: a run that blows up is let leave the plot from here

_ENDINGS: dict[Status, str] = {
    "blow-up": "It blows up at t ≈ {:.4g}.",
    "unsolved": "The step after t = {:.4g} could not be solved.",
    "undefined": "Just after t = {:.4g} the equations have no value: a division by zero, or a root or "
    "logarithm of a negative number.",
    "too-long": "It used up its budget of steps at t ≈ {:.4g}.",
    "ill-posed": "At t ≈ {:.4g} the model is ill-posed: its equation folds over, and no solution goes on.",
}


def describe_ending(status: Status, time: float) -> str:
    return _ENDINGS[status].format(time)


def status_name(code: int) -> Status:
    return get_args(Status)[code]


class UnknownOutputError(InputError, KeyError):
    """Python raises a KeyError for an unknown key, so it is one too."""


@dataclass(frozen=True, eq=False)
class Run(Shown):
    """What `solve` returns. `run["I"]` is one compartment, or one definition, at the times `t`.

    `y` is (compartments, times), and its rows follow `names`. A run that fails holds what it had, and
    `status` and `message` say why it ended.
    """

    problem: Problem = field(repr=False)
    method: str
    h: float
    t_end: float
    y: Floats = field(repr=False)
    status: Status
    error_estimate: float | None = None

    @property
    def t(self) -> Floats:
        return self.h * np.arange(self.y.shape[1], dtype=float)

    @property
    def names(self) -> tuple[str, ...]:
        return self.problem.model.names

    @property
    def just_after_0(self) -> Floats | None:
        """The model's state after any jump at t = 0; `y` starts before it. None where there is none."""
        state, status = just_after_0(self.problem)
        return None if status else self.problem.with_remainders(state).copy()

    @property
    def horizon(self) -> float:
        """The last point of the grid, whether or not the run got there."""
        return self.h * count_steps(self.h, self.t_end)

    @property
    def message(self) -> str:
        if self.status == "ok":
            return f"It reached t = {self.horizon:g}."
        return describe_ending(self.status, self.h * (self.y.shape[1] - (self.status != "blow-up")))

    @property
    def outputs(self) -> tuple[str, ...]:
        """What `run[name]` takes: the `names`, then the model's definitions."""
        return (*self.names, *self.problem.model.definitions)

    def __getitem__(self, name: str) -> Floats:
        """Where parameters are raised to unequal orders, a definition takes them at `alpha`."""
        if not isinstance(name, str):
            mend = f'Write run["{self.names[0]}"], or index the array run.y.'
            raise UnknownOutputError("name", f"{quoted(name)} is not a name.", mend)
        if name in self.names:
            return self.y[self.names.index(name)]
        if name in self.outputs:
            return definition_along(self.problem, name, self.t, self.y)
        if name == "t":
            return self.t
        cause = f"The run has no compartment or definition {quoted(name)}."
        raise UnknownOutputError("name", cause, suggest(name, self.outputs))

    def __contains__(self, name: object) -> bool:
        return name == "t" or name in self.outputs

    __iter__ = None  # or Python would try run[0], run[1], …

    def to_dataframe(self, *names: str) -> "DataFrame":
        """A column for each of `names`, or for each compartment, with the time t as the index.

        Its `attrs` have the run's `status` and `message`. It needs pandas, which fracdash does not install.
        """
        return as_dataframe(self._listing(names), 1, {"status": self.status, "message": self.message})

    def plot(self, *names: str) -> "Figure":
        """A Plotly figure of `names`, or of all compartments. In a script, call its `show()`."""
        lines = [line_of(self, name, name) for name in _listed(names) or self.names]
        return line_figure(lines, self._title, time_title(self), self.problem.model.unit * (not names))

    @property
    def _title(self) -> str:
        return f"{self.method} with h = {self.h:g} on {setting_in_words(self.problem)}"

    def _listing(self, names: Sequence[str] = ()) -> Listing:
        head = ("t", *(_listed(names) or self.names))
        return Listing(head, [self[name] for name in head], is_series=True)

    def _headline(self) -> str:
        return f"Run{'' if self.status == 'ok' else f' ({self.status})'} of {self._title}"

    def _summary(self) -> Summary:
        return Summary(self._headline(), [self._listing()], [self.message])


def _listed(names: Sequence[Any]) -> list[str]:
    """plot("S", "I") and plot(["S", "I"]) mean the same."""
    return [name for given in names for name in (given if isinstance(given, list | tuple) else [given])]


def line_of(run: Run, name: str, label: str) -> Line:
    if run.status == "ok":
        return Line(label, run.t, run[name], "", len(run.t))
    is_far = np.abs(run.y).max(axis=0) > _OFF_THE_PLOT * run.problem.scales.max()
    in_range = int(is_far.argmax()) if run.status == "blow-up" and is_far.any() else len(run.t)
    return Line(label, run.t, run[name], run.message, in_range)


def time_title(run: Run) -> str:
    unit = run.problem.model.time_unit
    return "t" if unit == UNNAMED_TIME_UNIT else f"t ({unit})"


def run_method(problem: Problem, method: str, h: float, t_end: float) -> Run:
    h, t_end = checked_time("h", h), checked_time("t_end", t_end)
    check_step_count(h, t_end, MAX_VALUES // len(problem.model.names))
    outcome = find_method(problem, method).run(problem, h, count_steps(h, t_end))
    y = problem.with_remainders(outcome.y).T
    return Run(problem, method, h, t_end, y, status_name(outcome.status), outcome.error_estimate)


@public()
def solve(
    model: ModelLike | Problem,
    method: str = "nsfd",
    alpha: float | None = None,
    h: float | None = None,
    t_end: float | None = None,
    tau: float | None = None,
    power: str | None = None,
    values: Mapping[str, float] | None = None,
    *,
    operator: str | None = None,
    orders: Mapping[str, float] | None = None,
    normalisation: float | str | None = None,
    schedules: Mapping[str, Any] | str | None = None,
) -> Run:
    """Solve a model on the grid t = 0, h, 2h, … up to the first point at or past t_end.

    It solves D y = f(t, y), where D is a fractional derivative of order alpha, and
    f may use earlier values of y. What is left out takes the model's default.

    Parameters
    ----------
    {model}
    {method}

        The default is nsfd. `judge` says whether a run can be trusted.
    {h}
    {t_end}
    {settings}

    Returns
    -------
    Run
        run["I"] is one compartment, or one of the model's definitions, at the
        times run.t. run.y is (compartments, times), in the order of run.names.
        run.to_dataframe() is a pandas table, and run.plot() a Plotly figure.
        A run that fails raises nothing. It holds what it had, run.message says
        why, and run.status is "blow-up", "unsolved", "undefined", "too-long" or
        "ill-posed" in place of "ok".

    {raises}

    See Also
    --------
    judge, sweep, parse_model

    References
    ----------
    docs/methods.md gives each method's step, and docs/operators.md the operators.

    For pcm:
    {diethelm}

    For NSFD schemes on fractional epidemic models:
    {sweilam}

    Examples
    --------
    >>> import fracdash
    >>> run = fracdash.solve("sir", "nsfd-plus", alpha=0.9, h=0.05, t_end=20)
    >>> run.status, run.names, run.y.shape
    ('ok', ('S', 'I', 'R'), (3, 401))
    >>> figure = run.plot("I", "R")

    A model of your own is text. At alpha = 1 this one is exp(-t):

    >>> decay = "D y = -k*y; k = 1; y(0) = 1"
    >>> print(fracdash.solve(decay, "reference", t_end=1)["y"][-1].round(4))
    0.3679
    """
    problem = pose(
        model_or_problem(model, values), alpha, tau, power, values, operator, orders, normalisation, schedules
    )
    defaults = problem.model.defaults
    return run_method(
        problem, method, defaults.h if h is None else h, defaults.t_end if t_end is None else t_end
    )
