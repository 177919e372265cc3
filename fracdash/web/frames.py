"""The Dash components that frame a page: panels, graphs, and slots that lanes fill with HTML.

Dash notifies every component of every change, so with a component for each slider and table cell a move of a
slider took 140 ms to reach the server. The frame is therefore kept small, and the rest is plain HTML.
"""

import json
from pathlib import Path
from typing import Any

from dash import dcc, html

from fracdash.web.figures.style import CONFIG, blank


def data(**attributes: Any) -> dict[str, Any]:
    """data-* attributes, which the scripts in assets/ read."""
    return {f"data-{name}": value for name, value in attributes.items()}


def aria(**attributes: Any) -> dict[str, Any]:
    return {f"aria-{name}": value for name, value in attributes.items()}


def slot(name: str, className: str = "") -> html.Div:
    return html.Div(id=name, className=className)


def status(name: str, className: str = "") -> html.Div:
    """A slot whose changes a screen reader says aloud."""
    return html.Div(id=name, className=className, role="status")


def graph(name: str, description: str, **attributes: Any) -> html.Div:
    """assets/graphs.js mounts it with its first figure: even a blank plot takes 0.1 s."""
    plot = dcc.Graph(id=name, figure=blank(), config=CONFIG, responsive=True, className="graph")
    return html.Div(
        id=f"{name}-frame",
        className="frame",
        role="figure",
        **aria(label=description),
        **data(graph=json.dumps(plot.to_plotly_json())),
        **attributes,
    )


def panel(name: str, *children: Any, lane: str = "", className: str = "") -> html.Section:
    """Its heading and controls go in the slot `name`-head. It dims while its lane's answer is out of date."""
    content = [slot(f"{name}-head", "head"), *children]
    return html.Section(content, className=f"panel {className}", **data(lane=lane or name))


def columns(*panels: html.Section | html.Div) -> html.Div:
    return html.Div(panels, className="columns")


def assets_folder() -> Path:
    """In a wheel the assets lie inside this package; in a checkout, at its top."""
    packaged = Path(__file__).parent / "assets"
    return packaged if packaged.is_dir() else Path(__file__).parents[2] / "assets"
