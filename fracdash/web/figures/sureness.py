"""Rank correlations as bars with their intervals, and the band around a curve."""

from typing import Any

import numpy as np

from fracdash.analysis.axes import PARAMETER_PREFIX
from fracdash.analysis.sureness import Band, Correlation, RankCorrelations
from fracdash.models.model import Model
from fracdash.models.orders import ORDER_PREFIX
from fracdash.web.figures.charts import MAX_BARS, RAISES
from fracdash.web.figures.style import CALM, Figure, axis, blank, figure, packed
from fracdash.web.text import in_figure, in_time_units, symbol_in_figure

_UNCLEAR = "#8b95a766"


def range_symbol(model: Model, name: str) -> str:
    if name == "alpha" or name.startswith(ORDER_PREFIX):
        return "α" if name == "alpha" else f"α_{name.removeprefix(ORDER_PREFIX)}"
    own = name.removeprefix(PARAMETER_PREFIX)
    return model.parameters[own].symbol if own in model.parameters else f"{own}(0)"


def in_hundredths(correlation: float | None) -> str:
    return "–" if correlation is None else f"{round(correlation, 2) + 0.0:.2f}".replace("-", "−")


def interval_text(each: Correlation) -> str:
    return "–" if each.value is None else f"{in_hundredths(each.low)} to {in_hundredths(each.high)}"


def correlation_figure(model: Model, found: RankCorrelations) -> Figure:
    known = [each for each in found.correlations.values() if each.value is not None]
    if not known:
        return blank("No correlations")
    # One that turns may matter most, however short its bar.
    shown = sorted(known, key=lambda each: each.monotone)[:MAX_BARS]
    shown = [each for each in known if each in shown]
    values, lows, highs = np.array([(each.value, each.low, each.high) for each in shown]).T
    colours = [
        (RAISES if v > 0 else CALM) if e.clear else _UNCLEAR for e, v in zip(shown, values, strict=True)
    ]
    whiskers = {"array": (highs - values).tolist(), "arrayminus": (values - lows).tolist()}
    bars: dict[str, Any] = {
        "type": "bar",
        "orientation": "h",
        "x": values.tolist(),
        "y": [in_figure(each.name) for each in shown],
        "marker": {"color": colours},
        "error_x": whiskers | {"color": "#8b95a7", "thickness": 1.5, "width": 3},
        "hovertext": [f"{in_figure(e.name)}: {in_hundredths(e.value)} ({interval_text(e)})" for e in shown],
        "hoverinfo": "text",
    }
    ticks = [
        symbol_in_figure(range_symbol(model, e.name)) + ("" if e.monotone else " (turns)") for e in shown
    ]
    y_axis = axis(
        type="category",
        autorange="reversed",
        automargin=True,
        showgrid=False,
        tickvals=bars["y"],
        ticktext=ticks,
    )
    y_axis["tickfont"]["size"] = 13
    share = f" ({MAX_BARS} of {len(known)})" if len(known) > MAX_BARS else ""
    return figure(
        [bars],
        xaxis=axis(f"Partial rank correlation{share}", range=[-1.03, 1.03]),
        yaxis=y_axis,
        margin={"l": 30, "r": 14, "t": 6, "b": 42},
        bargap=max(0.3, 1 - len(shown) / 10),  # a few bars stay as thin as many
        meta={"name": f"rank correlations {found.outcome}"},
    )


def band_figure(model: Model, band: Band) -> Figure:
    if np.isnan(band.median).all():
        return blank("No sample reaches the horizon")
    line = {"type": "scatter", "mode": "lines", "x": packed(band.t)}
    outline = {
        "x": packed(np.append(band.t, band.t[::-1])),
        "y": packed(np.append(band.high, band.low[::-1])),
        "fill": "toself",
        "fillcolor": f"{CALM}40",
        "line": {"width": 0},
        "hoverinfo": "skip",
    }
    dotted = {"color": "#8b95a7", "width": 2, "dash": "3px,3px"}
    return figure(
        [
            line | outline | {"name": "95% of samples"},
            line | {"y": packed(band.median), "name": "Median", "line": {"color": CALM, "width": 2.25}},
            line | {"y": packed(band.present), "name": "Present setting", "line": dotted},
        ],
        xaxis=axis(in_figure(f"Time{in_time_units(model)}"), zeroline=False),
        yaxis=axis(symbol_in_figure(band.name), rangemode="tozero"),
        showlegend=True,
        meta={"name": f"band {band.name}"},
    )
