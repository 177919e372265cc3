"""The side panel: a slider and a box for each number of a scenario."""

import math

import htpy as h

from fracdash.models.loading import builtin_titles
from fracdash.models.model import Parameter
from fracdash.models.orders import ORDER_PREFIX, holder_label
from fracdash.models.schedule_text import as_text
from fracdash.operators.registry import OPERATORS
from fracdash.papers.library import papers
from fracdash.service import Scenario
from fracdash.service.setting import Setting
from fracdash.web.glossary import OPERATOR, ORDER, STEP, glossary
from fracdash.web.text import exact, in_time_units
from fracdash.web.widgets import (
    action,
    apply_button,
    choice,
    field,
    hint,
    message,
    segments,
    symbol,
    text_box,
)

POWERS = {"none": "None", "rates": "Rates", "all": "All"}
OWN_MODEL = "own"
_OWN_ORDERS = "An order for each compartment"
_SCHEDULES = "Rates that follow a table"
_TRANSMISSION_SLIDERS = 3  # more would push the treatment rates out of sight

Span = tuple[float, float, float]
_ORDERS: Span = (0.05, 1, 0.01)


def side_panel(setting: Setting) -> h.Node:
    scenario, model = setting.scenario, setting.scenario.model
    parameters = list(model.parameters.values())
    delays = [p for p in parameters if p.name in model.delay_names]
    treatments = [p for p in parameters if p.treatment and p not in delays]
    spreading = scenario.problem.structure.transmission_rates[:_TRANSMISSION_SLIDERS]
    transmissions = [p for p in parameters if p.name in spreading and p not in delays + treatments]
    others = [p for p in parameters if p not in delays + treatments + transmissions]
    title = "Treatment" if treatments else "Parameters"
    if not treatments:  # a model that marks none still gets its first parameters at hand
        treatments, others = others[:4], others[4:]
    main = [
        number_control(
            "scenario", "alpha", "α", "Order", ORDER, scenario.alpha, _ORDERS, beside=_operator(scenario)
        ),
        _normalisation(scenario),
        number_control(
            "scenario",
            "h",
            "h",
            f"Step{in_time_units(model)}",
            STEP,
            scenario.h,
            (-3, 2, 0.02),
            log=True,
        ),
        *(_parameter(scenario, parameter) for parameter in delays),
    ]
    window = [
        number_control(
            "scenario",
            "t_end",
            "T",
            f"Horizon{in_time_units(model)}",
            "Where the plot ends.",
            scenario.t_end,
            (0, 4, 0.02),
            log=True,
        ),
        h.div(class_="row")[
            "Raise to the power α", segments("scenario", "power", "Power", POWERS, scenario.power)
        ],
        hint("Three of the papers raise all their parameters to α, proportions as well as rates."),
        message("power"),
    ]
    initial = [
        number_control(
            "values", c.name, c.name, "" if c.label == c.name else c.label, model.unit, scenario.value(c.name)
        )
        for c in model.compartments
    ]
    drawers = {
        "Horizon and power": window,
        _OWN_ORDERS: _orders(scenario),
        "Other parameters": [_parameter(scenario, parameter) for parameter in others],
        "Initial values": initial,
        _SCHEDULES: _schedules(scenario) if parameters else [],
        "About this model": [hint(model.description)] if model.description else [],
        "What the symbols mean": [glossary(model)],
    }
    in_use = {_OWN_ORDERS: scenario.orders, _SCHEDULES: scenario.schedules}
    return [
        _pickers(setting),
        h.div(class_="group")[main],
        _group(scenario, "Transmission", transmissions),
        _group(scenario, title, treatments),
        [
            h.details(data_key=name, open=bool(in_use.get(name)))[h.summary[name], content]
            for name, content in drawers.items()
            if content
        ],
    ]


def _operator(scenario: Scenario) -> h.Node:
    labels = {name: kind.label for name, kind in OPERATORS.items()}
    return h.div(class_="operator", title=OPERATOR)[
        choice("scenario", "operator", "Operator", labels, scenario.operator, False)
    ]


def _normalisation(scenario: Scenario) -> h.Node:
    kinds = (kind for kind in OPERATORS.values() if kind.usual_normalisation)
    usual = ", ".join(f"{kind.usual_normalisation} for {kind.label}" for kind in kinds)
    explanation = f"M or B: a number or an expression in alpha. The usual one is {usual}."
    box = text_box("scenario", "normalisation", scenario.normalisation, placeholder="the usual one")
    return [
        h.div(class_="normalisation", title=explanation)[field("Normalisation", box, "normalisation")],
        message("operator", "normalisation", "orders"),
    ]


def _orders(scenario: Scenario) -> h.Node:
    """An empty box is tied. assets/orders.js moves its slider with the order that it follows."""
    model, own = scenario.model, dict(scenario.orders)
    group_of = {name: group for group, members in model.groups.items() for name in members}

    def control(holder: str) -> h.Node:
        name, label = ORDER_PREFIX + holder, holder_label(model, holder)
        leader = ORDER_PREFIX + group_of[holder] if holder in group_of else None
        tie = action(
            "Tie",
            "tie",
            name,
            class_="quiet tie",
            aria_label=f"Tie the order of {holder}",
            data_leader=leader,
        )
        explanation, label = f"The order of {holder}", "" if label == holder else label
        value = scenario.problem.order_of(holder)
        return number_control(
            "orders",
            name,
            f"α_{holder}",
            label,
            explanation,
            value,
            _ORDERS,
            is_set=holder in own,
            beside=tie,
        )

    return [hint("Each follows α until you move it."), map(control, model.order_holders)]


def _schedules(scenario: Scenario) -> h.Node:
    parameters = scenario.model.parameters.values()
    example = next((p for p in parameters if p.treatment), next(iter(parameters)))
    rows = f"t {example.name}\n0 {example.value:g}\n{scenario.t_end:g} {example.high:g}"
    box = h.textarea(
        name="schedules",
        data_group="scenario",
        rows=6,
        wrap="off",
        spellcheck="false",
        placeholder=rows,
        aria_label="Table of rates over time",
    )[as_text(scenario.schedules, " ")]
    return [
        hint(
            "Type or paste a heading, then a time and the values in each row. A rate runs straight from "
            "row to row. Before the first and after the last, it has its slider's value."
        ),
        h.div(class_="schedules")[
            box,
            apply_button("Remove the table", {"scenario": {"schedules": ""}}, class_="quiet"),
        ],
        message("schedules"),
    ]


def _group(scenario: Scenario, title: str, parameters: list[Parameter]) -> h.Node:
    units = {parameter.unit for parameter in parameters}
    title += f", {units.pop()}" if len(units) == 1 and "" not in units else ""
    return (
        h.div(class_="group")[h.h2[title], (_parameter(scenario, p) for p in parameters)]
        if parameters
        else None
    )


def _pickers(setting: Setting) -> h.Element:
    models = builtin_titles()
    model = setting.scenario.to_dict()["model"]
    if not isinstance(model, str):
        model, models[OWN_MODEL] = OWN_MODEL, f"{setting.scenario.model.name} (not in your list)"
    figures = {
        paper.title: {p.id: f"{paper.title}, {p.figure}: {p.title}" for p in paper.presets}
        for paper in papers().values()
    }
    return h.div(class_="pickers")[
        choice("picker", "model", "Model", models, model),
        choice("picker", "preset", "Preset", {"": "A figure from a paper…", **figures}, setting.preset),
        h.div(id="edited", class_="edited")[
            h.span(class_="tag")["Edited"], action("Reset", "reset", class_="quiet")
        ],
    ]


def _parameter(scenario: Scenario, parameter: Parameter) -> h.Element:
    step = 10.0 ** math.floor(math.log10((parameter.high - parameter.low) / 100))
    label = "" if parameter.label == parameter.symbol else parameter.label
    label += in_time_units(scenario.model) if label and parameter.kind == "delay" else ""
    explanation = f"{parameter.name}: {parameter.label}" + (f" ({parameter.unit})" if parameter.unit else "")
    span = (parameter.low, parameter.high, step)
    return number_control(
        "values", parameter.name, parameter.symbol, label, explanation, scenario.value(parameter.name), span
    )


def number_control(
    group: str,
    name: str,
    letter: str,
    label: str,
    explanation: str,
    value: float,
    span: Span | None = None,
    *,
    log: bool = False,
    is_set: bool = True,
    beside: h.Node = None,
) -> h.Element:
    """The box holds the value, even where the slider does not reach. A log slider holds the exponent."""
    caption = h.span(class_="name")[
        h.span(class_="symbol")[symbol(letter)], " ", h.span(class_="label")[label]
    ]
    slider = None
    if span:
        limits = dict(zip(("min", "max", "step"), map(exact, span), strict=True))
        position = exact(math.log10(value) if log else value)
        slider = h.div(class_="slider")[
            h.input(
                limits,
                type="range",
                value=position,
                data_log=log,
                aria_label=f"{letter.replace('_', '')} {label}",
                aria_valuetext=exact(value),
            ),
            h.div(class_="marks"),
        ]
    return h.div(class_="control", data_control=name, data_of=group)[
        h.label(class_="row", title=explanation)[
            caption, text_box(group, name, exact(value) if is_set else "")
        ],
        slider,
        beside,
        message(name),
    ]
