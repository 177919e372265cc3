"""The estimates, the verdict on memory and the operators' ranking, in words and tables."""

import math
from collections.abc import Iterable, Sequence

import htpy as h

from fracdash.arrays import Floats
from fracdash.errors import InputError
from fracdash.fitting.cautions import forecast_in_words
from fracdash.fitting.comparison import Comparison, Contender
from fracdash.fitting.estimates import Fit
from fracdash.fitting.intervals import Estimate
from fracdash.fitting.objective import Objective
from fracdash.fitting.profile import Profile
from fracdash.fitting.remarks import derivative_in_words
from fracdash.fitting.unknowns import public_name
from fracdash.models.orders import ORDER_PREFIX
from fracdash.models.problem import Problem
from fracdash.service import Scenario
from fracdash.service.setting import Setting
from fracdash.web.fit.figures import misfit_name, tests_all_memory
from fracdash.web.fit.model_form import caption_of
from fracdash.web.text import number
from fracdash.web.widgets import badge, explore_link, hint, table

STEPS_IN_EXPLORE = 200
_ABOUT_AICC = "AICc charges for each unknown. Lower is better, and a gap under 2 means little."
_BADGES = {True: ("Yes", "good"), False: ("No", "unsure"), None: ("Cannot say", "unsure")}


def estimates(objective: Objective, found: Fit) -> h.Node:
    listed = [(caption_of(objective.problem.model, name), each) for name, each in found.estimates.items()]
    listed += [(h.span["R", h.sub["0"]], found.r0)] if found.r0 else []
    rows = [[caption, h.strong[number(each.value, 5)], _interval(each)] for caption, each in listed]
    forecasts = [forecast_in_words(c.series.column, c.forecast) for c in found.curves if c.forecast]
    return [
        _table_of_estimates(rows),
        h.p[
            f"{misfit_name(objective)} ",
            h.strong[number(found.rss, 5)],
            f" over {found.points:,} values, {derivative_in_words(found.problem, 'α =', 3)}.",
        ],
        [h.p(class_="warning")[warning] for warning in found.warnings],
        [h.p[forecast] for forecast in forecasts],
        [hint(note) for note in found.notes if note not in objective.data.notes],
        _to_explore(objective, found.problem, "Open in Explore", class_="button"),
    ]


def bare_estimates(objective: Objective, point: Floats) -> h.Node:
    model = objective.problem.model
    rows = [
        [caption_of(model, public_name(model, unknown.name)), h.strong[number(value, 5)], "…"]
        for unknown, value in zip(objective.unknowns, point.tolist(), strict=True)
    ]
    return [_table_of_estimates(rows), hint("The intervals are being traced along the profile likelihood.")]


def _table_of_estimates(rows: Iterable[Sequence[h.Node]]) -> h.Node:
    return table(["", "Estimate", "95% interval"], rows, "numbers compact")


def _interval(estimate: Estimate) -> h.Node:
    ends = f"{number(estimate.low)} " + (
        "or more" if estimate.high == math.inf else f"to {number(estimate.high)}"
    )
    return [ends, h.small[" (profile)"] if estimate.method == "profile" else None]


def _to_explore(objective: Objective, problem: Problem, label: str, **attributes: str) -> h.Node:
    horizon = float(objective.data.until[-1])
    try:
        scenario = Scenario(
            problem.model,
            alpha=problem.alpha,
            power=problem.power,
            values=dict(problem.values),
            operator=problem.operator,
            orders=dict(problem.orders),
            normalisation=problem.normalisation,
            schedules=dict(problem.schedules),
            t_end=float(f"{horizon:.4g}"),
            h=float(f"{horizon / STEPS_IN_EXPLORE:.1g}"),
        )
    except InputError as error:
        return hint(f"Explore cannot show this fit. {error.cause}")
    shown = next((s.observes for s in objective.series if s.observes in problem.model.names), None)
    return explore_link(label, Setting.of(scenario, shown=shown), **attributes)


def verdict(objective: Objective, profile: Profile) -> h.Node:
    baseline = "No memory" if tests_all_memory(objective) else "α = 1"
    rows = [
        [label, number(each.alpha, 3), number(each.rss, 5), number(round(each.aicc, 1), 6)]
        for label, each in ((baseline, profile.ordinary), ("α free", profile.fractional))
    ]
    return [
        h.p(class_="conclusion")[badge(*_BADGES[profile.order_helps]), " ", profile.conclusion],
        table(["", "α", misfit_name(objective), "AICc"], rows, "numbers compact"),
        hint(_ABOUT_AICC),
    ]


def ranking(objective: Objective, comparison: Comparison) -> h.Node:
    model, own = objective.problem.model, list(comparison.contenders[-1].orders)

    def row(each: Contender) -> list[h.Node]:
        label = h.strong[each.label] if each.operator == comparison.best else each.label
        if each.rss == math.inf:
            return [label, *["–"] * (len(own) + 4), "No solution"]
        orders = ["–" if order is None else number(order, 3) for order in (each.alpha, *each.orders.values())]
        scores = [f"{score:.1f}" if math.isfinite(score) else "–" for score in (each.aicc, each.gap)]
        link = _to_explore(objective, each.problem, "Explore", aria_label=f"Explore the fit: {each.label}")
        return [label, *orders, number(each.rss, 5), *scores, link]

    captions = [caption_of(model, ORDER_PREFIX + holder) for holder in own]
    head = ["", "α", *captions, misfit_name(objective), "AICc", "Gap", ""]
    return [
        h.p(class_="conclusion")[comparison.conclusion],
        table(head, map(row, comparison.contenders), "numbers compact"),
        hint(_ABOUT_AICC),
    ]
