"""The form, empty. assets/check-form.js fills it, and makes each claim's card from its kind's template."""

import htpy as h

from fracdash.papers.kinds.registry import KINDS, Field
from fracdash.papers.paper import Paper
from fracdash.papers.schema import MAX_CLAIMS
from fracdash.service.setting import Setting
from fracdash.solvers.registry import methods_of
from fracdash.web.report import settings_in_words
from fracdash.web.widgets import action, explore_link, hint, message, upload

_OF_THE_PAPER = {
    "title": Field("Title"),
    "citation": Field("Authors or reference"),
    "definitions": Field("Names that its formulas use", "k1 = μ + σ, k2 = μ + γ", lines=2),
}
_BEFORE = {"where": Field("Place in the paper", "Table 3")}
_AFTER = {"settings": Field("Its own settings", "α = 0.8, β = 0.3"), "note": Field("Your note")}


def empty_form() -> h.Node:
    tools = [
        action("← The five papers", "closeCheck", class_="quiet"),
        h.select(id="check-kept", aria_label="Papers kept in this browser"),
        action("New", "newCheck"),
        upload("Open a file", "openCheckFile", ".toml"),
        action("Save as a file", "saveCheck"),
        action("Delete", "deleteCheck"),
        action("Undo", "undoInCheck", id="check-undo", hidden=True),
        action("Report for the authors", "reportCheck", class_="primary"),
    ]
    adders = (action(kind.label, "addClaim", key) for key, kind in KINDS.items())
    return [
        h.div(class_="check-tools", data_lane="check-file")[tools, h.div(id="check-file-progress")],
        message("paper", "check", "check-file"),
        h.section(class_="panel")[
            h.h2["Check a paper"],
            h.div(id="check-model"),
            h.p(id="check-other-model", hidden=True)[
                "Explore now has another model or other values. ",
                action("Use those for this paper", "adoptScenario"),
                " ",
                action("Begin a new paper with them", "newCheck"),
            ],
            h.div(id="check-paper", class_="boxes")[(_box(key, f) for key, f in _OF_THE_PAPER.items())],
        ],
        h.section(class_="panel")[
            h.h2["Claims"],
            hint("Copy each as it is printed. A number agrees if ours rounds to the printed digits."),
            h.div(id="check-claims", data_most=MAX_CLAIMS),
            h.div(class_="options", role="group", aria_label="Add a claim")[
                h.span(class_="caption")["Add a claim:"], adders
            ],
        ],
        h.section(class_="panel")[
            h.h2["Checks that need no claim"], h.div(id="check-methods"), h.div(id="check-general")
        ],
        (_template(key, kind.label, {**_BEFORE, **kind.fields, **_AFTER}) for key, kind in KINDS.items()),
        _template("", "Written in the file", {**_BEFORE, **_AFTER}),
    ]


def _template(kind: str, label: str, fields: dict[str, Field]) -> h.Element:
    head = h.div(class_="row")[h.h3[label], action("Remove", "removeClaim", class_="quiet")]
    boxes = h.div(class_="boxes")[(_box(key, field) for key, field in fields.items())]
    return h.template(data_kind=kind)[
        h.article(class_="claim")[h.div[head, boxes], h.div(class_="result", aria_live="polite")]
    ]


def _box(key: str, field: Field) -> h.Element:
    typed = {"name": key, "placeholder": field.example, "autocomplete": "off", "spellcheck": "false"}
    control: h.Node = h.input(typed, type="text")
    if field.choices:
        control = h.select(name=key)[(h.option(value=value)[text] for value, text in field.choices.items())]
    elif field.lines > 1:
        control = h.textarea(typed, rows=field.lines)
    return h.label(class_="whole" if field.lines > 1 else None)[
        h.span(class_="caption")[field.label], control
    ]


def model_line(paper: Paper) -> h.Node:
    scenario = paper.scenario
    return [
        h.p[
            h.strong[scenario.model.name],
            f" ({', '.join(scenario.model.names)}), at {settings_in_words(scenario)}. ",
            explore_link("Open in Explore", Setting.of(scenario)),
        ],
        hint("The model and its values come from Explore. To paste a paper's own, begin on the Model page."),
    ]


def method_chips(paper: Paper) -> h.Node:
    """The model's own schemes come first."""
    model, ticked = paper.scenario.model, paper.scenario.methods
    methods = methods_of(model)
    keys = [key for key in dict.fromkeys([*model.schemes, *methods]) if key != "reference"]
    chips = (
        h.label[h.input(type="checkbox", value=key, checked=key in ticked), methods[key].label]
        for key in keys
    )
    return [
        hint("Tick the schemes that the paper uses, to see whether each solves the model."),
        h.div(class_="chips", role="group", aria_label="The paper's schemes")[chips],
    ]
