"""The look that all figures share."""

import base64
import zlib
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import numpy as np

from fracdash.arrays import Floats

Figure = dict[str, Any]

INK, MUTED, GRID = "#1c2533", "#5b6678", "#e6e9ef"
DANGER, CALM = "#c2410c", "#0072b2"
FONT = "Inter, system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif"
CURSOR = "cursor"  # the name of a trace or a shape that marks the present setting, which an export drops
EXIT = "exit"  # the `meta` of a trace that marks where a run fails, which an export names in its key

_SIGNS = ("circle", "square", "triangle-up", "diamond", "triangle-down", "star", "cross")

CONFIG: Any = {
    "displaylogo": False,
    "showSendToCloud": False,
    "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
    "toImageButtonOptions": {"format": "svg"},  # for a tooltip without "PNG": the button opens the export
    "doubleClick": "reset",
}


@dataclass(frozen=True)
class Stroke:
    """`dashes` alternates lengths of line and gap, in pixels. A `sign` is dotted along the line."""

    colour: str
    dashes: tuple[int, ...] = ()
    width: float = 2.25
    sign: str = ""

    def as_line(self) -> dict[str, Any]:
        dash = ",".join(f"{length}px" for length in self.dashes) or "solid"
        return {"color": self.colour, "dash": dash, "width": self.width}

    def as_css(self) -> str:
        edges = [0, *accumulate(self.dashes or (1,))]
        paints = [self.colour, "transparent"] * len(edges)
        stops = (
            f"{paint} {start}px {end}px" for paint, start, end in zip(paints, edges, edges[1:], strict=False)
        )
        return f"repeating-linear-gradient(90deg, {', '.join(stops)})"

    def shade(self, position: int, count: int) -> "Stroke":
        """The same hue and dash in another shade and with another sign, to tell a method's curves apart."""
        if count == 1:
            return self
        lightness = -0.25 + 0.6 * position / (count - 1)
        channels = np.array(list(bytes.fromhex(self.colour[1:7])))
        mixed = channels + abs(lightness) * ((255 if lightness > 0 else 0) - channels)
        colour = "#" + bytes(mixed.astype(int).tolist()).hex() + self.colour[7:]
        return replace(self, colour=colour, sign=_SIGNS[position % len(_SIGNS)])


# Hues from Okabe and Ito's and Paul Tol's palettes for colour-blind readers; the dashes tell them apart too.
_STROKES = {
    "nsfd": Stroke("#0072b2"),
    "nsfd-plus": Stroke("#3b3fc4", (22, 2)),
    "sfd": Stroke("#d55e00", (8, 4)),
    "gem": Stroke("#009e73", (2, 3)),
    "pcm": Stroke("#c0569a", (10, 3, 2, 3)),
    "nsfd-paper": Stroke("#6a4fc9", (16, 3)),
    "nsfd-1": Stroke("#3fa2dc", (5, 2)),
    "gem-memory": Stroke("#8a8a1f", (2, 2, 2, 6)),
    "implicit-euler": Stroke("#d69000", (12, 6)),
    "adams-bashforth": Stroke("#b5651d", (14, 2, 2, 2)),
    "toufik-atangana": Stroke("#117a8b", (6, 2, 2, 2)),
    "rk4": Stroke("#b3304f", (4, 5)),
    "rk45": Stroke("#35a090", (7, 2, 2, 2, 2, 2)),
    "stiff": Stroke("#96603c", (3, 7)),
    "reference": Stroke("#8b95a766", width=7),
}
_OWN_SCHEMES = (
    Stroke("#9440b8", (6, 3)),
    Stroke("#4b8a2b", (14, 3, 4, 3)),
    Stroke("#dd4470", (9, 2)),
    Stroke("#5577aa", (3, 2)),
)
# Its lightness rises evenly, and both its ends can be seen on white and on the dark theme.
_RAMP = ("#5e35b1", "#2f77c4", "#12a08c", "#8fb032", "#f0a020")
_COMPARTMENT_COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#c0569a",
    "#d69000",
    "#3fa2dc",
    "#6a4fc9",
    "#96603c",
)
_COMPARTMENT_DASHES: tuple[tuple[int, ...], ...] = ((), (9, 3), (2, 2), (9, 2, 2, 2), (5, 4))


def stroke_of(method: str) -> Stroke:
    return _STROKES.get(method) or _OWN_SCHEMES[zlib.crc32(method.encode()) % len(_OWN_SCHEMES)]


def value_stroke(position: int, count: int) -> Stroke:
    """From dark to light as an overlaid value rises. The signs tell them apart without colour."""
    place = position / (count - 1) * (len(_RAMP) - 1)
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in _RAMP])
    mixed = [round(float(np.interp(place, range(len(_RAMP)), channel))) for channel in channels.T]
    return Stroke("#" + bytes(mixed).hex(), sign=_SIGNS[position % len(_SIGNS)])


def compartment_stroke(position: int) -> Stroke:
    colour = _COMPARTMENT_COLOURS[position % len(_COMPARTMENT_COLOURS)]
    return Stroke(colour, _COMPARTMENT_DASHES[position % len(_COMPARTMENT_DASHES)])


def scenario_stroke(index: int, is_present: bool) -> Stroke:
    """For pinned scenarios, in hues and dashes that no method has."""
    if is_present:
        return Stroke("#66748c", width=3.5)
    colours = ("#aa3377", "#228833", "#4477aa", "#b8860b", "#ee6677", "#22a5b5")
    return Stroke(colours[index % len(colours)], (3 + 4 * index, 2), 2.5)


def packed(values: Floats) -> dict[str, str]:
    """Plotly's binary form of an array, which is smaller than JSON and quicker to read."""
    return {"dtype": "f8", "bdata": base64.b64encode(np.ascontiguousarray(values, dtype="<f8").data).decode()}


def axis(title: str = "", **settings: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 8, "font": {"size": 12, "color": MUTED}},
        "gridcolor": GRID,
        "zerolinecolor": "#b6bdca",
        "tickfont": {"size": 11, "color": MUTED},
        "ticklabelstandoff": 3,
        "exponentformat": "power",
        **settings,
    }


def figure(traces: list[dict[str, Any]], **layout: Any) -> Figure:
    shared = {
        "font": {"family": FONT, "size": 12, "color": INK},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "margin": {"l": 62, "r": 14, "t": 30, "b": 42},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1,
            "yanchor": "bottom",
            "tracegroupgap": 0,
            "font": {"size": 12},
        },
        "hovermode": "closest",
        "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": "#9aa3b2", "activecolor": CALM},
    }
    return {"data": traces, "layout": shared | layout}


def note(text: str, x: float = 0.5, y: float = 0.5, **settings: Any) -> dict[str, Any]:
    """An annotation placed in fractions of the plotting area."""
    placed = {"x": x, "y": y, "xref": "paper", "yref": "paper", "showarrow": False}
    return {"text": text, "font": {"color": MUTED, "size": 12}, **placed, **settings}


def key_entry(name: str, symbol: str, colour: str, size: float = 12) -> dict[str, Any]:
    """A trace that draws nothing but its line in the legend."""
    marker = {"symbol": symbol, "size": size, "color": colour}
    return {"type": "scatter", "x": [None], "y": [None], "mode": "markers", "name": name, "marker": marker}


def blank(text: str = "") -> Figure:
    margin = dict.fromkeys("lrtb", 8)
    return figure(
        [],
        xaxis={"visible": False},
        yaxis={"visible": False},
        annotations=[note(text)] if text else [],
        margin=margin,
    )
