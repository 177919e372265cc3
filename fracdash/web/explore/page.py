"""The Explore page."""

from functools import partial
from typing import Any

import htpy as h
from dash import html
from markupsafe import Markup

from fracdash.models.model import Model
from fracdash.remembering import remembered
from fracdash.service import SolverService
from fracdash.service.exports import further_phrases
from fracdash.service.setting import Setting
from fracdash.web.equilibria import (
    equilibria_table,
    forcing_note,
    operator_remarks,
    reproduction_summary,
    stability_badge,
)
from fracdash.web.explore import pins
from fracdash.web.explore.headline import headline
from fracdash.web.explore.table import verdict_table
from fracdash.web.explore.toolbar import method_chips, view_bar
from fracdash.web.figures.plane import MARKERS, equilibrium_names
from fracdash.web.frames import aria, columns, data, graph, panel, slot, status
from fracdash.web.lanes import ABOUT_THE_RUNS, Answer, Lane, Request
from fracdash.web.session import accepted_scenario, accepted_setting, locked_ranges
from fracdash.web.spectrum import spectrum_of
from fracdash.web.text import exact
from fracdash.web.typeset import typeset_equations
from fracdash.web.verdicts import critical_step_marks, spoken_verdicts, verdict_cards
from fracdash.web.widgets import field, heading, hint, message, text_box, written_once

_WITH_THE_STAGE = ("explore", "lessons")


def layout() -> list[Any]:
    stage = [
        html.Section(slot("headline"), className="headline", **data(lane="verdicts")),
        panel("plot", graph("curves", "Compartments"), className="plot"),
        panel(
            "spectrum",
            graph("eigenvalues", "Eigenvalues in the complex plane"),
            slot("spectrum-key", "summary"),
            className="spectrum",
        ),
        panel("weights", graph("weights", "The weights of the past"), className="weights"),
        html.Section(
            [slot("cards-head"), slot("cards", "cards"), status("spoken-verdicts", "visually-hidden")],
            className="verdict-row",
            **data(lane="verdicts"),
            **aria(label="Verdicts"),
        ),
    ]
    return [
        html.Div(stage, className="stage"),
        columns(
            panel("table", slot("verdict-table"), className="wide"),
            panel("equilibria", slot("equilibria"), className="wide"),
        ),
        panel("pins", graph("pinned", "Pinned scenarios"), slot("pins"), className="pins"),
        slot("equations", "panel"),
    ]


def fragments(setting: Setting) -> dict[str, h.Node]:
    explanation = (
        "Whether each method converges (✓) or diverges (✕) in the long run. Click a cell to load that run."
    )
    return {
        "methods": method_chips(setting),
        "plot-head": view_bar(setting),
        "spectrum-head": [
            h.h2(id="spectrum-title")["Eigenvalues"],
            h.div(id="r0", class_="reproduction"),
            message("spectrum"),
        ],
        "pins-head": pins.head(),
        "cards-head": [
            message("verdicts"),
            h.p(class_="hint of-overlay")["The cards and eigenvalues are for the sliders' own values."],
        ],
        "table-head": heading(
            "Verdicts by step size", "table", explanation, _steps_box(setting), message("steps")
        ),
        "equations": _equations(setting.scenario.model),
        "equilibria-head": heading("Equilibria", "equilibria"),
    }


def _steps_box(setting: Setting) -> h.Element:
    steps = ", ".join(map(exact, setting.view.steps))
    return field(
        "Your own steps", text_box("view", "steps", steps, placeholder="such as 0.1, 0.5, 2"), "steps"
    )


@remembered(16)
def _equations(model: Model) -> Markup:
    content = h.div(class_="scrolls", tabindex="0")[typeset_equations(model)]
    return Markup(h.details(data_key="equations")[h.summary["The model's equations"], content])


def lanes(service: SolverService) -> list[Lane]:
    verdicts = Lane(
        "verdicts",
        partial(_verdicts, service),
        pages=_WITH_THE_STAGE,
        of_view=["plot", "shown", "second", "several"],
        early=True,
    )
    return [
        Lane(
            "spectrum",
            partial(_spectrum, service),
            ["eigenvalues"],
            _WITH_THE_STAGE,
            ignores=ABOUT_THE_RUNS,
            live=True,
            carries=verdicts,  # both need the model's long run
            early=True,
        ),
        pins.lane(service),
        verdicts,
        Lane(
            "equilibria",
            partial(_equilibria, service),
            pages=["explore"],
            ignores=ABOUT_THE_RUNS,
            unseen_pause=3000,
        ),
        Lane(
            "table",
            partial(_table, service),
            pages=["explore"],
            ignores=["view", "h"],
            of_view=["steps"],
            pause=400,
            unseen_pause=3000,
        ),
    ]


def _spectrum(service: SolverService, request: Request) -> Answer:
    scenario = accepted_scenario(service, request)
    report = service.report(scenario, with_delays=False)
    keyed = zip(MARKERS.values(), equilibrium_names(report.equilibria), report.equilibria[:3], strict=False)
    key: list[h.Node] = [_key_line(sign, name, stability_badge(e)) for sign, name, e in keyed]
    title, figure, note, has_roots = spectrum_of(service, scenario, report.equilibria[:3], with_delay=False)
    if has_roots:
        key.append(hint(note))
    elif len(scenario.problem.lags.delays) and key:
        key.append(hint("The points leave the delay out. Stability comes from its characteristic equation."))
    if scenario.problem.forcing.lasts and key:
        key.append(hint(forcing_note(report)))
    for name, limits in locked_ranges(request).items():
        figure["layout"].get(name, {})["range"] = limits
    return Answer(
        {"eigenvalues": figure},
        {"r0": reproduction_summary(report), "spectrum-key": key, "spectrum-title": title},
    )


@written_once
def _key_line(sign: str, name: str, stability: Markup) -> h.Element:
    return h.p[h.span[h.span(class_="key")[sign], name], stability]


def _verdicts(service: SolverService, request: Request) -> Answer:
    setting = accepted_setting(service, request)
    scenario, plotted = setting.scenario, setting.view.plotted
    verdicts = service.assessments(scenario)
    remarks = (
        operator_remarks(service.report(scenario, with_delays=False)) if further_phrases(scenario) else None
    )
    return Answer(
        fragments={
            "headline": [headline(scenario, verdicts, plotted), remarks],
            "cards": verdict_cards(scenario, verdicts, plotted),
            "spoken-verdicts": spoken_verdicts(scenario, verdicts),
        }
    )


def _equilibria(service: SolverService, request: Request) -> Answer:
    report = service.report(accepted_scenario(service, request), with_delays=False)
    return Answer(fragments={"equilibria": equilibria_table(report)})


def _table(service: SolverService, request: Request) -> Answer:
    setting = accepted_setting(service, request)
    table = verdict_table(service, setting.scenario, setting.view.steps)
    return Answer(fragments={"verdict-table": table}, marks=critical_step_marks(service, setting.scenario))
