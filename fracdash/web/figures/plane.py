"""Eigenvalues in the complex plane."""

import cmath
import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np

from fracdash.analysis.report import Equilibrium
from fracdash.arrays import Complexes, is_real
from fracdash.models.model import Model
from fracdash.operators.operator import Operator
from fracdash.solvers.registry import label_of
from fracdash.web.figures.style import (
    CALM,
    DANGER,
    INK,
    Figure,
    axis,
    blank,
    figure,
    key_entry,
    note,
    stroke_of,
)
from fracdash.web.text import complex_number, in_figure

UNSTABLE_FILL = "rgba(213,94,0,0.13)"
_FAR = 1e3  # times the largest eigenvalue: beyond any zoom
_TIP_IN_VIEW = 2  # the axes stretch this many times the largest eigenvalue to show where a region closes
_ARC_POINTS = 40
# Plotly's symbol for each equilibrium in turn, and the sign that stands for it in a key.
MARKERS = {
    "circle-open": "○",
    "diamond": "◆",
    "square-open": "□",
    "triangle-up": "▲",
    "triangle-down-open": "▽",
    "star": "★",
    "diamond-open": "◇",
    "cross": "✚",
}


def equilibrium_names(equilibria: Sequence[Equilibrium]) -> list[str]:
    """Numbered where several are of one kind."""
    kinds = [equilibrium.kind for equilibrium in equilibria]
    return [
        kind.capitalize() + (f" {kinds[: index + 1].count(kind)}" if kinds.count(kind) > 1 else "")
        for index, kind in enumerate(kinds)
    ]


def eigenvalue_figure(equilibria: Sequence[Equilibrium], operator: Operator) -> Figure:
    """Equal scales on both axes, so that the region's angles are true."""
    shown = equilibria[: len(MARKERS)]
    if not shown:
        return blank("No equilibrium, so no eigenvalues")
    (local, _, order), traces = operator.form, []
    for equilibrium, name, marker in zip(shown, equilibrium_names(equilibria), MARKERS, strict=False):
        values = equilibrium.eigenvalues[np.isfinite(equilibrium.eigenvalues)]
        inside = (np.abs(np.angle(values * np.conj(1 - local * values))) < order * math.pi / 2) & (
            values != 0
        )
        is_folded = is_real(values) & (local * values.real >= 1)
        traces.append(points(values, inside | is_folded, name, marker))
    everything = np.concatenate([equilibrium.eigenvalues for equilibrium in shown])
    everything = everything[np.isfinite(everything)]
    size = float(np.abs(everything).max(initial=0.0)) or 1.0
    shapes, labels = _lens(local, order, size) if local else _wedge(order, size)
    if local and local * size * _TIP_IN_VIEW > 1:
        everything = np.append(everything, [1.3 / local, 0.5j * math.tan(order * math.pi / 4) / local])
    return plane(
        traces,
        everything,
        "λ",
        shapes=shapes,
        annotations=labels,
        meta=_for_export("eigenvalues", shown, traces),
    )


Parts = list[dict[str, Any]]


def _shaded(corners: Sequence[complex]) -> dict[str, Any]:
    path = "M" + " L".join(f"{corner.real:.6g},{corner.imag:.6g}" for corner in corners) + " Z"
    line = {"color": DANGER, "width": 1}
    return {"type": "path", "path": path, "fillcolor": UNSTABLE_FILL, "line": line, "layer": "below"}


def _label(text: str, **place: Any) -> dict[str, Any]:
    placed = {"xanchor": "right", "yanchor": "bottom", "align": "right", "yshift": 6} | place
    return note(text, 1, 0.53) | placed | {"font": {"color": DANGER, "size": 11}}


def _wedge(order: float, size: float) -> tuple[Parts, Parts]:
    edge = cmath.rect(_FAR * size, order * math.pi / 2)
    beyond = complex(2 * _FAR * size, edge.imag)
    shape = _shaded([edge, 0j, edge.conjugate(), beyond.conjugate(), beyond])
    return [shape], [_label(f"unstable<br>|arg λ| &lt; {90 * order:.3g}°")]


def _lens(local: float, order: float, size: float) -> tuple[Parts, Parts]:
    """The wedge seen through u/(1 + a u). It closes at 1/a, and beyond that the real axis is ill-posed."""
    sizes = np.union1d(
        np.tan(np.linspace(0, math.pi / 2, _ARC_POINTS)[:-1]) / local, size * np.linspace(0, 3, _ARC_POINTS)
    )
    edge = sizes * cmath.rect(1, order * math.pi / 2)
    upper = np.append(edge / (1 + local * edge), 1 / local)
    ray = {"type": "line", "x0": 1 / local, "x1": 1 / local + _FAR * size, "y0": 0, "y1": 0}
    shapes = [_shaded([*upper, *upper[-2::-1].conj()]), ray | {"line": {"color": DANGER, "width": 2.5}}]
    text = f"unstable up to {1 / local:.3g},<br>then ill-posed"
    return shapes, [_label(text, y=1, yanchor="top", yshift=0)]


def root_figure(equilibria: Sequence[Equilibrium], roots: Sequence[Complexes]) -> Figure:
    everything = np.concatenate(roots)
    if not len(everything):
        return blank(
            "No roots on the principal branch of s<sup>α</sup>:<br>disturbances fade like a power of t"
        )
    named = zip(roots, equilibrium_names(equilibria), MARKERS, strict=False)
    traces = [points(values, values.real > 0, name, marker) for values, name, marker in named]
    half = {"type": "rect", "x0": 0, "x1": 1e3 * np.abs(everything).max(), "yref": "paper", "y0": 0, "y1": 1}
    shading = half | {"fillcolor": UNSTABLE_FILL, "line": {"width": 0}, "layer": "below"}
    return plane(
        traces, everything, "s", equal=False, shapes=[shading], meta=_for_export("roots", equilibria, traces)
    )


def _for_export(name: str, equilibria: Sequence[Equilibrium], traces: list[dict[str, Any]]) -> dict[str, Any]:
    """The page has the key beside the figure. An export draws this one; see assets/print-figure.js."""
    key = [
        key_entry(f"{trace['name']} ({equilibrium.stability})", trace["marker"]["symbol"], INK, 9)
        for equilibrium, trace in zip(equilibria, traces, strict=False)
    ]
    used = {colour for trace in traces for colour in trace["marker"]["color"]}
    meanings = {DANGER: "In the unstable region", CALM: "Outside it"}
    key += [key_entry(text, "square", colour, 9) for colour, text in meanings.items() if DANGER in used]
    return {"name": name, "key": key}


def multiplier_figure(model: Model, multipliers: Mapping[str, Complexes]) -> Figure:
    traces = []
    for (method, values), marker in zip(multipliers.items(), cycle(MARKERS), strict=False):
        trace = points(values, [], in_figure(label_of(model, method)), marker)
        trace["marker"]["color"] = stroke_of(method).colour
        traces.append(trace)
    circle = {"type": "circle", "x0": -1, "x1": 1, "y0": -1, "y1": 1, "layer": "below"}
    shading = circle | {"fillcolor": "rgba(0,114,178,0.08)", "line": {"color": CALM, "width": 1}}
    result = plane(traces, np.concatenate([[1, -1, 1j], *multipliers.values()]), "μ", shapes=[shading])
    result["layout"] |= {"showlegend": True, "legend": {"orientation": "v"}}
    return result


def points(values: Complexes, unstable: Any, name: str, marker: str) -> dict[str, Any]:
    is_open = "open" in marker
    colours = [DANGER if flag else CALM for flag in unstable]
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": values.real.tolist(),
        "y": values.imag.tolist(),
        "marker": {
            "symbol": marker,
            "size": 10 if is_open else 8,
            "color": colours,
            "line": {"width": 1.75 * is_open},
        },
        "hovertext": [f"{name}: {complex_number(value, 5)}" for value in values.tolist()],
        "hoverinfo": "text",
    }


def plane(
    traces: list[dict[str, Any]], values: Complexes, letter: str, equal: bool = True, **layout: Any
) -> Figure:
    size = float(np.abs(values if equal else values.real).max(initial=0.0)) or 1.0
    x_range = [
        min(values.real.min(initial=0), -0.2 * size) - 0.12 * size,
        max(values.real.max(initial=0), 0.45 * size) + 0.12 * size,
    ]
    height = max(float(np.abs(values.imag).max(initial=0)), 0.1 * size) * 1.2
    scale = {"scaleanchor": "x"} if equal else {}
    if equal:  # Plotly widens one range to suit the panel's shape, and an export has another shape
        layout["meta"] = layout.get("meta", {}) | {"ranges": {"xaxis": x_range, "yaxis": [-height, height]}}
    return figure(
        traces,
        xaxis=axis(f"Re {letter}", range=x_range, nticks=6),
        yaxis=axis(f"Im {letter}", range=[-height, height], nticks=6, **scale),
        margin={"l": 50, "r": 8, "t": 6, "b": 40},
        showlegend=False,
        **layout,
    )
