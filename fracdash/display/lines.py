"""Lines against time, as a Plotly figure. Plotly is imported only when one is asked for."""

import html
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fracdash.arrays import Floats, Ints
from fracdash.display.summary import clipped

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MOST_POINTS = 10_000  # of a line: more than a screen has pixels, and few enough to store in a notebook
_MARGIN = 0.25  # of the span of the values, where a line leaves the plot
_LONGEST_TEXT = 120


class Line(NamedTuple):
    """`ending` says why it stops early. Only its first `in_range` values then set the vertical axis."""

    name: str
    times: Floats
    values: Floats
    ending: str
    in_range: int


def line_figure(lines: Sequence[Line], title: str, time_title: str, value_title: str) -> "Figure":
    from plotly.graph_objects import Figure

    figure = Figure()
    for line in lines:
        kept = thinned(line.values, _MOST_POINTS)
        figure.add_scatter(x=line.times[kept], y=line.values[kept], name=_literal(line.name), mode="lines")
    endings = " ".join(dict.fromkeys(line.ending for line in lines if line.ending))
    return figure.update_layout(
        template="plotly_white",
        title={"text": _literal(title), "subtitle": {"text": _literal(endings)}},
        xaxis_title=_literal(time_title),
        yaxis={"title": _literal(value_title), "range": _value_range(lines), "exponentformat": "power"},
        margin={"t": 70, "b": 50},
        showlegend=True,
        hovermode="x unified",
    )


def _value_range(lines: Sequence[Line]) -> tuple[float, float] | None:
    """A blow-up would flatten all that came before it."""
    if all(line.in_range == len(line.values) for line in lines):
        return None
    values = np.concatenate([[0.0], *(line.values[: line.in_range] for line in lines)])
    low, high = (float(end(values[np.isfinite(values)])) for end in (np.min, np.max))
    margin = _MARGIN * (high - low or 1.0)
    return low - margin, high + margin


def _literal(text: str) -> str:
    return in_figure(clipped(text, _LONGEST_TEXT))


def in_figure(text: str) -> str:
    """A model's text for Plotly, which would read tags as markup and dollar signs as TeX."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def thinned(values: Floats, limit: int) -> Ints:
    """Which points to draw: the least and the greatest of each stretch, so that oscillation stays visible."""
    count = len(values)
    if count <= limit:
        return np.arange(count)
    width = -(-2 * count // limit)
    stretches = np.pad(values, (0, -count % width), mode="edge").reshape(-1, width)
    starts = width * np.arange(len(stretches))
    chosen = np.concatenate(
        [[0, count - 1], starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)]
    )
    return np.unique(np.minimum(chosen, count - 1))
