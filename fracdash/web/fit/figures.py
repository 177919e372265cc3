"""The fitted curve over the data with its residuals, and the profile over the order."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np

from fracdash.fitting.curves import Curve
from fracdash.fitting.nearness import nowhere_near
from fracdash.fitting.objective import Objective
from fracdash.fitting.predictor import DIRECTIONS
from fracdash.fitting.profile import ORDERS, Candidate
from fracdash.fitting.remarks import has_memory, own_orders
from fracdash.fitting.residuals import MISFIT_NAMES
from fracdash.web.figures.style import CALM, DANGER, MUTED, Figure, axis, figure, packed
from fracdash.web.text import in_figure, in_time_units

# Okabe and Ito's hues; the symbols tell the series apart too.
_LOOKS = (
    (CALM, "circle"),
    ("#d55e00", "square"),
    ("#009e73", "diamond"),
    ("#c0569a", "triangle-up"),
    ("#d69000", "cross"),
    ("#3fa2dc", "x"),
)


def misfit_name(objective: Objective) -> str:
    return MISFIT_NAMES[objective.kind]


def tests_all_memory(objective: Objective) -> bool:
    """Whether α = 1 against a lower α is the same as no memory against memory."""
    return has_memory(objective.problem.operator) and not own_orders(objective)


def fit_figure(objective: Objective, curves: Sequence[Curve]) -> Figure:
    traces: list[dict[str, Any]] = []
    # The band of such a curve means nothing, and may be vast enough to flatten the data.
    is_astray = nowhere_near(objective, [curve.fitted for curve in curves])
    for curve, (colour, shape) in zip(curves, cycle(_LOOKS)):
        series = curve.series
        marker = {"color": colour, "symbol": shape, "size": 8 if len(series.times) < 80 else 4}
        dots = {"type": "scatter", "mode": "markers", "x": packed(series.times), "marker": marker}
        line = {"type": "scatter", "mode": "lines", "line": {"color": colour, "width": 2}}
        name = in_figure(series.column) + (f", its {series.kind}" if series.kind in DIRECTIONS else "")
        traces += [
            *([] if is_astray else _band(objective, curve, colour)),
            dots | {"y": packed(series.values), "name": name},
            *_held_out(curve, marker),
            line
            | {
                "x": packed(curve.line_times),
                "y": packed(curve.line_values),
                "name": f"{in_figure(series.observes)}, fitted",
            },
            dots | {"y": packed(curve.residuals), "name": "Residual", "yaxis": "y2", "showlegend": False},
        ]
    scale = "log" if objective.kind == "log" else "linear"
    return figure(
        traces,
        xaxis=axis(in_figure(f"Time{in_time_units(objective.problem.model)}"), anchor="y2", zeroline=False),
        yaxis=axis("Data and model", domain=[0.3, 1], type=scale),
        yaxis2=axis("Residual", domain=[0, 0.23], nticks=4),
    )


def _band(objective: Objective, curve: Curve, colour: str) -> list[dict[str, Any]]:
    if (curve.line_low == curve.line_high).all():
        return []
    # A log axis has no 0, so there the band stops well below the curve and the data.
    least = (
        curve.line_values.clip(max=np.abs(curve.series.values).max()) / 100
        if objective.kind == "log"
        else -np.inf
    )
    outline = {
        "x": packed(np.append(curve.line_times, curve.line_times[::-1])),
        "y": packed(np.append(curve.line_high, np.maximum(curve.line_low, least)[::-1])),
    }
    looks = {"fill": "toself", "fillcolor": f"{colour}30", "line": {"width": 0}, "hoverinfo": "skip"}
    return [{"type": "scatter", "mode": "lines", "name": "95% band"} | outline | looks]


def _held_out(curve: Curve, marker: dict[str, Any]) -> list[dict[str, Any]]:
    if (forecast := curve.forecast) is None:
        return []
    dots = {"type": "scatter", "mode": "markers", "x": packed(forecast.times)}
    bars = {
        "array": packed(forecast.high - forecast.predicted),
        "arrayminus": packed(forecast.predicted - forecast.low),
        "color": f"{marker['color']}90",
        "thickness": 1.5,
        "width": 0,
    }
    tick = {"symbol": "line-ns-open", "color": marker["color"], "size": marker["size"]}
    return [
        dots | {"y": packed(forecast.predicted), "error_y": bars, "marker": tick, "name": "95% forecast"},
        dots
        | {
            "y": packed(forecast.observed),
            "marker": marker | {"symbol": f"{marker['symbol']}-open"},
            "name": "Held out",
        },
    ]


def profile_figure(objective: Objective, misfits: Mapping[float, float], best: Candidate | None) -> Figure:
    shared: dict[str, Any] = {"type": "scatter", "hovertemplate": "α = %{x:.3g}: %{y:.5g}<extra></extra>"}
    traces: list[dict[str, Any]] = [
        shared
        | {
            "x": list(misfits),
            "y": list(misfits.values()),
            "name": "Best fit at each α",
            "mode": "lines+markers",
            "line": {"color": CALM, "width": 2},
        }
    ]
    if 1.0 in misfits:
        level = {
            "x": [min(ORDERS), 1],
            "y": [misfits[1.0]] * 2,
            "name": "Without memory" if tests_all_memory(objective) else "At α = 1",
            "hoverinfo": "skip",
        }
        dashed = {"color": MUTED, "dash": "dash", "width": 1}
        traces.append({"type": "scatter", "mode": "lines", "line": dashed} | level)
    if best:
        ring = {"symbol": "circle-open", "size": 14, "color": DANGER, "line": {"width": 2.5}}
        traces.append(
            shared | {"x": [best.alpha], "y": [best.rss], "name": "Best", "mode": "markers", "marker": ring}
        )
    is_wide = 0 < 5 * min(misfits.values(), default=0) < max(misfits.values(), default=0)
    scale = {"type": "log", "minorloglabels": "complete", "dtick": "D2"} if is_wide else {}
    return figure(traces, showlegend=True, xaxis=axis("Order α"), yaxis=axis(misfit_name(objective), **scale))
