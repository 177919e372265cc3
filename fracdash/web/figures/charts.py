"""Maps, branches, elasticities, errors and the memory's weights."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fracdash.analysis.accuracy import Accuracy
from fracdash.analysis.axes import Axis
from fracdash.analysis.branches import Bifurcation
from fracdash.analysis.maps import Map
from fracdash.analysis.verdict import ACCURATE_WITHIN
from fracdash.models.model import Model
from fracdash.solvers.memory import grunwald_weights
from fracdash.solvers.registry import label_of
from fracdash.web.figures.style import CALM, DANGER, MUTED, Figure, axis, blank, figure, note, stroke_of
from fracdash.web.text import in_figure, number

MAX_BARS = 14

# They differ in lightness as well as in hue.
_CLASS_COLOURS = {
    "stability": ("#a83c00", "#bfe0f5", "#f0b64a", "#6a4fc9"),
    "verdict": ("#c8551b", "#bfe0f5"),
}


def map_figure(found: Map, titles: Sequence[str], here: Sequence[float]) -> Figure:
    grid = {"x": list(found.x.values), "y": list(found.y.values)}
    hover = {"hovertemplate": "%{x:.4g}, %{y:.4g}: %{text}<extra></extra>", "hoverongaps": False}
    traces = _classes(found, grid | hover) if found.classes else _reproduction(found, grid, hover)
    ring = {"symbol": "circle-open", "size": 13, "color": "#1c2533", "line": {"width": 2.5}}
    traces.append(
        {
            "type": "scatter",
            "x": here[:1],
            "y": here[1:],
            "mode": "markers",
            "marker": ring,
            "hoverinfo": "skip",
            "showlegend": False,
        }
    )
    axes = {
        f"{letter}axis": _map_axis(along, title)
        for letter, along, title in zip("xy", (found.x, found.y), titles, strict=True)
    }
    return figure(traces, showlegend=True, **axes)


def _map_axis(along: Axis, title: str) -> dict[str, Any]:
    is_log = along.name == "h"
    values = np.log10(along.values) if is_log else np.array(along.values)
    half = (values[1] - values[0]) / 2
    limits = [float(values[0] - half), float(values[-1] + half)]
    ticks = {"dtick": 1} if is_log and limits[1] - limits[0] > 2 else {}
    return axis(
        in_figure(title),
        type="log" if is_log else "linear",
        range=limits,
        showgrid=False,
        zeroline=False,
        **ticks,
    )


def _classes(found: Map, shared: dict[str, Any]) -> list[dict[str, Any]]:
    colours = _CLASS_COLOURS[found.quantity]
    scale = [[(k + edge) / len(colours), colour] for k, colour in enumerate(colours) for edge in (0, 1)]
    names = [
        ["" if math.isnan(value) else found.classes[int(value)] for value in row] for row in found.values
    ]
    cells = {
        "type": "heatmap",
        "z": found.values.tolist(),
        "text": names,
        "zmin": -0.5,
        "zmax": len(colours) - 0.5,
    }
    key = [
        {
            "type": "scatter",
            "x": [None],
            "y": [None],
            "mode": "markers",
            "name": name,
            "marker": {"symbol": "square", "size": 12, "color": colour},
        }
        for k, (name, colour) in enumerate(zip(found.classes, colours, strict=True))
        if (found.values == k).any()
    ]
    return [shared | cells | {"colorscale": scale, "showscale": False}, *key]


def _reproduction(found: Map, grid: dict[str, Any], hover: dict[str, Any]) -> list[dict[str, Any]]:
    exponents = np.log10(np.clip(found.values, 1e-3, 1e3))
    reach = max(float(np.nanmax(np.abs(exponents), initial=0.0)), 0.1)
    ticks = (
        [0.01, 0.1, 1, 10, 100]
        if reach > 1.2
        else [0.1, 0.2, 0.5, 1, 2, 5, 10]
        if reach > 0.35
        else [0.5, 0.8, 1, 1.25, 2]
    )
    cells = {
        "type": "heatmap",
        "z": exponents.tolist(),
        "text": [[f"R₀ = {number(value)}" for value in row] for row in found.values],
        "zmin": -reach,
        "zmax": reach,
        "colorscale": [[0, CALM], [0.5, "#f7f7f7"], [1, "#d55e00"]],
        "colorbar": {
            "title": {"text": "R₀"},
            "thickness": 12,
            "outlinewidth": 0,
            "tickvals": np.log10(ticks).tolist(),
            "ticktext": ticks,
        },
    }
    contour = {
        "type": "contour",
        "z": exponents.tolist(),
        "name": "R₀ = 1",
        "contours": {"coloring": "none", "start": 0, "end": 0, "size": 1},
        "line": {"color": "#1c2533", "width": 2},
        "hoverinfo": "skip",
        "connectgaps": False,
    }
    return [grid | hover | cells, grid | contour]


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
        "type": "line",
        "x0": here,
        "x1": here,
        "y0": 0,
        "y1": 1,
        "yref": "paper",
        "line": {"color": MUTED, "width": 1.5, "dash": "dot"},
    }
    x_axis = axis(in_figure(title), range=[along.values[0], along.values[-1]])
    return figure(
        traces,
        xaxis=x_axis,
        yaxis=axis(f"{in_figure(shown)} at equilibrium", zeroline=False),
        shapes=[present],
        showlegend=True,
    )


def elasticity_figure(model: Model, elasticities: Mapping[str, float]) -> Figure:
    ranked = sorted(
        (item for item in elasticities.items() if abs(item[1]) > 1e-6), key=lambda item: -abs(item[1])
    )
    names, values = [name for name, _ in ranked[:MAX_BARS]], [value for _, value in ranked[:MAX_BARS]]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": values,
        "y": list(map(in_figure, names)),
        "marker": {"color": ["#d55e00" if value > 0 else CALM for value in values]},
        "hovertext": [
            f"{in_figure(model.parameters[name].label)}: {number(elasticities[name], 3)}" for name in names
        ],
        "hoverinfo": "text",
    }
    title = "Elasticity" + (f" (the largest {MAX_BARS} of {len(ranked)})" if len(ranked) > MAX_BARS else "")
    y_axis = axis(type="category", autorange="reversed", automargin=True, dtick=1, showgrid=False)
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
