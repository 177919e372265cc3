"""The Control page's question: its controls, and the task that they describe."""

import htpy as h

from fracdash.control.task import Task, may_control, task_of, usual_bounds, usual_controls
from fracdash.models.loading import builtin_model
from fracdash.service import Scenario
from fracdash.web.controls import number_control
from fracdash.web.lanes import Request, listing, mapping
from fracdash.web.session import OPENING_MODEL
from fracdash.web.text import exact
from fracdash.web.widgets import chips, field, hint, message, symbol, text_box

GROUP = "control"
_OPENING_CONTROLS = ("t2s", "t2m", "t2x")  # the treatment of the infectious, which the papers vary
_AT_HAND = 16  # parameters outside the drawer; a paper's controls often come last among a dozen
_WEIGHTS = (-3, 3, 0.05)  # as powers of ten


def question(scenario: Scenario) -> h.Node:
    problem, model = scenario.problem, scenario.model
    offered = may_control(problem)
    if not offered:
        return hint("This model has no parameter that can vary over time. Give it one on the Model page.")
    ticked = _OPENING_CONTROLS if model == builtin_model(OPENING_MODEL) else usual_controls(problem)
    likely = [name for name in offered if model.parameters[name].treatment] or offered
    at_hand = list(dict.fromkeys([*ticked, *likely]))[:_AT_HAND]
    others = [_lever(scenario, name, False) for name in offered if name not in at_hand]
    usual = "the infected + the weighted efforts²" if model.infected else "such as x^2 + 10*u^2"
    return [
        h.div(class_="levers")[(_lever(scenario, name, name in ticked) for name in at_hand)],
        h.details[h.summary["Other parameters"], h.div(class_="levers")[others]] if others else None,
        message("controls", "weights"),
        h.div(class_="costs")[
            field("Cost over time", text_box(GROUP, "cost", "", placeholder=usual), "cost"),
            field(
                "Cost at the end", text_box(GROUP, "terminal_cost", "", placeholder="none"), "terminal_cost"
            ),
        ],
        message("cost", "terminal_cost"),
    ]


def _lever(scenario: Scenario, name: str, is_ticked: bool) -> h.Element:
    """An empty bound is the usual one, which for a treatment starts at its slider's value."""
    parameter = scenario.model.parameters[name]
    low, high = map(exact, usual_bounds(scenario.problem, name))
    low = "as now" if parameter.treatment else low
    label = "" if parameter.label in (name, parameter.symbol) else parameter.label
    caption = h.span(title=name)[symbol(parameter.symbol), h.span(class_="label")[label]]
    explanation = "At 1, its greatest effort costs as much as the infected do with no extra treatment."
    return h.div(class_="lever")[
        chips(GROUP, "controls", f"Control {name}", {name: caption}, [name] * is_ticked),
        h.div(class_="bounds")[
            "from",
            field(f"Least {name}", text_box(GROUP, f"low-{name}", "", placeholder=low), "low", False),
            "to",
            field(f"Greatest {name}", text_box(GROUP, f"high-{name}", "", placeholder=high), "high", False),
        ],
        number_control(
            GROUP, f"weight-{name}", "", f"Weight of {name}", explanation, 1.0, _WEIGHTS, log=True
        ),
    ]


def asked_task(scenario: Scenario, request: Request) -> Task:
    options = mapping(request.get("options"))

    def typed(key: str) -> str | None:
        return str(options.get(key) or "").strip() or None

    names = list(map(str, listing(options.get("controls"))))
    bounds = {name: (typed(f"low-{name}"), typed(f"high-{name}")) for name in names}
    weights = None if typed("cost") else {name: typed(f"weight-{name}") or 1 for name in names}
    return task_of(scenario.problem, bounds, typed("cost"), scenario.t_end, typed("terminal_cost"), weights)


def still_to_choose(scenario: Scenario, request: Request) -> str:
    """A prompt, while the question is unfinished rather than wrong."""
    options = mapping(request.get("options"))
    if not listing(options.get("controls")):
        return "Tick a parameter to control."
    return "" if scenario.model.infected or options.get("cost") else "Type a cost, or mark the infected."
