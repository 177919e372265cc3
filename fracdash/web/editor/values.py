"""The tables of values, and what is said of them. assets/cells.js keeps their cells up to date."""

from collections.abc import Mapping
from typing import Any, get_args

import htpy as h
import orjson

from fracdash.errors import joined
from fracdash.importing.reading import Reading
from fracdash.models.draft import Draft
from fracdash.models.model import Kind
from fracdash.web.widgets import action, table

_STATE_COLUMNS = {
    "value": "Initial value",
    "label": "Label",
    "infected": "Infected",
    "signed": "May be negative",
}
_RATE_COLUMNS = {
    "value": "Value",
    "label": "Label",
    "min": "Slider from",
    "max": "Slider to",
    "kind": "Kind",
    "treatment": "Treatment",
}
_MOST_NAMED = 12  # more would not read as a sentence, and their cells are marked anyway


def value_tables(plain: Draft) -> h.Node:
    def cells(name: str, columns: Mapping[str, str]) -> list[h.Node]:
        row = plain.rows.get(name, {})
        return [
            name,
            *(
                h.label(data_caption=title)[_cell(name, key, f"{title} of {name}", row.get(key))]
                for key, title in columns.items()
            ),
        ]

    return [
        table([title, *columns.values()], [cells(name, columns) for name in names], "compact values")
        for title, names, columns in (
            ("Compartment", plain.compartments, _STATE_COLUMNS),
            ("Parameter", plain.parameters, _RATE_COLUMNS),
        )
        if names
    ]


def _cell(name: str, key: str, label: str, value: Any) -> h.Node:
    shared = {"data-row": name, "data-cell": key, "data-key": f"{name} {key}", "aria-label": label}
    if key in ("infected", "signed", "treatment"):
        return h.input(shared, type="checkbox", checked=bool(value))
    if key == "kind":
        return h.select(shared)[
            (h.option(value=kind, selected=kind == value)[kind or "auto"] for kind in ("", *get_args(Kind)))
        ]
    return h.input(shared, type="text", value=str(value or ""), autocomplete="off")


def missing_values(reading: Reading) -> h.Node:
    if not reading.missing:
        return None
    states = [name for name in reading.missing if name in reading.plain.compartments]
    wanted = [f"{name}(0)" if name in states else name for name in reading.missing]
    sentence = f"Give {'a value' if len(wanted) == 1 else 'values'} for {_listed(wanted)}."
    offer = None
    if states:
        which = joined(states) if len(states) <= _MOST_NAMED / 3 else f"these {len(states)} compartments"
        offer = action(f"Start {which} at 0", "startAtZero", orjson.dumps(states).decode())
    return h.div(class_="offers")[h.p[h.span[sentence], offer]]


def _listed(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return joined([*names[:_MOST_NAMED], f"{rest} more"] if rest > 1 else names)


def overrides(reading: Reading) -> h.Node:
    """Where a typed cell outranks the text."""

    def override(name: str, given: str, typed: str) -> h.Element:
        shown = f"{name}(0)" if name in reading.plain.compartments else name
        back = action(f"Use {given}", "useGiven", name, class_="quiet", aria_label=f"Use {given} for {shown}")
        return h.p(class_="hint")[f"{shown} is {typed} in the table, in place of the text's {given}. ", back]

    rows = reading.plain.rows
    typed = {name: str(rows[name].get("value", "")).strip() for name in reading.given if name in rows}
    return [
        override(name, reading.given[name], value)
        for name, value in typed.items()
        if value and value != reading.given[name]
    ]
