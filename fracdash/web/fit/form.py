"""The Fit page's controls.

Each part carries a stamp of what it was built for, and is sent again only when that changes. So an answer
never overwrites what is being typed.
"""

import hashlib
from collections.abc import Callable, Mapping
from typing import Any

import htpy as h

from fracdash.fitting.example import CREDIT
from fracdash.fitting.grid import MAX_BYTES
from fracdash.fitting.search import DEFAULT_STARTS
from fracdash.fitting.selection import DAYS_IN, ROW_NUMBER, likely_time_column
from fracdash.fitting.table import Table
from fracdash.fitting.unknowns import ORDER, default_bounds, public_name, value_of
from fracdash.models.loading import BUILTIN_NAMES, builtin_model
from fracdash.models.model import Model
from fracdash.models.problem import Problem
from fracdash.web.fit.question import EXPLORED, GROUP, OBSERVED_ROWS, OPENING_MODEL, Question
from fracdash.web.text import exact
from fracdash.web.widgets import action, choice, field, hint, message, segments, symbol, text_box

_KINDS = {"level": "is", "new": "is new cases in", "total": "is all cases so far in"}
_DATES = {"": "As the column shows", "dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}
_MAX_SUGGESTIONS = 400


def outdated_parts(question: Question, table: Table | None, base: Problem | None) -> dict[str, h.Node]:
    parts: dict[str, h.Node] = {}

    def offer(slot: str, built_for: Any, build: Callable[[], h.Node]) -> None:
        stamp = _digest(built_for)
        if question.option(f"stamp-{slot}") != stamp:
            parts[f"fit-{slot}"] = [_hidden(f"stamp-{slot}", stamp), build()]

    offer("source", None, _source)
    offer("model", None, _model)
    if table:
        # Choices outlive a new upload with the same columns, such as a corrected file.
        offer("rows", table.names, lambda: _rows(table))
    if table and base:
        offer("observed", (table.names, base.model.digest), lambda: _observed(question, table, base.model))
    if base:
        offer("values", (base.model.digest, base.values, base.alpha, base.power), lambda: _values(base))
    return parts


def suggestions(question: Question, table: Table) -> h.Node:
    """The values by which rows can be kept."""
    column = question.option("where-column")
    found = dict.fromkeys(text for _, text in table.cells(column)) if column in table.names else {}
    return h.datalist(id="fit-kept")[(h.option(value=text) for text in list(found)[:_MAX_SUGGESTIONS])]


def _digest(value: Any) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:16]


def _hidden(name: str, value: str) -> h.Node:
    return h.input(type="hidden", name=f"fit-{name}", value=value, data_group=GROUP)


def _box(name: str, label: str, placeholder: str = "", value: str = "", **attributes: Any) -> h.Node:
    return field(label, text_box(GROUP, f"fit-{name}", value, placeholder=placeholder, **attributes), name)


def _choice(name: str, label: str, options: Mapping[str, str], value: str = "", shown: bool = True) -> h.Node:
    return choice(GROUP, f"fit-{name}", label, options, value, shown)


def _message(*fields: str) -> h.Node:
    return message(*(f"fit-{name}" for name in fields))


def _source() -> h.Node:
    picker = h.input(
        type="file",
        id="fit-file",
        class_="visually-hidden",
        data_limit=str(MAX_BYTES),
        aria_label="Upload a table",
    )
    marks = {"": "As the column shows", "point": "Point: 1,234.5", "comma": "Comma: 1.234,5"}
    return [
        h.div(class_="row")[
            h.h2["Data"],
            h.div(class_="row")[
                action("Example", "fitExample", class_="quiet"),
                h.label(class_="button upload")[picker, "Upload a table"],
            ],
        ],
        _hidden("upload", ""),
        h.p(class_="hint", id="fit-name", data_example=CREDIT)[CREDIT],
        h.textarea(
            id="fit-paste",
            rows="1",
            wrap="off",
            spellcheck="false",
            aria_label="Paste a table",
            placeholder="Or paste one here. The server keeps nothing of it.",
        ),
        _message("data"),
        h.details(data_key="fit-reading")[
            h.summary["How to read it"],
            h.div(class_="pairs")[
                _choice("decimal", "Decimal mark", marks),
                _choice("dates", "Order in dates", _DATES),
                _box("encoding", "Encoding", "detected"),
                _box("sheet", "Sheet", "the first table"),
            ],
            _message("decimal", "dates", "encoding", "sheet"),
        ],
    ]


def _rows(table: Table) -> h.Node:
    columns = {name: name for name in table.names}
    units = {"": "Dates, or the model's"} | {unit: f"{unit.capitalize()}s" for unit in DAYS_IN}
    return [
        h.div(class_="pairs")[
            _choice("time", "Time column", columns | {ROW_NUMBER: ROW_NUMBER}, likely_time_column(table)),
            _choice("time_unit", "Its unit", units),
        ],
        _message("time", "time_unit"),
        h.details(data_key="fit-rows")[
            h.summary["Which rows"],
            h.div(class_="pairs")[
                _choice("where-column", "Keep rows where", {"": "(all rows)"} | columns),
                _box("where-value", "equals", list="fit-kept"),
            ],
            _message("where"),
            h.div(class_="pairs")[
                _box("start", "From", "the first row"),
                _box("end", "To", "the last row"),
                _box("origin", "Time 0", "the first kept"),
            ],
            _message("start", "end", "origin"),
        ],
    ]


def _model() -> h.Node:
    models = {name: builtin_model(name).name for name in BUILTIN_NAMES}
    models[EXPLORED] = "The one in Explore, with its values"
    return [
        h.div(class_="row")[h.h2["Model"], _choice("model", "Model to fit", models, OPENING_MODEL, False)],
        _message("model"),
    ]


def _observed(question: Question, table: Table, model: Model) -> h.Node:
    numeric = [name for name in table.names if table.kind(name) == "numbers"]
    likely = next((name for name in numeric if name != likely_time_column(table)), "")
    is_same_table = question.option("observed-table") == _digest(table.names)
    columns = {"": "Add a column…"} | {name: name for name in table.names}
    shown = model.defaults.shown
    what = model.infected[-1] if model.infected and shown not in model.infected else shown
    rows = []
    for k in range(OBSERVED_ROWS):
        column = question.option(f"column-{k}") if is_same_table else ("" if k else likely)
        kind = question.option(f"kind-{k}") if is_same_table else ""
        label = f"Compartment or expression {k + 1}"
        rows.append(
            h.div(class_="observed")[
                _choice(f"column-{k}", f"Observed column {k + 1}", columns, column, False),
                _choice(f"kind-{k}", f"What column {k + 1} counts", _KINDS, kind, False),
                text_box(GROUP, f"fit-what-{k}", what, aria_label=label, list="fit-compartments"),
            ]
        )
    options = (h.option(value=name)[label] for name, label in model.labels.items())
    return [
        _hidden("observed-table", _digest(table.names)),
        h.datalist(id="fit-compartments")[options],
        rows,
        _message("observe"),
    ]


def _values(base: Problem) -> h.Node:
    model = base.model
    rates = [name for name, parameter in model.parameters.items() if parameter.kind == "rate"]
    # Rates of spread and of recovery are what a curve of cases tells most about.
    ticked = ([name for name in rates if name.startswith(("beta", "β", "gamma", "γ"))] or rates)[:2]
    titles = (h.span(class_="caption")[text] for text in ("Free", "Value or start", "From", "To"))
    names = [ORDER, *model.parameters, *(compartment.name for compartment in model.compartments)]
    kinds = {"plain": "Plain", "log": "Log", "poisson": "Poisson"}
    return [
        h.div(class_="unknown", aria_hidden="true")[titles],
        [_value_row(base, name, name in ticked) for name in names],
        _message("free", "values"),
        None if base.power == "none" else hint(f"Parameters are raised to the power α: {base.power}."),
        h.div(class_="row search")[
            h.div(class_="row")[
                h.span(class_="caption")["Residuals"],
                segments(GROUP, "fit-residuals", "Residuals", kinds, "plain"),
            ],
            _box("starts", "Starts", value=str(DEFAULT_STARTS)),
        ],
        _message("residuals", "starts"),
    ]


def caption_of(model: Model, name: str) -> h.Node:
    """`name` is as a fit reports it."""
    if name in model.parameters:
        return symbol(model.parameters[name].symbol)
    return [symbol(name), "(0)"] if name in model.names else "α"


def _value_row(base: Problem, name: str, is_free: bool) -> h.Node:
    model, public = base.model, public_name(base.model, name)
    meaning = model.parameters[name].label if name in model.parameters else model.labels.get(name, "Order")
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
        ("value", "Value", value_of(base, name)),
        ("low", "Lower bound", low),
        ("high", "Upper bound", high),
    )
    return [
        h.div(class_="unknown")[
            h.label(class_="name", title=meaning)[
                tick, h.strong[caption_of(model, public)], " ", h.span(class_="label")[meaning]
            ],
            (
                text_box(
                    GROUP, f"fit-{part}-{name}", exact(number), aria_label=f"{label} of {public}", class_=part
                )
                for part, label, number in boxes
            ),
        ],
        _message(f"value-{public}"),
    ]
