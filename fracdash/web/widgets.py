"""Small pieces of HTML that the pages share. htpy escapes every string, so users' text stays text."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, ParamSpec

import htpy as h
import orjson
from markupsafe import Markup

from fracdash.models.model import Model
from fracdash.remembering import remembered
from fracdash.service.setting import Setting
from fracdash.solvers.registry import label_of
from fracdash.web.figures.style import stroke_of

CAUTION = "The papers' parameters are for study, not for clinical decisions."

Texts = ParamSpec("Texts")


def written_once(build: Callable[Texts, h.Node]) -> Callable[Texts, Markup]:
    """For a piece that seldom changes while a slider moves, since htpy is slow to build and write it.

    Its key does not tell Markup from text, so each argument must always be the one or the other.
    """

    @remembered(256)
    def written(*texts: Texts.args, **named: Texts.kwargs) -> Markup:
        return Markup(h.fragment[build(*texts, **named)])

    return written


def message(*fields: str) -> h.Element:
    """Where errors in these fields are shown."""
    return h.div(class_="message", role="alert", data_message=" ".join(fields))


def hint(*content: h.Node) -> h.Element:
    return h.p(class_="hint")[content]


def heading(title: h.Node, lane: str, explanation: h.Node = None, *controls: h.Node) -> h.Node:
    """For the head of a panel. Errors of the panel's lane that belong to no control show here."""
    options = h.div(class_="options")[controls] if controls else None
    return [h.h2[title], hint(explanation) if explanation else None, options, message(lane)]


def action(label: h.Node, name: str, argument: str = "", **attributes: Any) -> h.Element:
    """A button that calls fracdash.actions[name](argument) in the browser."""
    return h.button(type="button", data_action=name, data_argument=argument, **attributes)[label]


def apply_button(label: h.Node, change: Mapping[str, Any], **attributes: Any) -> h.Element:
    """A button that sets controls; see `apply` in assets/controls.js."""
    return action(label, "apply", orjson.dumps(change).decode(), **attributes)


def explore_link(label: h.Node, setting: Setting, **attributes: Any) -> h.Element:
    return h.a(href=f"./#{setting.to_token()}", data_internal=True, **attributes)[label]


def upload(label: str, name: str, accept: str) -> h.Element:
    """A file picker that hands the file to fracdash.actions[name]."""
    return h.label(class_="button upload")[label, h.input(type="file", accept=accept, data_upload=name)]


def field(label: str, control: h.Node, name: str, show_label: bool = True) -> h.Element:
    return h.label(class_="field", data_field=name)[
        h.span(class_="caption" if show_label else "visually-hidden")[label], control
    ]


def choice(
    group: str, name: str, label: str, options: Mapping[str, Any], value: Any = None, show_label: bool = True
) -> h.Element:
    """An option's label may be a mapping, which makes a group of options."""

    def entries(items: Mapping[str, Any]) -> list[h.Element]:
        return [
            h.optgroup(label=key)[entries(text)]
            if isinstance(text, Mapping)
            else h.option(value=key, selected=key == value)[text]
            for key, text in items.items()
        ]

    return field(label, h.select(name=name, data_group=group)[entries(options)], name, show_label)


def text_box(group: str, name: str, value: str, **attributes: Any) -> h.VoidElement:
    return h.input(
        type="text",
        name=name,
        value=value,
        data_group=group,
        autocomplete="off",
        spellcheck="false",
        **attributes,
    )


def segments(group: str, name: str, label: str, options: Mapping[str, str], value: str) -> h.Element:
    return h.div(class_="segments", role="radiogroup", aria_label=label)[
        (
            h.label[h.input(type="radio", name=name, value=key, checked=key == value, data_group=group), text]
            for key, text in options.items()
        )
    ]


def chips(
    group: str, name: str, label: str, options: Mapping[str, h.Node], ticked: Collection[str]
) -> h.Element:
    return h.div(class_="chips", role="group", aria_label=label)[
        (
            h.label[
                h.input(type="checkbox", name=name, value=key, checked=key in ticked, data_group=group), text
            ]
            for key, text in options.items()
        )
    ]


def method_name(model: Model, method: str) -> h.Node:
    """With a sample of the method's line."""
    return [swatch(method), label_of(model, method)]


def swatch(method: str) -> h.Element:
    return h.span(class_="swatch", style=f"background: {stroke_of(method).as_css()}")


def symbol(text: str) -> h.Node:
    """What follows the first underscore is a subscript."""
    base, _, subscript = text.partition("_")
    return h.span[base, h.sub[subscript]] if base and subscript else text


def table(head: Sequence[h.Node], rows: Iterable[Sequence[h.Node]], kind: str = "") -> h.Element:
    """The first cell of each row heads it."""
    body = [h.tr[h.th(scope="row")[row[0]], (h.td[cell] for cell in row[1:])] for row in rows]
    header = h.thead[h.tr[(h.th(scope="col")[cell] for cell in head)]]
    return h.div(class_="scrolls", tabindex="0")[h.table(class_=kind)[header, h.tbody[body]]]


def badge(text: str, tone: str) -> h.Element:
    """Tones are good, bad and unsure. Each has its own sign, so none rests on colour."""
    return h.span(class_=f"badge {tone}")[text]


def progress(lane: str, done: int, total: int) -> h.Node:
    if done >= total:
        return None
    return h.div(class_="progress", data_progress=lane)[
        h.progress(value=str(done), max=str(total), aria_label="Progress"),
        h.span(class_="hint")[f"{done} of {total}"],
        action("Cancel", "cancel", lane, class_="while-running"),
        action("Go on", "proceed", lane, class_="while-cancelled"),
    ]
