"""The choice of methods and of view, above the plot."""

from typing import Any

from dash import dcc, html

from fracdash.service.setting import Setting
from fracdash.service.view import NEEDS_DELAY, PLOTS
from fracdash.solvers.registry import PUBLISHED_SCHEMES, label_of, methods_of, obstacle
from fracdash.web.text import exact
from fracdash.web.widgets import aria, choice, data, message, segments, swatch

_CHOICES = ("methods", "plot", "shown", "second", "overlay")
OUTPUTS = {f"{name}.options": (name, "options") for name in _CHOICES} | {
    f"{name}.value": (name, "value") for name in (*_CHOICES, "scale", "overlaid")
}


def method_chips() -> html.Div:
    chips = dcc.Checklist([], [], id="methods", inline=True)
    return html.Div(
        [chips, message("methods", "method")], className="chips", role="group", **aria(label="Methods")
    )


def view_bar() -> html.Div:
    overlaid = dcc.Input(id="overlaid", type="text", value="", debounce=0.5, autoComplete="off")
    return html.Div(
        [
            choice("plot", "Kind of plot", [], show_label=False),
            choice("shown", "Compartment", [], show_label=False),
            choice("second", "Second compartment", [], show_label=False),
            choice("overlay", "Overlay", [], show_label=False),
            html.Label(
                [html.Span("Overlaid values", className="visually-hidden"), overlaid], className="overlaid"
            ),
            segments("scale", "Scale", {"linear": "Linear", "log": "Log"}, "linear"),
            message("overlaid", "overlay", "plot", "shown", "second"),
        ],
        id="view-bar",
        className="view-bar",
    )


def values_for(setting: Setting) -> dict[str, Any]:
    model, view = setting.scenario.model, setting.view
    compartments = [
        {"label": n if n == label else f"{n}: {label}", "value": n} for n, label in model.labels.items()
    ]
    overlays = {"none": "No overlay", "alpha": "Overlay α"} | ({"tau": "Overlay τ"} if model.tau_name else {})
    return {
        "methods.options": _method_options(setting),
        "methods.value": list(setting.scenario.methods),
        "plot.options": {
            plot: label for plot, label in PLOTS.items() if model.tau_name or plot not in NEEDS_DELAY
        },
        "plot.value": view.plot,
        "shown.options": compartments,
        "shown.value": view.shown,
        "second.options": compartments,
        "second.value": view.second,
        "overlay.options": overlays,
        "overlay.value": view.overlay,
        "overlaid.value": ", ".join(map(exact, view.overlaid)),
        "scale.value": "log" if view.log else "linear",
    }


def _method_options(setting: Setting) -> list[dict[str, Any]]:
    """The reference is always drawn, so it is no choice."""
    model = setting.scenario.model
    methods = methods_of(model)
    general = [name for name in methods if name not in model.schemes and name != "reference"]
    options = []
    for name in dict.fromkeys([*general[:4], *model.schemes, *general[4:], *PUBLISHED_SCHEMES]):
        method = methods.get(name)
        needs = "a-scheme" if method is None else "order-one" if method.integer_order_only else ""
        hint = " ".join(filter(None, [method.summary if method else None, obstacle(model, name, 0.5)]))
        label = html.Span([swatch(name), label_of(model, name)], title=hint, **data(method=name, needs=needs))
        options.append({"label": label, "value": name})
    return options
