"""Small pieces that the pages share."""

from collections.abc import Iterable, Sequence
from typing import Any

from dash import dcc, html

from fracdash.web.figures.style import CONFIG, blank, stroke_of


def data(**attributes: Any) -> dict[str, Any]:
    """data-* attributes, which the scripts in assets/ read."""
    return {f"data-{name}": value for name, value in attributes.items()}


def aria(**attributes: Any) -> dict[str, Any]:
    return {f"aria-{name}": value for name, value in attributes.items()}


def message(*fields: str) -> html.Div:
    """Where errors in these fields are shown."""
    return html.Div(className="message", role="alert", **data(message=" ".join(fields)))


def action(label: Any, name: str, argument: str = "", className: str = "", **attributes: Any) -> html.Button:
    """A button that calls fracdash.actions[name](argument) in the browser."""
    return html.Button(
        label, type="button", className=className, **data(action=name, argument=argument), **attributes
    )


def graph(name: str, description: str) -> html.Div:
    plot = dcc.Graph(id=name, figure=blank(), config=CONFIG, responsive=True, className="graph")
    return html.Div(plot, className="frame", role="figure", **aria(label=description))


def panel(title: Any, *children: Any, lane: str = "", className: str = "", hint: Any = None) -> html.Section:
    """`lane` dims the panel while that lane's answer belongs to an earlier setting."""
    head = html.Header([html.H2(title), *([html.P(hint, className="hint")] if hint else [])])
    failure = [message(lane)] if lane else []
    return html.Section([head, *failure, *children], className=f"panel {className}", **data(lane=lane))


def choice(
    name: str, label: str, options: Any, value: Any = None, *, show_label: bool = True, **more: Any
) -> html.Div:
    settings = {"clearable": False, "searchable": False, "maxHeight": 420, **more}
    caption = html.Label(label, htmlFor=name, className="caption" if show_label else "visually-hidden")
    return html.Div(
        [caption, dcc.Dropdown(options, value, id=name, **settings)], className=f"choice choice-{name}"
    )


def segments(name: str, label: str, options: dict[str, str], value: str) -> html.Div:
    buttons = dcc.RadioItems(options, value, id=name, inline=True)
    return html.Div(buttons, className="segments", role="group", **aria(label=label))


def swatch(method: str) -> html.Span:
    """A sample of the method's line."""
    stroke = stroke_of(method)
    return html.Span(className="swatch", style={"background": stroke.as_css()})


def table(head: Sequence[Any], rows: Iterable[Sequence[Any]], className: str = "") -> html.Div:
    """The first cell of each row heads it."""
    body = [html.Tr([html.Th(row[0], scope="row"), *map(html.Td, row[1:])]) for row in rows]
    header = html.Thead(html.Tr([html.Th(cell, scope="col") for cell in head]))
    return html.Div(
        html.Table([header, html.Tbody(body)], className=className), className="scrolls", tabIndex="0"
    )


def badge(text: str, tone: str) -> html.Span:
    """Tones are good, bad and unsure. Each has its own sign, so none rests on colour."""
    return html.Span(text, className=f"badge {tone}")
