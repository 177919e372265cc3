"""The estimates and the verdict on memory, in words and tables."""

import htpy as h

from fracdash.errors import InputError
from fracdash.fitting.estimates import Fit
from fracdash.fitting.objective import Objective
from fracdash.fitting.profile import Profile
from fracdash.service import Scenario
from fracdash.service.setting import Setting
from fracdash.web.fit.figures import misfit_name
from fracdash.web.fit.model_form import caption_of
from fracdash.web.text import number
from fracdash.web.widgets import badge, explore_link, hint, table

STEPS_IN_EXPLORE = 200
_BADGES = {True: ("Yes", "good"), False: ("No", "unsure"), None: ("Cannot say", "unsure")}


def estimates(objective: Objective, found: Fit) -> h.Node:
    model = found.problem.model
    rows = [
        [
            caption_of(model, name),
            h.strong[number(each.value, 5)],
            f"{number(each.low)} to {number(each.high)}",
        ]
        for name, each in found.estimates.items()
    ]
    return [
        table(["", "Estimate", "95% interval"], rows, "numbers compact"),
        h.p[
            f"{misfit_name(objective)} ",
            h.strong[number(found.rss, 5)],
            f" over {found.points:,} values, at α = {found.problem.alpha:.3g}.",
        ],
        [h.p(class_="warning")[warning] for warning in found.warnings],
        _to_explore(objective, found),
    ]


def _to_explore(objective: Objective, found: Fit) -> h.Node:
    problem, horizon = found.problem, float(objective.times[-1])
    try:
        scenario = Scenario(
            problem.model,
            alpha=problem.alpha,
            power=problem.power,
            values=dict(problem.values),
            t_end=float(f"{horizon:.4g}"),
            h=float(f"{horizon / STEPS_IN_EXPLORE:.1g}"),
        )
    except InputError as error:
        return hint(f"Explore cannot show this fit. {error.cause}")
    shown = next((s.observes for s in objective.series if s.observes in problem.model.names), None)
    return explore_link("Open in Explore", Setting.of(scenario, shown=shown), class_="button")


def verdict(objective: Objective, profile: Profile) -> h.Node:
    rows = [
        [label, number(each.alpha, 3), number(each.rss, 5), number(round(each.aicc, 1), 6)]
        for label, each in (("No memory", profile.ordinary), ("α free", profile.fractional))
    ]
    return [
        h.p(class_="conclusion")[badge(*_BADGES[profile.helps]), " ", profile.conclusion],
        table(["", "α", misfit_name(objective), "AICc"], rows, "numbers compact"),
        hint("AICc charges for each unknown. Lower is better, and a gap under 2 means little."),
    ]
