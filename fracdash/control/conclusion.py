"""From a finished search to what is reported: a short table, its true cost, and what to beware of."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from fracdash.analysis.verdict import first_dip
from fracdash.control.course import Course, course_under
from fracdash.control.discrete import equations_of
from fracdash.control.search import Search
from fracdash.control.task import Task
from fracdash.control.thinning import rounded, thinned
from fracdash.errors import joined
from fracdash.models import expression as ex
from fracdash.models.structure.terms import written
from fracdash.solvers.run import describe_ending, status_name
from fracdash.solvers.stepping import OK

MAY_BE_LOCAL = "The optimum may be local: the search has only a few starts, and may miss a better one."
_EASE = "A smaller weight on a steep penalty, or a shorter horizon, makes the search easier."
_ALL_SUBSETS_UP_TO = 6  # controls, which have 64
_BACKWARD = 1e-6  # of the largest rate of infection, which is well beyond round-off
_SAME_COST = 3e-3  # of its size: the search's own grid is meant to be within a third of this


@dataclass(frozen=True, eq=False)
class Conclusion:
    """`doubt` is empty if the search has converged. `cautions` hold whether or not it has."""

    course: Course
    doubt: str
    cautions: list[str]

    @property
    def remarks(self) -> list[str]:
        verdict = f"The search has not converged, so a better schedule may exist. {self.doubt}"
        return [verdict if self.doubt else MAY_BE_LOCAL, *self.cautions]


def conclude(task: Task, search: Search) -> Conclusion:
    course, doubt = course_under(task, *thinned(task, search)), search.doubt
    constant = best_constant(task, search) if task.used else course
    if constant.cost + _SAME_COST * constant.size < course.cost:
        course, doubt = constant, f"By the reference, its schedule costs more than the best constant. {_EASE}"
    elif math.isnan(course.cost):
        doubt = f"The reference gives this schedule no cost. {why_no_cost(course)}"
    elif task.used and abs(course.cost - search.cost) > _SAME_COST * max(course.size, search.least_size):
        doubt = (
            f"Its own grid of {search.steps:,} steps gave a cost of {search.cost:.5g}, "
            f"and the reference gives {course.cost:.5g}."
        )
    elif doubt:
        doubt = f"{doubt} {_EASE}"
    if task.used and _jumps(task):
        doubt = doubt or "A step(…) of a compartment or a control makes a jump, which no gradient sees."
    return Conclusion(course, doubt, _cautions(task, course))


def untreated(task: Task) -> Course:
    """With every control left at its present value."""
    return course_under(task.using(()), np.zeros(1), np.zeros((1, 0)))


def best_constant(task: Task, search: Search) -> Course:
    return course_under(task, np.zeros(1), rounded(task, search.constant))


def why_no_cost(course: Course) -> str:
    if course.path.status == OK:
        return "The cost has no value somewhere along it."
    return describe_ending(status_name(course.path.status), course.path.end)


def subsets_of(task: Task) -> list[Task]:
    """From the most controls to none. Of many controls, only each alone and all but each are taken."""
    names = [control.name for control in task.controls]
    sizes = (
        range(len(names), -1, -1) if len(names) <= _ALL_SUBSETS_UP_TO else (len(names), len(names) - 1, 1, 0)
    )
    return [task.using(chosen) for size in sizes for chosen in combinations(names, size)]


def _jumps(task: Task) -> bool:
    nodes = ex.walk(equations_of(task).written)
    controls = {ex.parameter(control.name) for control in task.used}
    moved = ex.holding(nodes, ("state", "lag"))
    for node in nodes:
        if node in controls or not moved.isdisjoint(node.args):
            moved.add(node)
    return any(node.op in ("step", "floor", "mod") and node in moved for node in nodes)


def _infects_backward(task: Task, course: Course) -> bool:
    problem, path = task.under(course.times, course.values), course.path
    dynamics, new = problem.dynamics, [each for each in problem.structure.inflows if each.reading.is_new]
    rows = list(dict.fromkeys(each.row for each in new))
    rates = [written([term for each in new if each.row == row for term in each.terms]) for row in rows]
    tape = dynamics.tape(dynamics.in_rows(rates, list(map(problem.model.names.index, rows))))
    states = np.abs(path.states)  # the sign is then the coefficients' own, and the lags may be the present
    inputs = np.column_stack([path.knots, states[:, problem.lags.sources], states])
    found = tape.bind(problem.parameters).evaluate_each(inputs)
    return bool((found < -_BACKWARD * np.abs(found).max(axis=0, initial=0.0)).any())


def _cautions(task: Task, course: Course) -> list[str]:
    problem, path, values = task.problem, course.path, dict(task.problem.values)
    found = []
    if dip := first_dip(problem, path.knots, problem.with_remainders(path.states).T):
        found.append(f"Under this schedule {dip}, and the cost counts it so.")
    if task.used and _infects_backward(task, course):
        found.append("Under this schedule new infections run backward. Check the bounds: a share ends at 1.")
    if task.terminal and task.used and problem.operators.jump:
        found.append(
            "Under this operator the state follows a control at once, so a last-moment spike can meet the "
            "cost at the end. Do not rely on the schedule's last rows."
        )
    read = set(ex.walk(problem.model.equations))
    if unread := [name for name, _, _ in task.used if ex.parameter(name) not in read]:
        found.append(f"No equation reads {joined(unread)}.")
    for name, low, high in task.used:
        if not low <= values[name] <= high:
            found.append(f"With no extra treatment {name} is {values[name]:g}, which is outside its bounds.")
    return found
