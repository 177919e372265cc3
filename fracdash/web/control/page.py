"""The Control page's frame and lanes."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import htpy as h

from fracdash.control.conclusion import Conclusion, best_constant, conclude, subsets_of, untreated
from fracdash.control.entry import BEST_CONSTANT, BEST_SCHEDULE, NO_TREATMENT
from fracdash.control.search import Search, advance, new_search, rounds_expected
from fracdash.control.task import Task
from fracdash.errors import InputError
from fracdash.service import SolverService
from fracdash.service.setting import Setting
from fracdash.service.store import Result
from fracdash.web.control.form import GROUP, asked_task, question, still_to_choose
from fracdash.web.control.results import outcome, subsets_table
from fracdash.web.figures.schedules import epidemic_figure, schedule_figure
from fracdash.web.figures.style import blank
from fracdash.web.frames import columns, graph, panel, slot, status
from fracdash.web.lanes import TURN_SECONDS, Answer, Lane, Request, mapping
from fracdash.web.session import accepted_scenario
from fracdash.web.text import symbol_in_figure
from fracdash.web.widgets import choice, heading, hint, progress

_ABOUT_THE_SCHEMES = ("view", "h", "methods")
_SHOWN = "epidemic-of"


def layout() -> list[Any]:
    return [
        panel("levers", lane="levers"),
        columns(
            panel("schedule", slot("schedule-progress", "head"), graph("schedule", "The best schedule")),
            panel("epidemic", graph("epidemic", "The epidemic under each strategy"), lane="schedule"),
        ),
        columns(
            panel("strategies", status("strategies"), lane="schedule"),
            panel("subsets", slot("subsets-progress", "head"), slot("subsets")),
        ),
    ]


def fragments(setting: Setting) -> dict[str, h.Node]:
    model = setting.scenario.model
    shown = ({"": "All the infected"} if model.infected else {}) | {name: name for name in model.names}
    explanation = (
        "Tick the rates that may change over time. The schedule is the one that makes the cost least."
    )
    return {
        "levers-head": [h.h2["How should treatment vary?"], hint(explanation), question(setting.scenario)],
        "schedule-head": heading("The best schedule", "schedule"),
        "epidemic-head": [h.h2["The epidemic"], choice(GROUP, _SHOWN, "Show", shown, show_label=False)],
        "strategies-head": h.h2["What it gains"],
        "subsets-head": heading(
            "Which controls matter?",
            "subsets",
            "The best schedule for each subset. The rest stay as they are.",
        ),
    }


def lanes(service: SolverService) -> list[Lane]:
    follows: dict[str, Any] = {"pages": ["control"], "options": GROUP}
    return [
        Lane(
            "schedule",
            partial(_schedule, service),
            ["schedule", "epidemic"],
            ignores=_ABOUT_THE_SCHEMES,
            pause=200,
            **follows,
        ),
        Lane(
            "subsets",
            partial(_subsets, service),
            ignores=[*_ABOUT_THE_SCHEMES, _SHOWN],
            pause=800,
            lazy=True,
            **follows,
        ),
    ]


class _TurnOverError(Exception):
    pass


class _Turn:
    """Work in pieces that the cache keeps. A turn rereads the earlier ones, and does at least one more."""

    def __init__(self, service: SolverService, resume: Any) -> None:
        self._service, self._earlier = service, resume if type(resume) is int else 0
        self.pieces, self._deadline = 0, time.monotonic() + TURN_SECONDS
        self.search: Search | None = None

    def do(self, work: Callable[..., Result], *arguments: Any) -> Result:
        if self.pieces <= self._earlier:
            self._deadline = time.monotonic() + TURN_SECONDS
        elif time.monotonic() > self._deadline:
            raise _TurnOverError
        self.pieces += 1
        return self._service.cached(work, *arguments)

    def conclusion(self, task: Task) -> tuple[Search, Conclusion]:
        self.search = search = new_search(task)
        while not search.is_done:
            self.search = search = self.do(advance, task, search)
        return search, self.do(conclude, task, search)


def _schedule(service: SolverService, request: Request) -> Answer:
    scenario, turn = accepted_scenario(service, request), _Turn(service, request.get("resume"))
    if prompt := still_to_choose(scenario, request):
        empty = dict.fromkeys(("schedule-progress", "strategies"))
        return Answer({"schedule": blank(prompt), "epidemic": blank()}, empty)
    task, model = asked_task(scenario, request), scenario.model
    try:
        search, conclusion = turn.conclusion(task)
        rivals = {
            NO_TREATMENT: turn.do(untreated, task),
            BEST_CONSTANT: turn.do(best_constant, task, search),
            BEST_SCHEDULE: conclusion.course,
        }
    except _TurnOverError:
        rounds, expected = (turn.search.rounds, rounds_expected(turn.search)) if turn.search else (0, 0)
        bar = progress("schedule", rounds, expected + 1)  # the last is the reference's
        return Answer(fragments={"schedule-progress": bar}, resume=turn.pieces)
    shown = mapping(request.get("options")).get(_SHOWN)
    names = [shown] if shown in model.names else model.infected or model.names[:1]
    title = symbol_in_figure(names[0]) if len(names) == 1 else "Infected"
    return Answer(
        {
            "schedule": schedule_figure(task, conclusion.course),
            "epidemic": epidemic_figure(task, rivals, names, title),
        },
        {"schedule-progress": None, "strategies": outcome(task, conclusion, rivals)},
    )


def _subsets(service: SolverService, request: Request) -> Answer:
    scenario, turn = accepted_scenario(service, request), _Turn(service, request.get("resume"))
    tasks: list[Task] = []
    found: list[tuple[Task, Conclusion]] = []
    try:
        tasks = subsets_of(asked_task(scenario, request))
        for task in tasks:
            found.append((task, turn.conclusion(task)[1]))
    except _TurnOverError:
        bar = progress("subsets", len(found), len(tasks))
        return Answer(fragments={"subsets-progress": bar}, resume=turn.pieces)
    except InputError:  # the schedule's lane says what is wrong
        return Answer(fragments=dict.fromkeys(("subsets-progress", "subsets")))
    return Answer(fragments={"subsets-progress": None, "subsets": subsets_table(found, found[-1][1].course)})
