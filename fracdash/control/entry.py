"""`optimal_control`, and what it returns."""

from collections.abc import Collection, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from fracdash.analysis.sweeps import Progress, gather
from fracdash.arrays import Floats
from fracdash.control.conclusion import Conclusion, best_constant, conclude, subsets_of, untreated
from fracdash.control.course import Course
from fracdash.control.discrete import sampled
from fracdash.control.search import Search, finished, rounds_expected
from fracdash.control.task import Task, task_of
from fracdash.display.lines import Line, line_figure
from fracdash.display.shown import Tabular
from fracdash.display.summary import Listing, Summary
from fracdash.importing.loading import ModelLike, problem_from
from fracdash.interface.public import public
from fracdash.models.describing import setting_in_words
from fracdash.models.problem import Problem
from fracdash.solvers.run import Run, status_name, time_title

if TYPE_CHECKING:
    from fracdash.display.lines import Figure

NO_TREATMENT, BEST_CONSTANT, BEST_SCHEDULE = "No extra treatment", "Best constant", "Best schedule"
_LEAST_STEPS = 1024  # of a result's grid, which is smooth to plot and to integrate


@dataclass(frozen=True, eq=False)
class Strategy(Tabular):
    """One way to treat: `controls` has each control's values at the times `t`, and `run` is the reference's.

    `cases` are the new infections up to the horizon, by the compartments that they enter. `cost` is NaN if
    the run ends early. `schedules` has the controls as tables, for `solve` and the rest.
    """

    cost: float
    t: Floats
    controls: dict[str, Floats]
    cases: dict[str, float]
    schedules: dict[str, list[tuple[float, float]]]
    run: Run = field(repr=False)

    def plot(self) -> "Figure":
        """A Plotly figure of the controls. `run.plot()` draws the compartments."""
        lines = [Line(name, self.t, values, "", len(self.t)) for name, values in self.controls.items()]
        return line_figure(lines, self._headline(), time_title(self.run), "")

    def _listing(self) -> Listing:
        reached = slice(len(self.run.t))
        columns = [self.t, *self.controls.values(), *self.run.y]
        return Listing(("t", *self.controls, *self.run.names), [c[reached] for c in columns], is_series=True)

    def _headline(self) -> str:
        return f"Strategy with a cost of {self.cost:.6g}"

    def _summary(self) -> Summary:
        return Summary(self._headline(), [self._listing()])


@dataclass(frozen=True, eq=False)
class Subsets(Tabular):
    """The least cost with only some of the controls in use, from the cheapest set to the dearest.

    Each key is a tuple of names. The other controls keep their present values.
    """

    costs: dict[tuple[str, ...], float]
    converged: dict[tuple[str, ...], bool]

    def _listing(self) -> Listing:
        rows = ([", ".join(used) or "none", cost, self.converged[used]] for used, cost in self.costs.items())
        return Listing.of_rows(("controls", "cost", "converged"), rows)

    def _summary(self) -> Summary:
        return Summary(f"Least costs of {len(self.costs)} subsets of the controls", [self._listing()])


@dataclass(frozen=True, eq=False)
class BestSchedule(Strategy):
    """The strategy that `optimal_control` found, beside the `untreated` one and the best `constant` one.

    `formula` is the running cost. `remarks` say whether to trust the result, in sentences.
    """

    converged: bool
    remarks: list[str]
    formula: str
    untreated: Strategy
    constant: Strategy
    _task: Task = field(repr=False)

    @property
    def cases_averted(self) -> dict[str, float]:
        """Beside no extra treatment."""
        return {into: n - self.cases[into] for into, n in self.untreated.cases.items() if into in self.cases}

    def subsets(self, executor: Executor | None = None, progress: Progress | None = None) -> Subsets:
        """Search anew with each subset of the controls; of over six, with each alone and all but each."""
        whole, *parts = subsets_of(self._task)
        found = [(self.cost, self.converged), *gather(_least_cost, parts, executor, progress)]
        names = (tuple(control.name for control in task.used) for task in (whole, *parts))
        ranked = sorted(zip(names, found, strict=True), key=lambda row: (np.isnan(row[1][0]), row[1][0]))
        return Subsets({used: cost for used, (cost, _) in ranked}, {used: sure for used, (_, sure) in ranked})

    def _headline(self) -> str:
        title = BEST_SCHEDULE + ("" if self.converged else " (not converged)")
        return f"{title}, with a cost of {self.cost:.6g}, for {setting_in_words(self._task.problem)}"

    def _summary(self) -> Summary:
        rivals = {NO_TREATMENT: self.untreated, BEST_CONSTANT: self.constant, BEST_SCHEDULE: self}
        rows = ([label, s.cost, *map(s.cases.get, self.cases)] for label, s in rivals.items())
        costs = Listing.of_rows(("", "cost", *(f"cases in {into}" for into in self.cases)), rows)
        course = Listing(("t", *self.controls), [self.t, *self.controls.values()], is_series=True)
        return Summary(self._headline(), [costs, course], self.remarks)


def _least_cost(task: Task) -> tuple[float, bool]:
    conclusion = conclude(task, finished(task))
    return conclusion.course.cost, not conclusion.doubt


@public()
def optimal_control(
    model: ModelLike | Problem,
    controls: Mapping[str, Any] | Collection[str],
    cost: str | None = None,
    t_end: float | None = None,
    alpha: float | None = None,
    *,
    terminal_cost: str | None = None,
    weights: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    tau: float | None = None,
    power: str | None = None,
    values: Mapping[str, float] | None = None,
    operator: str | None = None,
    orders: Mapping[str, float] | None = None,
    normalisation: float | str | None = None,
    schedules: Mapping[str, Any] | str | None = None,
) -> BestSchedule:
    """Find how some parameters should vary over time, within bounds, so that a cost is least.

    The cost is the ordinary integral of an expression from 0 to t_end, whatever the
    order. The optimum may be local.

    Parameters
    ----------
    {model}
    controls : dict or list of str
        The parameters to vary, with their bounds: {"gamma": (0.45, 1.5)}. Without
        bounds, a treatment may rise from its value to the top of its slider, and
        any other parameter has its whole slider.
    cost : str, optional
        What is integrated: an expression in the compartments, the controls, the
        model's other names and t. By default it is the infected, plus a weighted
        square of each control's distance from its present value.
    {t_end}
    terminal_cost : str, optional
        An expression that is added at t_end.
    weights : dict, optional
        For the default cost, a weight for each control. At the default of 1, its
        greatest effort costs as much as the infected do with no extra treatment.
    {progress}
    {settings}

    Returns
    -------
    BestSchedule
        `controls["gamma"]` is a control at the times `t`, and `run` the model under
        the schedule. `cost` comes from that fresh run of the reference. `converged`
        and `remarks` say how far to trust it. `untreated` and `constant` are the
        same for no extra treatment and for the best constant one. `cases_averted`
        compares new infections, and `subsets()` the subsets of the controls.
        `schedules` can be given to `solve`.

    {raises}

    See Also
    --------
    least_treatment, solve

    References
    ----------
    docs/control.md gives the method. The optimiser is L-BFGS-B from
    scipy.optimize.minimize, whose help cites its sources.

    Examples
    --------
    >>> import fracdash
    >>> best = fracdash.optimal_control(
    ...     "sir", {"gamma": (0.45, 1.5)}, "I + 100*(gamma - 0.45)^2", t_end=20, alpha=0.8
    ... )
    >>> round(best.cost), round(best.constant.cost), best.converged
    (1203, 1280, True)
    >>> run = fracdash.solve("sir", "nsfd", alpha=0.8, schedules=best.schedules)
    >>> figure = best.plot()
    """
    problem = problem_from(
        model,
        alpha=alpha,
        tau=tau,
        power=power,
        values=values,
        operator=operator,
        orders=orders,
        normalisation=normalisation,
        schedules=schedules,
    )
    task = task_of(problem, controls, cost, t_end, terminal_cost, weights)
    search = finished(task, lambda s: progress(s.rounds, rounds_expected(s)) if progress else None)
    return _result(task, search, conclude(task, search))


def _result(task: Task, search: Search, conclusion: Conclusion) -> BestSchedule:
    steps = max(search.steps, _LEAST_STEPS)  # so that each row of the table is a point of the grid
    return BestSchedule(
        **vars(_strategy(task, conclusion.course, steps)),
        converged=not conclusion.doubt,
        remarks=conclusion.remarks,
        formula=task.running,
        untreated=_strategy(task.using(()), untreated(task), steps),
        constant=_strategy(task, best_constant(task, search), steps),
        _task=task,
    )


def _strategy(task: Task, course: Course, steps: int) -> Strategy:
    problem, h, path = task.under(course.times, course.values), task.t_end / steps, course.path
    t = h * np.arange(steps + 1.0)
    y = problem.with_remainders(path(t)).T
    run = Run(problem, "reference", h, task.t_end, y, status_name(path.status), path.error_estimate)
    own, used = dict(problem.values), [control.name for control in task.used]
    controls = {control.name: np.full(len(t), own[control.name]) for control in task.controls}
    controls |= zip(used, sampled(t, course.times, course.values).T, strict=True)
    tables = {name: list(rows) for name, rows in problem.schedules}
    return Strategy(course.cost, t, controls, course.cases, tables, run)
