"""Small charts: branches, elasticities, errors and the memory's weights."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fracdash.analysis.accuracy import Accuracy
from fracdash.analysis.axes import Axis
from fracdash.analysis.branches import Bifurcation
from fracdash.analysis.verdict import ACCURATE_WITHIN
from fracdash.models.model import Model
from fracdash.solvers.memory import grunwald_weights
from fracdash.solvers.registry import label_of
from fracdash.web.figures.style import (
    CALM,
    CURSOR,
    DANGER,
    MUTED,
    Figure,
    axis,
    blank,
    figure,
    note,
    stroke_of,
)
from fracdash.web.text import in_figure, number, symbol_in_figure

MAX_BARS = 14
RAISES = "#d55e00"  # the colour of a bar whose parameter raises the result


def bifurcation_figure(diagram: Bifurcation, along: Axis, shown: str, title: str, here: float) -> Figure:
    if not diagram.branches:
        return blank("No equilibria in this range")
    row, traces, named = diagram.names.index(shown), [], set()
    for branch in sorted(diagram.branches, key=lambda branch: branch.stable):
        name = "Stable" if branch.stable else "Unstable"
        line = (
            {"color": CALM, "width": 3} if branch.stable else {"color": DANGER, "width": 2, "dash": "6px,4px"}
        )
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "x": branch.values.tolist(),
                "y": branch.states[row].tolist(),
                "line": line,
                "name": name,
                "legendgroup": name,
                "showlegend": name not in named,
            }
        )
        named.add(name)
    present = {
        "name": CURSOR,
        "type": "line",
        "x0": here,
        "x1": here,
        "y0": 0,
        "y1": 1,
        "yref": "paper",
        "line": {"color": MUTED, "width": 1.5, "dash": "dot"},
    }
    x_axis = axis(title, range=[along.values[0], along.values[-1]])
    return figure(
        traces,
        xaxis=x_axis,
        yaxis=axis(f"{symbol_in_figure(shown)} at equilibrium", zeroline=False),
        shapes=[present],
        meta={"name": f"bifurcation {shown} {along.name}"},
        showlegend=True,
    )


def elasticity_figure(model: Model, elasticities: Mapping[str, float]) -> Figure:
    ranked = sorted(
        (item for item in elasticities.items() if abs(item[1]) > 1e-6), key=lambda item: -abs(item[1])
    )
    names, values = [name for name, _ in ranked[:MAX_BARS]], [value for _, value in ranked[:MAX_BARS]]
    bars: dict[str, Any] = {
        "type": "bar",
        "orientation": "h",
        "x": values,
        "y": list(map(in_figure, names)),
        "marker": {"color": [RAISES if value > 0 else CALM for value in values]},
        "hovertext": [
            f"{in_figure(model.parameters[name].label)}: {number(elasticities[name], 3)}" for name in names
        ],
        "hoverinfo": "text",
    }
    title = "Elasticity of R₀" + (
        f" (the largest {MAX_BARS} of {len(ranked)})" if len(ranked) > MAX_BARS else ""
    )
    ticks = {
        "tickvals": bars["y"],
        "ticktext": [symbol_in_figure(model.parameters[name].symbol) for name in names],
    }
    y_axis = axis(type="category", autorange="reversed", automargin=True, showgrid=False, **ticks)
    y_axis["tickfont"]["size"] = 13
    return figure(
        [bars], xaxis=axis(title), yaxis=y_axis, margin={"l": 30, "r": 14, "t": 6, "b": 42}, bargap=0.3
    )


def accuracy_figures(model: Model, studies: Sequence[Accuracy]) -> tuple[Figure, Figure]:
    def trace(study: Accuracy, across: Any, name: str) -> dict[str, Any]:
        kept, stroke = np.isfinite(study.errors) & (study.errors > 0), stroke_of(study.method)
        points = {"x": across[kept].tolist(), "y": study.errors[kept].tolist(), "name": name}
        return {
            "type": "scatter",
            "mode": "lines+markers",
            "line": stroke.as_line(),
            "marker": {"size": 5 if len(across) > 1 else 10},
            **points,
        }

    def label(study: Accuracy, with_order: bool) -> str:
        order = f": order {number(round(study.order, 2))}" if with_order and study.order is not None else ""
        return in_figure(label_of(model, study.method)) + order

    level = {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": ACCURATE_WITHIN,
        "y1": ACCURATE_WITHIN,
        "line": {"color": MUTED, "width": 1, "dash": "dot"},
    }
    tag = note("5%", 1, math.log10(ACCURATE_WITHIN), yref="y", xanchor="right", yanchor="top")

    def chart(traces: list[dict[str, Any]], title: str) -> Figure:
        if not any(entry["x"] for entry in traces):
            return blank("No method reaches the end of the window")
        axes = {"xaxis": axis(title, type="log", dtick=1), "yaxis": axis("Error", type="log", dtick=1)}
        return figure(traces, shapes=[level], annotations=[tag], showlegend=True, **axes)

    by_step = [trace(study, study.steps, label(study, True)) for study in studies if len(study.steps) > 1]
    return chart(by_step, "Step h"), chart([trace(s, s.seconds, label(s, False)) for s in studies], "Seconds")


def weights_figure(alpha: float) -> Figure:
    weights = grunwald_weights(alpha, 30)
    bars = {
        "type": "bar",
        "x": list(range(1, len(weights) + 1)),
        "y": weights.tolist(),
        "marker": {"color": CALM},
    }
    y_axis = axis("Weight", type="log", range=[-4, 0], dtick=1)
    return figure([bars], xaxis=axis("Steps back"), yaxis=y_axis, margin={"l": 56, "r": 8, "t": 10, "b": 42})
