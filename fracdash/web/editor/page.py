"""The Model page: the editor, and the model as it is understood so far."""

from functools import partial
from typing import Any

import htpy as h
from dash import html

from fracdash.errors import InputError
from fracdash.importing.reading import Reading, draft_from, read
from fracdash.models.draft import Draft, draft_of
from fracdash.models.loading import builtin_model, templates
from fracdash.models.problem import Problem
from fracdash.service import Scenario, SolverService
from fracdash.service.exports import file_name, further_phrases
from fracdash.service.setting import Setting
from fracdash.solvers.run import run_method
from fracdash.web.editor.carrying import carried_setting, opening_scenario
from fracdash.web.editor.diagram import flow_diagram
from fracdash.web.editor.dialogue import passages, questions, slips
from fracdash.web.editor.drafts import draft_data, draft_in, drafted_model, last_setting, with_ticks
from fracdash.web.editor.form import editor
from fracdash.web.editor.schemes import derived_scheme, scheme_checks
from fracdash.web.editor.values import missing_values, overrides, value_tables
from fracdash.web.frames import data, slot
from fracdash.web.lanes import Answer, Lane, Request, uploaded_text
from fracdash.web.typeset import typeset_equations
from fracdash.web.widgets import action, explore_link, hint

_TRIAL_STEPS = 200
_MOST_IN_A_NAME = 8  # compartments; more would not fit the picker
# The slots that say something of the present text, and so are emptied when it cannot be read.
_OF_THE_TEXT = ("questions", "missing-values", "overrides", "slips", "passages", "scheme-checks")


def layout() -> list[Any]:
    preview = html.Section(
        [slot("model-actions", "head"), slot("slips"), slot("passages"), slot("model-preview")],
        className="panel preview",
        **data(lane="preview"),
    )
    return [html.Div([slot("editor", "panel"), preview], className="workbench")]


def fragments(_: Setting) -> dict[str, h.Node]:
    """None, because loading a setting must not wipe what is being typed."""
    return {}


def lanes(service: SolverService) -> list[Lane]:
    return [Lane("editor", _start), Lane("preview", partial(_preview, service))]


def drafted_scenario(service: SolverService, request: Request) -> Scenario:
    """For an export of the model that is being written."""
    try:
        return opening_scenario(service, drafted_model(request))
    except InputError as error:
        raise InputError("notice", f"The model is not complete. {error.cause}", error.mend) from None


def _start(request: Request) -> Answer:
    try:
        draft = _requested_draft(request)
    except InputError as error:
        where = "" if error.field in ("model", "text") else f"{error.field}: "
        raise InputError("editor", f"That could not be opened. {where}{error.cause}", error.mend) from None
    return Answer(fragments={"editor": editor(draft)}, notes={"draft": draft_data(draft)})


def _requested_draft(request: Request) -> Draft:
    start = str(request.get("start"))
    if request.get("rewrite"):
        return read(draft_in(request)).plain
    if "draft" in request or start == "blank":
        return draft_in(request)
    if "file" in request:
        return draft_from(uploaded_text(request["file"], "model"))
    if start == "current":
        return draft_of(Setting.from_dict(request.get("setting")).scenario.model.source)
    return draft_of((templates().get(start.removeprefix("template ")) or builtin_model(start)).source)


def _preview(service: SolverService, request: Request) -> Answer:
    """While the draft has a fault, the last model that was understood stays on view."""
    draft = draft_in(request)
    parts: dict[str, h.Node] = dict.fromkeys(_OF_THE_TEXT)
    if not draft.text.strip():
        parts |= {"draft-values": None, "model-preview": None, "model-actions": _waiting("your equations")}
        return Answer(fragments=parts, notes={"table": {"shape": None}, "basics": {}})
    notes: dict[str, Any] = {}
    try:
        reading = read(draft)
        notes |= _cells_and_boxes(reading)
        parts |= _told(reading)
        # Rebuilding the tables under the cursor would disturb the typing.
        if notes["table"]["shape"] != request.get("shape"):
            parts["draft-values"] = value_tables(reading.plain)
        if reading.open_questions or reading.missing:
            parts["model-actions"] = _waiting(
                "your answer" if reading.open_questions else "the marked values"
            )
            return Answer(fragments=parts, notes=notes)
        written = reading.model()
        model = with_ticks(written, request)
        scenario = opening_scenario(service, model)
    except InputError as error:
        field = error.field if error.field in ("text", "schemes", "t_end") else "rows"
        parts["model-actions"] = _waiting("your model to be complete")
        return Answer(fragments=parts, errors=[InputError(f"draft.{field}", error.advice, "")], notes=notes)
    parts |= {
        "model-actions": [
            _actions(carried_setting(service, model, last_setting(request))),
            _findings(scenario),
            None if model == written else _ticks_offer(),
        ],
        "scheme-checks": scheme_checks(scenario.problem),
        "model-preview": _understood(scenario),
    }
    file = {"name": file_name(model.name, "model.toml"), "text": model.source}
    return Answer(fragments=parts, notes=notes | {"file": file})


def _cells_and_boxes(reading: Reading) -> dict[str, Any]:
    plain = reading.plain
    return {
        "table": {
            "shape": [plain.compartments, plain.parameters],
            "rows": list(plain.rows.items()),
            "given": list(reading.given.items()),
            "missing": [] if reading.open_questions else reading.missing,
        },
        "basics": {
            "name": plain.name or _name_for(plain),
            "time_unit": plain.time_unit,
            "t_end": plain.t_end,
        },
    }


def _name_for(plain: Draft) -> str:
    """Such as "SEIR model", to tell a nameless one from others in the list."""
    names = plain.compartments[:_MOST_IN_A_NAME]
    return f"{('' if max(map(len, names), default=1) == 1 else ' ').join(names)} model"


def _told(reading: Reading) -> dict[str, h.Node]:
    """Missing values wait for the answers, which may change the names."""
    return {
        "questions": questions(reading.questions),
        "passages": passages(reading),
        "overrides": overrides(reading),
        "missing-values": None if reading.open_questions else missing_values(reading),
        "slips": slips(reading.slips),
    }


def _findings(scenario: Scenario) -> h.Node:
    problem = scenario.problem
    trial = run_method(problem, "nsfd", scenario.t_end / _TRIAL_STEPS, scenario.t_end)
    return [
        h.p(class_="message")["Nothing changes from these initial values. Set them in the table."]
        if problem.never_moves
        else None,
        _infected_offer(problem),
        h.p(class_="message")[f"A trial run fails. {trial.message}"] if trial.status != "ok" else None,
    ]


def _understood(scenario: Scenario) -> h.Node:
    model, problem = scenario.model, scenario.problem
    return [
        h.h3["Equations"],
        h.div(class_="scrolls", tabindex="0")[typeset_equations(model)],
        hint(f"With {', '.join(phrases)}.") if (phrases := further_phrases(scenario).values()) else None,
        h.h3["Flows"],
        h.div(class_="scrolls", tabindex="0")[flow_diagram(model, problem.dynamics.flows)],
        h.h3["Its NSFD scheme"],
        h.div(class_="scrolls", tabindex="0")[derived_scheme(problem)],
    ]


def _infected_offer(problem: Problem) -> h.Node:
    names = () if problem.model.infected else problem.structure.suggested_infected
    mark = action(f"Mark {', '.join(names)} as infected", "markInfected", " ".join(names))
    return h.div(class_="offers")[h.p[h.span["R₀ needs to know who is infected."], mark]] if names else None


def _ticks_offer() -> h.Node:
    story = "New infections are as you ticked them on Stability. "
    return hint(story, action("Drop the ticks", "dropTicks", class_="quiet"))


def _waiting(what: str) -> h.Element:
    return h.div(class_="options")[h.h2["As understood"], hint(f"Waiting for {what}.")]


def _actions(setting: Setting) -> h.Element:
    """A plain click goes through assets/workbench.js. The address serves for opening a new tab."""
    return h.div(class_="options")[
        h.h2["As understood"],
        action("Save the model file", "saveModel"),
        explore_link("Explore this model", setting, class_="button primary", id="explore-draft"),
    ]
