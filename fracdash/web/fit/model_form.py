"""The controls that choose the model, what is free in it, and how it is fitted."""

import htpy as h

from fracdash.fitting.residuals import NEGATIVE_BINOMIAL
from fracdash.fitting.search import DEFAULT_STARTS
from fracdash.fitting.shares import FIRST_SHARE, with_shares
from fracdash.fitting.unknowns import ORDER, default_bounds, holder_of, public_name, value_of
from fracdash.models.loading import builtin_titles
from fracdash.models.model import Model
from fracdash.models.orders import ORDER_PREFIX, holder_label
from fracdash.models.problem import Problem
from fracdash.operators.registry import DEFAULT_OPERATOR, OPERATORS
from fracdash.web.fit.fields import fit_box, fit_choice, fit_message
from fracdash.web.fit.question import COMPARE, EXPLORED, GROUP, OPENING_MODEL
from fracdash.web.text import exact
from fracdash.web.widgets import hint, symbol, text_box


def model_controls() -> h.Node:
    models = builtin_titles()
    models[EXPLORED] = "The one in Explore, with its values"
    return [
        h.div(class_="row")[h.h2["Model"], fit_choice("model", "Model to fit", models, OPENING_MODEL, False)],
        fit_message("model"),
    ]


def value_controls(base: Problem) -> h.Node:
    model = base.model
    rates = [name for name, parameter in model.parameters.items() if parameter.kind == "rate"]
    # Rates of spread and of recovery are what a curve of cases tells most about.
    ticked = ([name for name in rates if name.startswith(("beta", "β", "gamma", "γ"))] or rates)[:2]
    titles = (h.span(class_="caption")[text] for text in ("Tick to estimate", "Value or start", "From", "To"))
    names = [ORDER, *model.parameters, *(compartment.name for compartment in model.compartments)]
    kinds = {"plain": "Plain", "log": "Log", "poisson": "Poisson", NEGATIVE_BINOMIAL: "Negative binomial"}
    return [
        h.div(class_="unknown", aria_hidden="true")[titles],
        [_value_row(base, name, name in ticked) for name in names],
        _operator_controls(base),
        fit_message("free", "values"),
        None if base.power == "none" else hint(f"Parameters are raised to the power α: {base.power}."),
        h.div(class_="pairs")[
            fit_choice("residuals", "Residuals", kinds, "plain"),
            fit_box("hold_out", "Last rows to forecast", "none"),
        ],
        fit_message("residuals", "hold_out"),
        _method_controls(),
    ]


def share_controls(base: Problem, shares: list[str]) -> h.Node:
    problem = with_shares(base, dict.fromkeys(shares, FIRST_SHARE))
    return [_value_row(problem, name, True) for name in shares]


def _method_controls() -> h.Node:
    totals = {"increments": "By their increments", "levels": "As they stand"}
    intervals = {"auto": "Profile if needed", "linear": "Linear", "profile": "Profile"}
    return h.details(data_key="fit-method", class_="fit-fold")[
        h.summary["Totals, corrections, intervals and starts"],
        h.div(class_="pairs")[
            fit_choice("totals", "Running totals", totals, "increments"),
            fit_choice("corrections", "Negative corrections", {"keep": "Keep", "omit": "Omit"}, "keep"),
            fit_choice("intervals", "Intervals", intervals, "auto"),
            fit_box("starts", "Starts", value=str(DEFAULT_STARTS)),
        ],
        fit_message("totals", "corrections", "intervals", "starts"),
    ]


def _operator_controls(base: Problem) -> h.Node:
    """Folded away, unless the model comes with an operator or orders of its own."""
    operators = {name: kind.label for name, kind in OPERATORS.items()}
    is_used = base.operator != DEFAULT_OPERATOR or bool(base.orders or base.normalisation)
    return h.details(data_key="fit-operator", class_="fit-fold", open=is_used)[
        h.summary["Operator and separate orders"],
        h.div(class_="pairs")[
            fit_choice("operator", "Operator", operators, base.operator),
            fit_box("normalisation", "Normalisation", "the usual", base.normalisation),
        ],
        fit_message("value-operator", "value-normalisation"),
        hint("Each order is tied to α until you type or tick it."),
        [_value_row(base, ORDER_PREFIX + holder, False) for holder in base.model.order_holders],
        fit_message("value-orders"),
    ]


def comparison_controls() -> h.Node:
    tick = h.input(type="checkbox", name=COMPARE, value="on", data_group=GROUP)
    return h.label[tick, "Compare the operators"]


def caption_of(model: Model, name: str) -> h.Node:
    """`name` is as a fit reports it."""
    if holder := holder_of(name):
        return h.span["α", h.sub[holder]]
    if name in model.parameters:
        return symbol(model.parameters[name].symbol)
    return [symbol(name), "(0)"] if name in model.names else "α"


def _meaning(model: Model, name: str) -> str:
    if holder := holder_of(name):
        return holder_label(model, holder)
    return model.parameters[name].label if name in model.parameters else model.labels.get(name, "Order")


def _value_row(base: Problem, name: str, is_free: bool) -> h.Node:
    model, public, meaning = base.model, public_name(base.model, name), _meaning(base.model, name)
    holder = holder_of(name)
    is_tied = holder is not None and holder not in dict(base.orders)
    tick = h.input(
        type="checkbox",
        name="fit-free",
        value=name,
        checked=is_free,
        data_group=GROUP,
        aria_label=f"Free {public}",
    )
    low, high = default_bounds(base, name)
    boxes = (
        ("value", "Value", "" if is_tied else exact(value_of(base, name)), "tied" if holder else None),
        ("low", "Lower bound", exact(low), None),
        ("high", "Upper bound", exact(high), None),
    )
    return [
        h.div(class_="unknown")[
            h.label(class_="name", title=meaning)[
                tick, h.strong[caption_of(model, public)], " ", h.span(class_="label")[meaning]
            ],
            (
                text_box(
                    GROUP,
                    f"fit-{part}-{name}",
                    text,
                    aria_label=f"{label} of {public}",
                    class_=part,
                    placeholder=if_empty,
                )
                for part, label, text, if_empty in boxes
            ),
        ],
        fit_message(f"value-{public}"),
    ]
