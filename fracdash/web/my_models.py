"""The frame of the list of kept models and scenarios. assets/my-models.js fills it from the browser."""

import htpy as h

from fracdash.web.widgets import action, hint

TITLE = "My models"


def list_button() -> h.Element:
    return action(h.span[TITLE], "showKept", title="The models and scenarios that this browser keeps")


def list_dialog() -> h.Node:
    row = h.li[
        action("", "openKept", class_="quiet"),
        h.time(class_="hint"),
        (
            action(verb, f"{verb.lower()}Kept", class_="quiet")
            for verb in ("Edit", "Rename", "Copy", "Delete")
        ),
    ]
    name = h.input(
        type="text",
        data_part="name",
        aria_label="Name of the scenario",
        placeholder="A name",
        autocomplete="off",
    )
    return [
        h.div(class_="row")[h.h2[f"{TITLE} and scenarios"], action("Close", "closeKept", data_part="close")],
        hint("They are kept in this browser only. To take one elsewhere, save a file or copy the link."),
        h.p(class_="message", data_part="refusal"),
        h.div(class_="lists")[
            h.h3["Models"],
            h.ul(data_part="model"),
            hint("None yet. What you write on the Model page is kept as you type."),
            h.h3["Scenarios"],
            h.ul(data_part="scenario"),
            hint("None yet. Keep one from Explore: its model, sliders, view and pins."),
            h.div(class_="options of-scenario")[name, action("Keep the present scenario", "keepScenario")],
            h.p(class_="hint", data_part="unreadable"),
        ],
        h.div(class_="row undoing")[
            h.span(role="status", data_part="done"), action("Undo", "undoKept", data_part="undo", hidden=True)
        ],
        h.template(data_part="row")[row],
    ]
