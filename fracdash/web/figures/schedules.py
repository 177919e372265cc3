"""A schedule of controls, and the epidemic under it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fracdash.arrays import Floats
from fracdash.control.course import Course
from fracdash.control.entry import BEST_CONSTANT, BEST_SCHEDULE, NO_TREATMENT
from fracdash.control.task import Task, is_a_share
from fracdash.web.figures.style import (
    CALM,
    DANGER,
    MUTED,
    Figure,
    Stroke,
    axis,
    compartment_stroke,
    figure,
    packed,
)
from fracdash.web.text import in_figure, in_time_units, symbol_in_figure

_STROKES = {
    NO_TREATMENT: Stroke(DANGER, (8, 4)),
    BEST_CONSTANT: Stroke(MUTED, (2, 3)),
    BEST_SCHEDULE: Stroke(CALM, width=3),
}
_SAMPLES = 400  # beside the reference's own knots
_UNLIKE = 20  # times: where one control's range is this much smaller than another's, it would lie on the axis
_HEADROOM = 3  # times the best schedule's largest value, where a rival blows up


def schedule_figure(task: Task, course: Course) -> Figure:
    parameters, (low, high) = [task.problem.model.parameters[c.name] for c in task.used], task.bounds
    is_shared = (high - low).max() < _UNLIKE * (high - low).min()
    shown = course.values if is_shared else 100 * (course.values - low) / (high - low)
    traces = [
        _line(symbol_in_figure(parameter.symbol), course.times, shown[:, k], compartment_stroke(k))
        | {"customdata": packed(course.values[:, k]), "hovertemplate": "%{customdata:.5g} at %{x:.5g}"}
        for k, parameter in enumerate(parameters)
    ]
    units = {"" if is_a_share(task.problem.model, p.name) else p.unit for p in parameters}
    title = f"Control, {units.pop()}" if len(units) == 1 and "" not in units else "Control"
    title = in_figure(title) if is_shared else "% of the way between its bounds"
    return _over_time(task, traces, axis(title, rangemode="tozero"), "schedule")


def epidemic_figure(task: Task, rivals: Mapping[str, Course], names: Sequence[str], title: str) -> Figure:
    """The sum of the compartments in `names`."""
    problem, traces, sound = task.problem, [], []
    rows = [problem.model.names.index(name) for name in names]
    for label, course in rivals.items():
        path = course.path
        times = np.union1d(np.linspace(0, path.end, _SAMPLES), path.knots[:: 1 + len(path.knots) // 2000])
        values = problem.with_remainders(path(times))[:, rows].sum(axis=1)
        traces.append(_line(label, times, values, _STROKES[label]))
        sound += [] if path.status else [values]
    y_axis = axis(title, rangemode="tozero")
    if 0 < len(sound) < len(rivals):
        y_axis["range"] = [
            _HEADROOM * float(end(np.concatenate([[0.0], *sound]))) for end in (np.min, np.max)
        ]
    return _over_time(task, traces, y_axis, "epidemic under the schedule")


def _line(name: str, times: Floats, values: Floats, stroke: Stroke) -> dict[str, Any]:
    points = {"x": packed(times), "y": packed(values)}
    return {"type": "scatter", "mode": "lines", "name": name, "line": stroke.as_line(), **points}


def _over_time(task: Task, traces: list[dict[str, Any]], y_axis: dict[str, Any], name: str) -> Figure:
    x_axis = axis(in_figure(f"Time{in_time_units(task.problem.model)}"), range=[0, task.t_end])
    return figure(traces, xaxis=x_axis, yaxis=y_axis, showlegend=True, meta={"name": name})
