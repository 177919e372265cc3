"""Widgets for the Fit page, prefixed because the side panel has fields of the same names."""

import hashlib
from collections.abc import Mapping
from typing import Any

import htpy as h

from fracdash.errors import InputError
from fracdash.web.fit.question import GROUP
from fracdash.web.widgets import choice, field, message, text_box


def digest(value: Any) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:16]


def on_this_page(error: InputError) -> InputError:
    renamed = InputError(f"fit-{error.field}", error.cause, error.mend)
    renamed.line = error.line
    return renamed


def hidden(name: str, value: str) -> h.Node:
    return h.input(type="hidden", name=f"fit-{name}", value=value, data_group=GROUP)


def fit_box(name: str, label: str, placeholder: str = "", value: str = "", **attributes: Any) -> h.Node:
    return field(label, text_box(GROUP, f"fit-{name}", value, placeholder=placeholder, **attributes), name)


def fit_choice(
    name: str, label: str, options: Mapping[str, str], value: str = "", shown: bool = True
) -> h.Node:
    return choice(GROUP, f"fit-{name}", label, options, value, shown)


def fit_message(*fields: str) -> h.Node:
    return message(*(f"fit-{name}" for name in fields))
