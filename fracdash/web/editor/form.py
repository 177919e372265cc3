"""The editor's controls. assets/workbench.js keeps the draft, and these show it."""

import htpy as h

from fracdash.models.draft import Draft
from fracdash.models.loading import builtin_titles, templates
from fracdash.web.widgets import action, choice, field, hint, message, text_box, upload

_EXAMPLE = "D S = −β S I/N\nD I = β S I/N − γ I\nN = S + I\nβ = 0.5, γ = 1/7\nS(0) = 990, I(0) = 10"
_SCHEME_EXAMPLE = "phi = 1 - exp(-h)\nD S = −β new(S) I/N\nD I = β new(S) I/N − γ new(I)"
_FILE_TYPES = ".toml,.txt,.xml,.sbml,.tex,.m,.py,.jl,.R,.r"
_BASICS = {"name": "Name", "time_unit": "Time unit", "t_end": "Horizon"}
_SYNTAX = {
    "An equation": ["D S = −β S I"],
    "A flow": ["S -> I: β S I"],
    "A definition": ["N = S + I"],
    "Values": ["γ = 1/7", "S(0) = 990"],
    "A lag, a switch": ["I(t - tau)", "step(t - 10)"],
    "Before time 0": ["history I = I(0) exp(t)"],
    "The operator": ["operator caputo-fabrizio"],
    "Orders": ["group hosts = S, I", "order hosts = 0.9"],
}


def editor(draft: Draft) -> h.Node:
    starts = {
        "": "Start from…",
        "current": "The model now in Explore",
        "blank": "A blank page",
        "A copy of": builtin_titles(),
        "A template": {f"template {name}": model.name for name, model in templates().items()},
    }
    return [
        h.div(class_="options")[
            h.h2["Your model"],
            choice("editor", "start", "Start from", starts, show_label=False),
            upload("Open a model file", "openModel", _FILE_TYPES),
            action("My models", "showKept"),
            message("editor"),
        ],
        h.div(class_="options basics")[
            (
                field(label, text_box("draft", name, getattr(draft, name)), name)
                for name, label in _BASICS.items()
            )
        ],
        message("draft.t_end"),
        hint(
            "Type here, or paste equations and values: LaTeX, a PDF's text, MATLAB, Python, Julia, R or SBML."
        ),
        _lines("text", "Equations or flows", draft.text, _EXAMPLE),
        message("preview"),
        h.div(id="questions"),
        h.div(id="last-step", class_="row")[
            h.span(class_="hint", role="status"), action("Undo", "undoStep", class_="quiet", hidden=True)
        ],
        h.div(id="missing-values", role="status"),
        h.div(id="draft-values"),
        message("draft.rows"),
        h.div(id="overrides"),
        h.details(data_key="syntax")[h.summary["How to type a model"], _syntax()],
        h.details(open=bool(draft.schemes), data_key="schemes")[
            h.summary["Schemes of your own"],
            _lines("schemes", "Schemes", draft.schemes, _SCHEME_EXAMPLE),
            hint(
                "Give each right side with ",
                h.code["new(S)"],
                " for the new level. ",
                h.code["phi = …"],
                " or ",
                h.code["phi(S) = …"],
                " sets the denominator, ",
                h.code["start = exact"],
                " (or gamma, none) the start weight, and ",
                h.code["scheme NAME"],
                " begins another.",
            ),
            h.div(id="scheme-checks"),
        ],
    ]


def _syntax() -> h.Node:
    return [
        hint("One to a line, and either equations or flows. Any other name is a parameter."),
        h.dl(class_="syntax")[
            ([h.dt[what], h.dd[(h.code[line] for line in lines)]] for what, lines in _SYNTAX.items())
        ],
    ]


def _lines(name: str, label: str, text: str, example: str) -> h.Node:
    box = h.textarea(
        name=name, data_group="draft", aria_label=label, placeholder=example, spellcheck="false", wrap="off"
    )["\n", text]
    gutter = h.div(class_="gutter", aria_hidden="true")[h.pre]
    return [h.div(class_="lines")[gutter, box], message(f"draft.{name}")]
