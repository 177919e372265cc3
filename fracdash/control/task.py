"""What is to be minimised: the controls with their bounds, and the cost."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fracdash.arrays import Floats
from fracdash.errors import InputError, finite_number, quoted, suggest
from fracdash.fitting.observables import vocabulary
from fracdash.lazy import lazy
from fracdash.models import expression as ex
from fracdash.models.checks import LARGEST_VALUE, checked_value
from fracdash.models.expression import Expr
from fracdash.models.model import Model
from fracdash.models.notation import Line, with_products
from fracdash.models.parser import MAX_LENGTH, NAME, PRINTED_SIGNS, parse
from fracdash.models.problem import Problem
from fracdash.models.schedules import MAX_ROWS, Schedule, check_may_vary, why_constant
from fracdash.models.tape import Tape
from fracdash.remembering import remembered
from fracdash.solvers.grid import checked_time
from fracdash.solvers.reference import reference_solution
from fracdash.solvers.stepping import OK

MAX_CONTROLS = 12
_USUAL_CONTROLS = 4
_AT_A_TIME = re.compile(rf"({NAME.pattern}) *\( *([\w.]+) *\)")
_LEAST_ROWS = 100  # for each control; a smooth schedule takes some tens
_MEAN_SAMPLES = 2001  # the mean sets a weight of three digits
_BEFORE_THE_END = 0.9  # of a solution that breaks down


class Control(NamedTuple):
    name: str
    low: float
    high: float


def control_leaf(name: str) -> Expr:
    return ex.state(f"<control {name}>")


@dataclass(frozen=True)
class Task:
    """Minimise the integral of `running` from 0 to `t_end`, plus `terminal` there. Both are as typed.

    The controls in `idle` keep their values in the `problem`, which has no table for any control.
    """

    problem: Problem
    t_end: float
    controls: tuple[Control, ...]
    running: str
    terminal: str = ""
    idle: tuple[str, ...] = ()

    @lazy
    def used(self) -> tuple[Control, ...]:
        return tuple(control for control in self.controls if control.name not in self.idle)

    @lazy
    def bounds(self) -> tuple[Floats, Floats]:
        """The lower and the upper ones of the used controls."""
        return np.array([each.low for each in self.used]), np.array([each.high for each in self.used])

    @lazy
    def costs(self) -> list[Expr]:
        """The running one and the terminal one, with a `control_leaf` where they name a control."""
        model = self.problem.model
        names = vocabulary(model) | {control.name: control_leaf(control.name) for control in self.controls}
        names = {p.symbol: names[name] for name, p in model.parameters.items()} | names
        return [_parsed(self.running, names, "cost"), _parsed(self.terminal, names, "terminal_cost")]

    @lazy
    def delays(self) -> dict[Expr, float]:
        """The model's, and any that only the costs have."""
        lags = ex.leaves([*self.problem.model.equations, *self.costs], "lag")
        found = Tape([lag.delay for lag in lags]).bind(self.problem.parameters).evaluate()
        return dict(zip(lags, found.tolist(), strict=True))

    def check(self) -> None:
        if not ex.holding(ex.walk(self.costs), ("state", "lag")):
            cause = "It depends on no compartment and no control." if self.running else "It is empty."
            raise InputError("cost", cause, "Name what is to be kept small, as in I + 100*u^2.")
        for lag, delay in self.delays.items():
            if lag.name not in self.problem.each_order or not 0 <= delay < math.inf:
                cause = "It has a lag that cannot be followed."
                raise InputError("cost", cause, "Lag only compartments, by a delay of 0 or more.")

    def using(self, names: Iterable[str]) -> "Task":
        return replace(self, idle=tuple(c.name for c in self.controls if c.name not in set(names)))

    def under(self, times: Floats, values: Floats) -> Problem:
        """The problem in which the controls follow the columns of `values`. A single row is held."""
        times = np.array([0.0, self.t_end]) if len(times) == 1 else times
        columns = np.broadcast_to(values, (len(times), len(self.used))).T.tolist()
        tables = dict(self.problem.schedules) | {
            control.name: tuple(zip(times.tolist(), column, strict=True))
            for control, column in zip(self.used, columns, strict=True)
        }
        ordered = (Schedule(name, tables[name]) for name in self.problem.model.parameters if name in tables)
        return replace(self.problem, schedules=tuple(ordered))


def _parsed(text: str, names: Mapping[str, Expr], field: str) -> Expr:
    """As on the Model page a * may be left out, but I(20) is not taken for a product."""
    varying = [name for name, meaning in names.items() if meaning.varies]
    for name, time in _AT_A_TIME.findall(text[:MAX_LENGTH]):
        if name in varying and time != "t":
            mend = f"Write {name} alone. In the cost at the end, that is its value at the horizon."
            raise InputError(field, f"{quoted(f'{name}({time})')} is a value at one time.", mend)
    try:
        if len(text) <= MAX_LENGTH:
            line = Line(0, "definition", (), text.translate(PRINTED_SIGNS))
            text = with_products(line, varying, names, field)
        return parse(text, names, field) if text else ex.ZERO
    except InputError as error:
        if "is not declared" in error.cause:
            error.mend += " A weight that no equation uses is not part of the model: write its number."
        raise


def task_of(
    problem: Problem,
    controls: Any,
    cost: Any = None,
    t_end: Any = None,
    terminal: Any = None,
    weights: Any = None,
) -> Task:
    """Check what a user gave. Without a `cost`, it is the default one with those `weights`."""
    chosen = checked_controls(problem, controls)
    horizon = checked_time("t_end", problem.model.defaults.t_end if t_end is None else t_end)
    names = {control.name for control in chosen}
    if names & dict(problem.schedules).keys():
        problem = replace(problem, schedules=tuple(s for s in problem.schedules if s.name not in names))
    if sum(len(rows) for _, rows in problem.schedules) + _LEAST_ROWS * len(chosen) > MAX_ROWS:
        cause = f"The other tables leave the schedule too little room: all may hold {MAX_ROWS:,} values."
        raise InputError("controls", cause, "Shorten those tables, or choose fewer controls.")
    running, terminal = _text("cost", cost), _text("terminal_cost", terminal)
    if cost is None:
        running = default_cost(problem, chosen, horizon, weights or {})
    elif weights:
        raise InputError("weights", "They belong to the default cost.", "Write them into your own cost.")
    task = Task(problem, horizon, chosen, running, terminal)
    task.check()
    return task


def _text(field: str, given: Any) -> str:
    if not isinstance(given, str | int | float | None):
        raise InputError(field, "It is not an expression's text.", 'Write it like "I + 100*u^2".')
    return "" if given is None else str(given).strip()


def may_control(problem: Problem) -> list[str]:
    """The parameters that the equations read and that can vary, with the treatments first."""
    model = problem.model
    names = [
        n for n in model.parameters if ex.parameter(n) in _nodes_of(model) and not why_constant(model, n)
    ]
    return sorted(names, key=lambda name: not model.parameters[name].treatment)


def usual_controls(problem: Problem) -> list[str]:
    """The model's first treatments, but for those that set a time or an amount."""
    parameters = problem.model.parameters
    treatments = [n for n in may_control(problem) if parameters[n].treatment and parameters[n].kind != "size"]
    return treatments[:_USUAL_CONTROLS]


def usual_bounds(problem: Problem, name: str) -> tuple[float, float]:
    """A treatment can be raised to the top of its slider. Any other parameter has its whole slider.

    A share stops at 1.
    """
    parameter, value = problem.model.parameters[name], dict(problem.values)[name]
    high = min(parameter.high, 1.0) if is_a_share(problem.model, name) else parameter.high
    if parameter.treatment and value < high:
        return value, high
    return min(parameter.low, value), max(high, value)


def is_a_share(model: Model, name: str) -> bool:
    """As u is in (1 − u) β S I, whether or not it is marked as a proportion."""
    return ex.ONE - ex.parameter(name) in _nodes_of(model)


@remembered(16)
def _nodes_of(model: Model) -> frozenset[Expr]:
    return frozenset(ex.walk(model.equations))


def checked_controls(problem: Problem, given: Any) -> tuple[Control, ...]:
    """`given` maps each name to its bounds or to None, or only lists the names."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [given] if isinstance(given, str) else None
    if not given:
        raise InputError("controls", "Nothing is chosen to control.", "Choose a parameter, such as a rate.")
    bounds = dict(given) if isinstance(given, Mapping) else dict.fromkeys(map(str, given))
    if len(bounds) > MAX_CONTROLS:
        raise InputError("controls", f"There are {len(bounds)}.", f"Choose at most {MAX_CONTROLS}.")
    return tuple(_control(problem, name, ends) for name, ends in bounds.items())


def _control(problem: Problem, name: str, ends: Any) -> Control:
    check_may_vary(problem.model, name, "controls")
    ends = (None, None) if ends is None else ends
    if isinstance(ends, str | Mapping) or not isinstance(ends, Collection) or len(ends) != 2:
        raise InputError("controls", f"The bounds of {name} are not a pair.", "Write them like (0, 1).")
    try:
        low, high = (
            usual if end is None else checked_value(problem.model, name, end)
            for end, usual in zip(ends, usual_bounds(problem, name), strict=True)
        )
    except InputError as error:
        raise InputError("controls", f"A bound of {name}: {error.cause}", error.mend) from None
    if low >= high:
        cause = f"The lower bound of {name}, {low:g}, is not below its upper one, {high:g}."
        raise InputError("controls", cause, "Widen them.")
    return Control(name, low, high)


def default_cost(problem: Problem, controls: Sequence[Control], t_end: float, weights: Any) -> str:
    """The infected, plus a weighted square of each control's distance from its present value.

    At a weight of 1, the greatest effort costs as much as the infected do on average with no extra treatment.
    """
    model, values = problem.model, dict(problem.values)
    infected = [name for name in model.infected if name not in problem.structure.counters()]
    if not infected:
        raise InputError("cost", "No compartment is marked infected.", "Mark them, or write your own cost.")
    given = _checked_weights(controls, weights)
    path = reference_solution(problem, t_end)
    states = path(np.linspace(0, path.end * (1 if path.status == OK else _BEFORE_THE_END), _MEAN_SAMPLES))
    burden = float(np.abs(states[:, problem.flags(infected)]).sum(axis=1).mean()) or 1.0
    terms = infected
    for name, low, high in controls:
        own = values[name]
        weight = given.get(name, 1.0) * burden / max(abs(high - own), abs(low - own)) ** 2
        effort = f"({name} {'-' if own > 0 else '+'} {abs(own):.15g})" if own else name
        terms.append(f"{float(f'{weight:.3g}'):g}*{effort}^2")
    return " + ".join(terms)


def _checked_weights(controls: Sequence[Control], given: Any) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise InputError("weights", "It does not map controls to numbers.", 'Write it like {"gamma": 2}.')
    names, weights = [control.name for control in controls], {}
    for name, value in given.items():
        if name not in names:
            raise InputError("weights", f"{quoted(name)} is not a control.", suggest(name, names))
        weights[name] = finite_number("weights", value)
        if not 0 <= weights[name] <= LARGEST_VALUE:
            raise InputError("weights", f"That of {name} is {weights[name]:g}.", "Use 0 or more, such as 1.")
    return weights
