"""A map over two settings."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fracdash.analysis.axes import Axis
from fracdash.analysis.maps import Map
from fracdash.web.figures.style import CALM, Figure, axis, figure
from fracdash.web.text import number

# They differ in lightness as well as in hue.
_CLASS_COLOURS = {
    "stability": ("#a83c00", "#bfe0f5", "#f0b64a", "#6a4fc9"),
    "verdict": ("#c8551b", "#bfe0f5"),
}


def map_figure(found: Map, titles: Sequence[str], here: Sequence[float]) -> Figure:
    grid = {"x": list(found.x.values), "y": list(found.y.values)}
    hover: dict[str, Any] = {
        "hovertemplate": "%{x:.4g}, %{y:.4g}: %{text}<extra></extra>",
        "hoverongaps": False,
    }
    hover["text"] = [[cell_text(found, value) for value in row] for row in found.values]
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
    return figure(traces, showlegend=True, dragmode=False, **axes)


def cell_text(found: Map, value: float) -> str:
    if math.isnan(value):
        return "–"
    return found.classes[int(value)] if found.classes else f"R₀ = {number(value)}"


def _map_axis(along: Axis, title: str) -> dict[str, Any]:
    is_log = along.name == "h"
    values = np.log10(along.values) if is_log else np.array(along.values)
    half = (values[1] - values[0]) / 2
    limits = [float(values[0] - half), float(values[-1] + half)]
    ticks = {"dtick": 1} if is_log and limits[1] - limits[0] > 2 else {}
    return axis(
        title,
        type="log" if is_log else "linear",
        range=limits,
        showgrid=False,
        zeroline=False,
        **ticks,
    )


def _classes(found: Map, shared: dict[str, Any]) -> list[dict[str, Any]]:
    colours = _CLASS_COLOURS[found.quantity]
    scale = [[(k + edge) / len(colours), colour] for k, colour in enumerate(colours) for edge in (0, 1)]
    cells = {
        "type": "heatmap",
        "z": found.values.tolist(),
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
