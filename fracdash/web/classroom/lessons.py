"""The Lessons page: a lesson's text above the side panel, and Explore's stage for its scenario."""

from functools import partial
from typing import Any

import htpy as h

from fracdash.errors import InputError, suggest
from fracdash.lessons.lesson import PLACEHOLDER, Lesson, builtin_lessons, parse_lesson
from fracdash.service import SolverService
from fracdash.service.setting import Setting
from fracdash.web.classroom.prose import prose
from fracdash.web.figures.charts import weights_figure
from fracdash.web.lanes import WHOLE_SETTING, Answer, Lane, Request, uploaded_text
from fracdash.web.session import accepted_scenario
from fracdash.web.text import number
from fracdash.web.widgets import action, choice, hint, message, upload

OWN = "own"


def layout() -> list[Any]:
    return []


def fragments(_: Setting) -> dict[str, h.Node]:
    return {
        "weights-head": [
            h.h2["The weights of the past"],
            hint("The share of the memory that rests on each earlier step."),
        ]
    }


def lanes(service: SolverService) -> list[Lane]:
    ignores = [key for key in WHOLE_SETTING if key != "alpha"]
    return [
        Lane("lesson", partial(_step, service)),
        Lane("weights", partial(_weights, service), ["weights"], ["lessons"], ignores=ignores, lazy=True),
    ]


def _weights(service: SolverService, request: Request) -> Answer:
    return Answer({"weights": weights_figure(accepted_scenario(service, request).alpha)})


def _step(service: SolverService, request: Request) -> Answer:
    lessons, name = dict(builtin_lessons()), str(request.get("lesson"))
    if request.get("file"):
        lessons[OWN] = parse_lesson(uploaded_text(request["file"], "lesson"))
    if name not in lessons:
        if not request.get("first"):
            raise InputError("lesson", "There is no such lesson.", suggest(name, lessons))
        name = next(iter(lessons))
    lesson, wanted = lessons[name], request.get("step")
    index = min(max(wanted, 1), len(lesson.steps)) - 1 if isinstance(wanted, int) else 0
    step = lesson.steps[index]
    shown = {
        "lesson": name,
        "step": index + 1,
        "controls": step.controls,
        "beside": step.beside,
        "source": lesson.source,
    }
    picker = choice("lessons", "lesson", "Lesson", {key: other.title for key, other in lessons.items()}, name)
    return Answer(
        fragments={"lesson": [picker, _text(service, lesson, index)]},
        notes={"shown": shown, "setting": lesson.settings[index].to_dict()},
    )


def _text(service: SolverService, lesson: Lesson, index: int) -> h.Node:
    step, count = lesson.steps[index], len(lesson.steps)
    values = {
        name: value if isinstance(value, str) else number(value, step.quantities[name].digits)
        for name, value in lesson.quantities(service, index).items()
    }

    def filled(text: str) -> list[h.Element]:
        return prose(PLACEHOLDER.sub(lambda found: values[found[1]], text))

    return [
        h.div(class_="row steps")[
            action("← Back", "turn", "-1", disabled=index == 0, data_key="back"),
            hint(f"Step {index + 1} of {count}"),
            action("Next →", "turn", "1", disabled=index + 1 == count, data_key="next"),
        ],
        h.h2[step.title],
        filled(step.text),
        h.div(class_="question")[h.strong["Predict first"], filled(step.question)],
        h.details(data_key=f"{lesson.title} {index}")[h.summary["Show the answer"], filled(step.answer)],
        h.div(class_="options own-lesson")[
            action("Save a copy", "saveLesson", class_="quiet"),
            upload("Open a lesson", "openLesson", ".toml,.txt"),
        ],
        message("lesson"),
    ]
