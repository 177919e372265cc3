"""Each method's own stability: its critical step, and at α = 1 its multipliers."""

from functools import partial

import htpy as h

from fracdash.analysis.roots import multipliers
from fracdash.errors import InputError
from fracdash.service import SolverService
from fracdash.service.setting import Setting
from fracdash.web.explore.cards import convergence_badge
from fracdash.web.explore.table import NO_METHOD, critical_step_marks, critical_step_text
from fracdash.web.figures.plane import multiplier_figure
from fracdash.web.figures.style import blank
from fracdash.web.lanes import Answer, Lane, Request
from fracdash.web.session import accepted_scenario
from fracdash.web.text import in_figure, number
from fracdash.web.widgets import apply_button, heading, hint, method_name, table


def fragments(_: Setting) -> dict[str, h.Node]:
    steps = "Past its critical step, marked on the h slider, a scheme is unstable at the equilibrium."
    circle = (
        "What one step multiplies a small disturbance by. The scheme is stable if all lie inside the circle."
    )
    return {
        "schemes-head": heading("Critical steps", "schemes", steps),
        "multipliers-head": [h.h2["Multipliers"], hint(circle)],
    }


def lane(service: SolverService) -> Lane:
    return Lane("schemes", partial(_answer, service), ["multipliers"], ["stability"], pause=300)


def _answer(service: SolverService, request: Request) -> Answer:
    scenario = accepted_scenario(service, request)
    rows, found, obstacle = [], {}, NO_METHOD
    for method in service.applicable(scenario):
        try:
            found[method] = service.cached(multipliers, scenario.problem, method, scenario.h)
            radius: h.Node = number(abs(found[method][0]), 5)
        except InputError as error:
            obstacle, radius = error.advice, h.abbr(title=error.advice)["–"]
        verdict = service.convergence(scenario, method)
        limit = critical_step_text(service.critical_step(scenario, method))
        rows.append(
            [
                method_name(scenario.model, method),
                limit,
                radius,
                h.span(title=verdict.reason)[convergence_badge(verdict.cause)],
            ]
        )
    head = ["Method", "Critical step", "Spectral radius", f"At h = {number(scenario.h)}"]
    offer = (
        h.p[apply_button("Set α = 1 to see the multipliers", {"scenario": {"alpha": 1}})]
        if scenario.alpha < 1
        else None
    )
    return Answer(
        {"multipliers": multiplier_figure(scenario.model, found) if found else blank(in_figure(obstacle))},
        {
            "schemes": [
                table(head, rows, "numbers"),
                hint("A run can blow up on its way there at a smaller step."),
                offer,
            ]
            if rows
            else hint(NO_METHOD)
        },
        notes={"marks": critical_step_marks(service, scenario)},
    )
