"""Error against the step, and against computing time."""

from functools import partial

import htpy as h

from fracdash.analysis.accuracy import accuracy_study
from fracdash.service import SolverService
from fracdash.service.setting import Setting
from fracdash.web.figures.charts import accuracy_figures
from fracdash.web.lanes import Answer, Lane, Request
from fracdash.web.session import accepted_scenario
from fracdash.web.widgets import heading, hint


def fragments(_: Setting) -> dict[str, h.Node]:
    by_step = "The largest error over the window. Its slope at the smallest steps is the measured order."
    by_time = (
        "The same runs by what they cost on the server. Lower left is better. Runs that fail are left out."
    )
    return {
        "accuracy-head": heading("Error against the step", "accuracy", by_step),
        "cost-head": [h.h2["Error against computing time"], hint(by_time)],
    }


def lane(service: SolverService) -> Lane:
    graphs = ["error-by-step", "error-by-time"]
    return Lane(
        "accuracy",
        partial(_answer, service),
        graphs,
        ["stability"],
        ignores=["view", "h"],
        pause=600,
        lazy=True,
    )


def _answer(service: SolverService, request: Request) -> Answer:
    scenario = accepted_scenario(service, request)
    methods = [method for method in service.applicable(scenario) if method != "reference"]
    studies = [service.cached(accuracy_study, scenario.problem, method, scenario.t_end) for method in methods]
    by_step, by_time = accuracy_figures(scenario.model, studies)
    return Answer({"error-by-step": by_step, "error-by-time": by_time})
