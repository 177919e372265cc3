"""The side panel: a slider and a box for each number of a scenario."""

import math
from typing import Any

from dash import ALL, MATCH, ClientsideFunction, Dash, Input, Output, State, dcc, html

from fracdash.models.loading import BUILTIN_NAMES, builtin_model
from fracdash.models.model import Parameter
from fracdash.papers.library import papers
from fracdash.service import Scenario
from fracdash.web.text import exact, in_time_units, symbol
from fracdash.web.widgets import action, aria, choice, data, message, segments

POWERS = {"none": "None", "rates": "Rates", "all": "All"}
OWN_MODEL = "own"


def side_panel() -> html.Aside:
    presets = [
        {"label": f"{paper.title}, {preset.figure}: {preset.title}", "value": preset.id}
        for paper in papers().values()
        for preset in paper.presets
    ]
    status = [html.Span("Edited", className="tag"), action("Reset", "reset", className="quiet")]
    return html.Aside(
        [
            html.Div(
                [
                    choice("model", "Model", model_options()),
                    choice(
                        "preset", "Preset", presets, placeholder="A figure from a paper…", searchable=True
                    ),
                    html.Div(status, id="edited", className="edited"),
                    message("model", "preset"),
                ],
                className="pickers",
            ),
            html.Div(id="controls"),
        ],
        className="side",
        **aria(label="Settings"),
    )


def model_options(own_name: str | None = None) -> list[dict[str, str]]:
    options = [{"label": builtin_model(name).name, "value": name} for name in BUILTIN_NAMES]
    return options + ([{"label": f"{own_name} (yours)", "value": OWN_MODEL}] if own_name else [])


def controls_for(scenario: Scenario) -> list[Any]:
    model = scenario.model
    parameters = list(model.parameters.values())
    delays = [p for p in parameters if p.name in model.delay_names]
    treatments = [p for p in parameters if p.treatment and p not in delays]
    others = [p for p in parameters if p not in delays + treatments]
    if not treatments:  # a model that marks none still gets its first parameters at hand
        treatments, others = others[:4], others[4:]
    heading = "Treatment" if any(p.treatment for p in treatments) else "Parameters"
    units = {parameter.unit for parameter in treatments}
    heading += f", {units.pop()}" if len(units) == 1 and "" not in units else ""
    order_hint = (
        "The order of the Caputo derivative. At 1 there is no memory; the lower, the longer the memory."
    )
    main = [
        _control("scenario", "alpha", "α", "Order", order_hint, scenario.alpha, (0.05, 1, 0.01)),
        _control(
            "scenario",
            "h",
            "h",
            f"Step{in_time_units(model)}",
            "The time step of the schemes.",
            scenario.h,
            (-3, 2, 0.02),
            log=True,
        ),
        *(_parameter(scenario, parameter) for parameter in delays),
    ]
    power_hint = (
        "Raise parameters to the power α: none, only rates, or proportions too, as three of the papers do."
    )
    window = [
        _control(
            "scenario",
            "t_end",
            "T",
            f"Horizon{in_time_units(model)}",
            "Where the plot ends.",
            scenario.t_end,
            (0, 4, 0.02),
            log=True,
        ),
        html.Div(
            [html.Span("Power α on"), segments("power", "Power", POWERS, scenario.power)], className="row"
        ),
        html.P(power_hint, className="hint"),
        message("power"),
    ]
    initial = [
        _control(
            "values", c.name, c.name, "" if c.label == c.name else c.label, model.unit, scenario.value(c.name)
        )
        for c in model.compartments
    ]
    drawers: dict[str, list[Any]] = {
        "Horizon and power": window,
        "Other parameters": [_parameter(scenario, parameter) for parameter in others],
        "Initial values": initial,
        "About this model": [html.P(model.description, className="hint")] if model.description else [],
    }
    return [
        html.Div(main, className="group"),
        *(
            [html.Div([html.H2(heading), *(_parameter(scenario, p) for p in treatments)], className="group")]
            if treatments
            else []
        ),
        *(html.Details([html.Summary(title), *content]) for title, content in drawers.items() if content),
    ]


def _parameter(scenario: Scenario, parameter: Parameter) -> html.Div:
    step = 10.0 ** math.floor(math.log10((parameter.high - parameter.low) / 100))
    label = "" if parameter.label == parameter.symbol else parameter.label
    label += in_time_units(scenario.model) if label and parameter.kind == "delay" else ""
    hint = f"{parameter.name}: {parameter.label}" + (f" ({parameter.unit})" if parameter.unit else "")
    span = (parameter.low, parameter.high, step)
    return _control(
        "values",
        parameter.name,
        parameter.symbol,
        label,
        hint,
        scenario.value(parameter.name),
        span,
        unit=parameter.unit,
    )


def _control(
    group: str,
    name: str,
    letter: str,
    label: str,
    hint: str,
    value: float,
    span: tuple[float, float, float] | None = None,
    *,
    log: bool = False,
    unit: str = "",
) -> html.Div:
    """The box holds the value, even where the slider does not reach. A log slider holds the exponent."""
    identity = {"group": group, "name": name, "log": log}
    caption: list[Any] = [
        html.Span(symbol(letter), className="symbol"),
        " ",
        html.Span(label, className="label"),
    ]
    box = dcc.Input(
        exact(value),
        id={"part": "box", **identity},
        type="text",
        inputMode="latin",
        debounce=0.3,
        autoComplete="off",
    )
    parts: list[Any] = [html.Label([html.Span(caption, className="name"), box], className="row", title=hint)]
    if span:
        position = math.log10(value) if log else value
        slider = dcc.Input(
            position, id={"part": "slider", **identity}, type="range", min=span[0], max=span[1], step=span[2]
        )
        spoken = html.Span(
            f"{letter} {label} slider{f', {unit}' if unit else ''}", className="visually-hidden"
        )
        parts.append(html.Label([spoken, slider, html.Span(className="marks")], className="slider"))
    return html.Div(
        [*parts, message(name)], className="control", **data(control=name, group=group, log=str(log).lower())
    )


def register(app: Dash) -> None:
    """Keep each slider and its box in step, and gather the controls into the `form` store."""
    slider, box = ({"part": part, "group": MATCH, "name": MATCH, "log": MATCH} for part in ("slider", "box"))
    app.clientside_callback(
        ClientsideFunction("controls", "pair"),
        [Output(slider, "value"), Output(box, "value")],
        [Input(slider, "value"), Input(box, "value")],
        prevent_initial_call=True,
    )
    choices = ("power", "methods", "plot", "shown", "second", "scale", "overlay", "overlaid")
    app.clientside_callback(
        ClientsideFunction("controls", "gather"),
        Output("form", "data"),
        Input("loaded", "data"),
        Input({"part": "box", "group": ALL, "name": ALL, "log": ALL}, "value"),
        *(Input(name, "value", allow_optional=True) for name in choices),
    )
    for picker in ("model", "preset"):
        pick = f"(value, loaded) => fracdash.session.pick('{picker}', value, loaded)"
        app.clientside_callback(
            pick, Input(picker, "value"), State("loaded", "data"), prevent_initial_call=True
        )
