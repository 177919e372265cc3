"""What the Control page says of a schedule, and of the subsets of its controls."""

import math
from collections.abc import Mapping, Sequence

import htpy as h
import orjson

from fracdash.control.conclusion import Conclusion, why_no_cost
from fracdash.control.course import Course
from fracdash.control.entry import BEST_CONSTANT, BEST_SCHEDULE, NO_TREATMENT
from fracdash.control.task import Task
from fracdash.models.schedule_text import as_text
from fracdash.web.text import number
from fracdash.web.widgets import action, apply_button, badge, hint, symbol, table

_CLEARLY_BETTER = 1e-3  # of the cost's size; two searches for one optimum agree more closely
_SAME_CASES = 1e-5  # as a share: a smaller difference may be the solver's error


def outcome(task: Task, conclusion: Conclusion, rivals: Mapping[str, Course]) -> h.Node:
    """`rivals` are the three strategies, by their labels."""
    best, untreated, constant = (rivals[label] for label in (BEST_SCHEDULE, NO_TREATMENT, BEST_CONSTANT))
    held = [
        h.span(class_="entry")[
            symbol(task.problem.model.parameters[control.name].symbol), f" = {number(value, 3)}"
        ]
        for control, value in zip(task.used, constant.values[0].tolist(), strict=True)
    ]
    rows = [
        [
            [label, h.small[([entry, " "] for entry in held)] if course is constant else None],
            *_figures(course, untreated, best.cases),
        ]
        for label, course in rivals.items()
    ]
    schedules = as_text(task.under(best.times, best.values).schedules, " ")
    change = orjson.dumps({"scenario": {"schedules": schedules}}).decode()
    failures = (f"{label}: {why_no_cost(c)}" for label, c in rivals.items() if math.isnan(c.cost))
    verdict, *cautions = conclusion.remarks
    return [
        table(["", *_heads(best.cases)], rows, "numbers"),
        h.p[badge("Not converged", "bad") if conclusion.doubt else badge("Converged", "good"), " ", verdict],
        [h.p(class_="remarks")[caution] for caution in (*cautions, *failures)],
        hint(
            f"Each cost is from a fresh run of the reference: the integral to t = {number(task.t_end)} of ",
            h.code[task.running],
            [", plus ", h.code[task.terminal], " at the end"] if task.terminal else None,
            ".",
            f" Cases are the new infections into {'; '.join(best.cases)}." if best.cases else None,
        ),
        h.p(class_="options")[
            action("Take this schedule to Explore", "exploreWith", change, class_="primary"),
            apply_button("Edit this cost", {"control": {"cost": task.running}}, class_="edit-cost"),
        ],
    ]


def subsets_table(found: Sequence[tuple[Task, Conclusion]], untreated: Course) -> h.Node:
    """The first of `found` uses every control."""
    whole, first = found[0]
    symbols = {name: symbol(p.symbol) for name, p in whole.problem.model.parameters.items()}
    ranked = sorted(found, key=lambda pair: (math.isnan(pair[1].course.cost), pair[1].course.cost))
    rows = [
        [
            [
                [h.span(class_="entry")[symbols[control.name]] for control in task.used] or "None",
                badge("Not converged", "bad") if conclusion.doubt and task.used else None,
            ],
            *_figures(conclusion.course, untreated, first.course.cases),
        ]
        for task, conclusion in ranked
    ]
    is_beaten = ranked[0][1].course.cost < first.course.cost - _CLEARLY_BETTER * first.course.size
    own = dict(whole.problem.values)
    reason = (
        "the schedule above is only a local optimum"
        if all(low <= own[name] <= high for name, low, high in whole.controls)
        else "an unused one keeps a value outside its bounds"
    )
    return [
        table(["Controls in use", *_heads(first.course.cases)], rows, "numbers compact"),
        h.p(class_="remarks")[f"Fewer controls do better than all: {reason}."] if is_beaten else None,
    ]


def _heads(cases: Mapping[str, float]) -> list[str]:
    places = [f" in {into}" if len(cases) > 1 else "" for into in cases]
    return ["Cost", "Saved", *(title + place for place in places for title in ("Cases", "Averted"))]


def _figures(course: Course, untreated: Course, populations: Mapping[str, float]) -> list[str]:
    saved = untreated.cost - course.cost
    is_a_share = untreated.cost > 0 and course.cost >= 0
    cells = [number(course.cost), f"{saved / untreated.cost:.1%}" if is_a_share else number(saved)]
    for into in populations:
        cases, otherwise = course.cases.get(into, math.nan), untreated.cases.get(into, math.nan)
        averted = 0.0 if abs(otherwise - cases) < _SAME_CASES * abs(cases) else otherwise - cases
        cells += [number(cases), number(averted)]
    return [cell.replace("-0.0%", "0.0%").replace("-", "−") for cell in cells]
