"""Maps over two settings: the model's stability, R0, a method's verdict, or an outbreak's peak and size."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracdash.analysis.axes import PARAMETER_PREFIX, Axis, Point, checked_axis
from fracdash.analysis.branches import Rest, equilibria_along
from fracdash.analysis.critical_delay import stability_along_delay
from fracdash.analysis.outcomes import OUTCOMES, checked_compartment, outcome_of
from fracdash.analysis.reproduction import reproduction_numbers
from fracdash.analysis.sweeps import Progress, gather
from fracdash.analysis.verdict import convergence_of
from fracdash.arrays import Floats
from fracdash.display.shown import Tabular
from fracdash.display.summary import Listing, Summary, evenly
from fracdash.errors import InputError, quoted, suggest
from fracdash.importing.loading import ModelLike, problem_from
from fracdash.interface.public import public
from fracdash.lazy import lazy
from fracdash.models.posing import pose
from fracdash.models.problem import Problem
from fracdash.operators.registry import DEFAULT_OPERATOR
from fracdash.solvers.grid import checked_time
from fracdash.solvers.registry import obstacle

DEFAULT_COUNTS = {"stability": 50, "r0": 50, "verdict": 25} | dict.fromkeys(OUTCOMES, 25)
STABILITY_CLASSES = ("Nothing stable", "Disease-free stable", "Endemic stable", "Bistable")
ILL_POSED_CLASS = "Ill-posed"  # follows those, for an operator with a local weight
VERDICT_CLASSES = ("Divergent", "Convergent")
_SHOWN_POINTS = 6  # of each axis in a summary: more of the classes' names would not fit a line


@dataclass(frozen=True, eq=False)
class Map(Tabular):
    """`values[j, i]` belongs to (x[i], y[j]). It is a number, an index into `classes`, or NaN for none.

    `title` says what the number is, such as "Peak of I".
    """

    quantity: str
    x: Axis
    y: Axis
    values: Floats
    classes: tuple[str, ...]
    compartment: str | None = None
    title: str = ""

    _index_columns = 2

    def rows(self) -> list[list[Any]]:
        """A heading, then a row for each cell."""
        quantity = f"{self.quantity} ({self.compartment})" if self.compartment else self.quantity
        cells = [
            [across, up, self._named(value)]
            for up, line in zip(self.y.values, self.values.tolist(), strict=True)
            for across, value in zip(self.x.values, line, strict=True)
        ]
        return [[self.x.name, self.y.name, quantity], *cells]

    def _named(self, value: float) -> float | str | None:
        return None if math.isnan(value) else self.classes[int(value)] if self.classes else value

    def _listing(self) -> Listing:
        head, *rows = self.rows()
        return Listing.of_rows(head, rows)

    def _summary(self) -> Summary:
        """A grid, as the map is drawn."""
        across, up = (evenly(len(axis.values), _SHOWN_POINTS) for axis in (self.x, self.y))
        head = (f"{self.y.name} \\ {self.x.name}", *(self.x.values[i] for i in across))
        rows = ([self.y.values[j], *map(self._named, self.values[j, across].tolist())] for j in up)
        size = f"{len(self.x.values)} × {len(self.y.values)}"
        share = f"{len(across)} × {len(up)} of the {size} points are shown."
        return Summary(
            f"Map of {self.x.name} and {self.y.name}, {size}: {self.title or self.quantity}",
            [Listing.of_rows(head, rows)],
            [share if len(across) * len(up) < self.values.size else ""],
        )


@dataclass(frozen=True)
class MapPlan:
    """A map as independent pieces, so that they can be cached, shown as they come, or sent to an executor.

    Pieces run along whichever axis lets neighbours share the most work.
    """

    origin: Point
    quantity: str
    method: str
    t_end: float
    x: Axis
    y: Axis
    compartment: str | None = None

    @property
    def _is_along_x(self) -> bool:
        cheap = ["h", *self.origin.problem.model.delay_names[:1]]
        ranks = [cheap.index(axis.name) if axis.name in cheap else len(cheap) for axis in (self.x, self.y)]
        return ranks[0] <= ranks[1]

    @lazy
    def _pieces(self) -> list[tuple[float, tuple[float, ...]]]:
        """A value across, and the values along. Runs are slow and independent, so each is a piece."""
        along, across = (self.x, self.y) if self._is_along_x else (self.y, self.x)
        needs_runs = self.quantity == "verdict" or (self.quantity in OUTCOMES and along.name != "h")
        length = 1 if needs_runs else len(along.values)
        starts = range(0, len(along.values), length)
        return [(value, along.values[start : start + length]) for value in across.values for start in starts]

    @property
    def piece_count(self) -> int:
        return len(self._pieces)

    def piece(self, index: int) -> list[float]:
        along, across = (self.x, self.y) if self._is_along_x else (self.y, self.x)
        position, values = self._pieces[index]
        start = self.origin.moved(across.name, position)
        if along.name == "h" and self.quantity != "verdict":
            return self._values([start], None) * len(values)
        return self._values([start.moved(along.name, value) for value in values], along)

    def assemble(self, pieces: Sequence[Sequence[float | None]]) -> Map:
        """Pieces that are still to come are NaN."""
        values = np.full((len(self.y.values), len(self.x.values)), np.nan)
        known = np.array([value for piece in pieces for value in piece], dtype=float)
        (values if self._is_along_x else values.T).flat[: len(known)] = known
        classes = {"stability": STABILITY_CLASSES, "verdict": VERDICT_CLASSES}.get(self.quantity, ())
        if self.quantity == "stability" and not self.origin.problem.model.infected:
            classes = tuple(name.replace("Endemic stable", "Stable") for name in classes)
        if self.quantity == "stability" and self.origin.problem.operator != DEFAULT_OPERATOR:
            classes += (ILL_POSED_CLASS,)
        title = (
            ({"r0": "R0"} | OUTCOMES).get(self.quantity, "").format(name=self.compartment, t_end=self.t_end)
        )
        return Map(self.quantity, self.x, self.y, values, classes, self.compartment, title)

    def _values(self, points: list[Point], along: Axis | None) -> list[float]:
        if self.quantity == "verdict":
            return [self._verdict(point) for point in points]
        if self.compartment:
            return [outcome_of(p.problem, self.quantity, self.compartment, self.t_end) for p in points]
        if self.quantity == "r0":
            numbers = (reproduction_numbers(point.problem, by_strain=False).r0 for point in points)
            return [math.nan if r0 is None else r0 for r0 in numbers]
        problems = [point.problem for point in points]
        classes = self._stability(problems, along)
        return [math.nan if p.forcing.lasts else found for p, found in zip(problems, classes, strict=True)]

    def _stability(self, problems: list[Problem], along: Axis | None) -> list[float]:
        if along and along.name.removeprefix(PARAMETER_PREFIX) in problems[0].model.delay_names[:1]:
            found = _equilibria_along_delay(problems[0], np.array(along.values))
            if found is not None:
                return list(map(_stability_class, found))
        return list(map(_stability_class, equilibria_along(problems)))

    def _verdict(self, point: Point) -> float:
        try:
            return float(convergence_of(point.problem, self.method, point.h, self.t_end, 100_000).converges)
        except InputError:  # the method does not apply here, or the window has too many steps
            return math.nan


def _equilibria_along_delay(problem: Problem, delays: Floats) -> list[list[Rest]] | None:
    """A lag does not move equilibria, so one search and each one's crossings serve the whole line."""
    (rests,) = equilibria_along([problem.with_values({problem.model.delay_names[0]: 0.0})])
    found: list[list[Rest]] = [[] for _ in delays]
    for rest in rests:
        verdicts = stability_along_delay(problem, rest.state, delays)
        if verdicts is None:
            return None
        for here, stable in zip(found, verdicts, strict=True):
            here.append(rest._replace(stable=stable))
    return found


def _stability_class(rests: list[Rest]) -> float:
    if any(rest.ill_posed for rest in rests):
        return float(len(STABILITY_CLASSES))
    stable = [rest for rest in rests if rest.stable]
    if len(stable) == 1:
        return 1.0 if stable[0].disease_free else 2.0
    return 3.0 if stable else 0.0


def plan_map(
    problem: Problem,
    x: Any,
    y: Any,
    quantity: str,
    method: str,
    h: float | None,
    t_end: float | None,
    compartment: str | None = None,
) -> MapPlan:
    model = problem.model
    if not isinstance(quantity, str) or quantity not in DEFAULT_COUNTS:
        raise InputError(
            "quantity", f"There is no map of {quoted(quantity)}.", suggest(quantity, DEFAULT_COUNTS)
        )
    x_axis, y_axis = (
        checked_axis(model, given, field, DEFAULT_COUNTS[quantity]) for field, given in (("x", x), ("y", y))
    )
    if x_axis.name == y_axis.name:
        raise InputError("y", "Both axes are the same.", "Choose two different ones.")
    if quantity == "r0" and not model.infected:
        raise InputError("quantity", "The model has no R0.", "Mark its infected compartments.")
    origin = Point(problem, checked_time("h", model.defaults.h if h is None else h))
    t_end = checked_time("t_end", model.defaults.t_end if t_end is None else t_end)
    # What cannot change the map is set aside, so that it does not change the map's place in a cache.
    for axis in (x_axis, y_axis):
        origin = origin.moved(axis.name, axis.values[-1])
    if quantity in OUTCOMES:
        compartment = checked_compartment(problem, quantity, compartment)
        window = 1.0 if quantity == "long-run-size" else t_end
        return MapPlan(origin.moved("h", 1.0), quantity, "", window, x_axis, y_axis, compartment)
    if compartment is not None:
        raise InputError("compartment", f"A map of {quantity} is of no one compartment.", "Leave it out.")
    if quantity != "verdict":
        return MapPlan(origin.moved("h", 1.0), quantity, "", 1.0, x_axis, y_axis)
    reason = obstacle(origin.problem, method)
    if reason:
        raise InputError("quantity", reason, "Choose another method.")
    return MapPlan(origin, quantity, method, t_end, x_axis, y_axis)


@public(pose)
def parameter_map(
    model: ModelLike | Problem,
    x: Any,
    y: Any,
    quantity: str = "stability",
    *,
    method: str = "nsfd",
    h: float | None = None,
    t_end: float | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    compartment: str | None = None,
    **settings: Any,
) -> Map:
    """Map stability, R0, a method's verdict, or an outbreak's peak or size over two settings.

    Parameters
    ----------
    {model}
    x, y : str or tuple
        A parameter's name, alpha, h, tau, or orders.X for the order of a
        compartment or group X. Or (name, low, high), or (name, low, high, count).
        By default an axis spans the parameter's slider, in 50 points for stability
        and R0, and else in 25. Steps are spaced evenly in log h.
    quantity : str
        * "stability": which equilibria are stable. This is the default.
        * "r0": the basic reproduction number.
        * "verdict": whether the method converges.
        * "peak", "peak-time": a compartment's greatest value up to t_end, and when.
        * "final-size": its value at t_end, even if the outbreak is not over.
        * "long-run-size": its limit, however long that takes.
    compartment : str, optional
        Whose peak or size. By default the model's shown one, or for a size the one
        in which a closed outbreak ends.
    {method}

        Only a verdict depends on the method and on h. The default is nsfd.
    {h}
    {t_end}
    {executor}
    {progress}
    {settings}

    Returns
    -------
    Map
        values[j, i] belongs to x.values[i] and y.values[j]. It is a number, an
        index into `classes`, or NaN for none. `to_dataframe()` and `rows()` have a
        row for each cell.

    {raises}

    References
    ----------
    docs/stability.md defines each map. For stability and R0:

    {matignon}

    {next_generation}

    Examples
    --------
    >>> import fracdash
    >>> found = fracdash.parameter_map("sir", ("beta", 1, 2, 3), ("gamma", 0.5, 1, 2), "r0")
    >>> found.values.round(3).tolist()
    [[2.0, 3.0, 4.0], [1.0, 1.5, 2.0]]
    """
    plan = plan_map(problem_from(model, **settings), x, y, quantity, method, h, t_end, compartment)
    return plan.assemble(gather(plan.piece, range(plan.piece_count), executor, progress))
