"""How much treatment is enough, and what R0 responds to."""

from functools import partial

import htpy as h

from fracdash.analysis.treatment import elasticities, least_treatment
from fracdash.errors import InputError
from fracdash.service import SolverService
from fracdash.service.setting import Setting
from fracdash.web.equilibria import reproduction_summary
from fracdash.web.figures.charts import elasticity_figure
from fracdash.web.figures.style import blank
from fracdash.web.lanes import ABOUT_THE_RUNS, Answer, Lane, Mark, Request, mapping
from fracdash.web.session import accepted_scenario
from fracdash.web.text import in_figure, number, with_subscript
from fracdash.web.widgets import apply_button, badge, chips, choice, heading, hint, symbol


def fragments(setting: Setting) -> dict[str, h.Node]:
    model = setting.scenario.model
    marked = [p for p in model.parameters.values() if p.treatment]
    offered = marked or [p for p in model.parameters.values() if p.kind != "delay"]
    rates = {p.name: h.span(title=p.label)[symbol(p.symbol)] for p in offered}
    targets = {"": "R₀"} | {name: f"R₀ of strain {name}" for name in model.strains}
    controls = [
        chips("enough", "rates", "Rates tied together", rates, [p.name for p in marked]),
        choice("enough", "strain", "Aim at", targets) if model.strains else None,
    ]
    explanation = (
        "The least value that brings R₀ below 1 when all the ticked rates take it. See ▲ on their sliders."
    )
    return {
        "enough-head": heading("How much treatment is enough?", "enough", explanation, *controls),
        "elasticity-head": [
            h.h2["What R₀ responds to"],
            hint("Elasticity: the percent change in R₀ for 1% more of a parameter."),
        ],
    }


def lane(service: SolverService) -> Lane:
    return Lane(
        "enough",
        partial(_answer, service),
        ["elasticity"],
        ["stability"],
        "enough",
        ABOUT_THE_RUNS,
        pause=200,
    )


def _answer(service: SolverService, request: Request) -> Answer:
    scenario, options = accepted_scenario(service, request), mapping(request.get("options"))
    strain, report = str(options.get("strain") or "") or None, service.report(scenario)
    try:
        figure = elasticity_figure(scenario.model, service.cached(elasticities, scenario.problem, strain))
    except InputError as error:
        figure = blank(in_figure(with_subscript(error.cause.partition(". ")[0])))
    leading = [name for name, value in report.strain_r0.items() if value > (report.r0 or 0) * (1 - 1e-9)]
    tie = (
        hint(f"Strains {' and '.join(leading)} tie for R₀, so they share each response.")
        if len(leading) > 1 and not strain
        else None
    )
    if report.r0 is not None and not options.get("rates"):
        question = h.p["Which rate is the treatment? Tick it above, or several to tie them together."]
        return Answer({"elasticity": figure}, {"enough": question, "elasticity-note": tie})
    try:
        found = service.cached(least_treatment, scenario.problem, options.get("rates", []), strain)
    except InputError as error:
        return Answer(
            {"elasticity": figure},
            {"enough": hint(with_subscript(error.advice)), "elasticity-note": tie},
        )
    verdict = badge("Ends the epidemic", "good") if found.ends_epidemic else badge("Not enough", "bad")
    content: list[h.Node] = [h.p[verdict], h.p[with_subscript(found.reason)]]
    marks = []
    if found.value is not None:
        tied = [[symbol(scenario.model.parameters[name].symbol), " = "] for name in found.rates[:-1]]
        last = symbol(scenario.model.parameters[found.rates[-1]].symbol)
        change = {"values": dict.fromkeys(found.rates, found.sufficient)}
        content.insert(0, h.p(class_="answer")[tied, last, " > ", h.strong[number(found.value, 6)]])
        content.append(
            h.p[apply_button(f"Apply {number(found.sufficient)}", change, class_="primary", data_key="apply")]
        )
        label = f"R₀ falls below 1 at {number(found.value)}"
        marks = [Mark("values", name, found.value, label, "#8b95a7") for name in found.rates]
    now = h.div(class_="now")[hint("At the present setting"), reproduction_summary(report)]
    return Answer(
        {"elasticity": figure},
        {"enough": h.div(class_="stack")[content, now], "elasticity-note": tie},
        marks=marks,
    )
