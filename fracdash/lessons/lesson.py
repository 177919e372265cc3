"""A lesson file: steps, each with some text, a live scenario, a question and its computed answer."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from fracdash.analysis.axes import checked_axis
from fracdash.errors import InputError, require_known
from fracdash.lessons.schema import LessonFile, Step, read_lesson_file
from fracdash.models.orders import ORDER_PREFIX
from fracdash.remembering import remembered
from fracdash.service import Scenario, SolverService
from fracdash.service.measures import MEASURES, check_measure
from fracdash.service.scenario import OPERATOR_SETTINGS
from fracdash.service.setting import Setting
from fracdash.service.view import View

BUILTIN_LESSONS = (
    "memory",
    "blow-up",
    "accuracy",
    "second-order",
    "wedge",
    "delay",
    "treatment",
    "operators",
)
PLACEHOLDER = re.compile(r"\{\{\s*(\w+)\s*\}\}")

_GENERAL_CONTROLS = ("alpha", "h", "t_end", "methods", "view", "operator")
_SCENARIO_KEYS = (
    *("model", "alpha", "h", "t_end", "tau", "power", "values", "methods"),
    *(*OPERATOR_SETTINGS, "schedules"),
)


@dataclass(frozen=True)
class Lesson:
    source: str
    title: str
    steps: tuple[Step, ...]
    settings: tuple[Setting, ...]

    def quantities(self, service: SolverService, index: int) -> dict[str, float | str]:
        found = {}
        for name, quantity in self.steps[index].quantities.items():
            scenario = _laid_over(self.settings[index].scenario.to_dict(), quantity.scenario)
            try:
                value = MEASURES[quantity.measure](service, scenario, **quantity.arguments)
                found[name] = value if isinstance(value, str) else float(value)
            except InputError:
                raise
            except (TypeError, ValueError, LookupError, StopIteration, AttributeError, AssertionError):
                cause = f"In step {index + 1}, {quantity.measure} gives no value for {name} here."
                raise InputError("lesson", cause, "Check its `with` table and its scenario.") from None
        return found


@remembered(16)
def parse_lesson(source: str) -> Lesson:
    file = read_lesson_file(source)
    settings = []
    for number, step in enumerate(file.steps, 1):
        try:
            settings.append(_checked_setting(file, step))
        except InputError as error:
            raise InputError(
                "lesson", f"In step {number}, {error.field}: {error.cause}", error.mend
            ) from None
    return Lesson(source, file.title, tuple(file.steps), tuple(settings))


@cache
def builtin_lessons() -> dict[str, Lesson]:
    folder = Path(__file__).parent / "data"
    return {
        name: parse_lesson((folder / f"{name}.toml").read_text(encoding="utf-8")) for name in BUILTIN_LESSONS
    }


def _laid_over(base: dict[str, Any], changes: dict[str, Any]) -> Scenario:
    """Through `from_dict`, which opens no file. A step that names a model starts afresh."""
    require_known("scenario", [*base, *changes], _SCENARIO_KEYS)
    if "model" in changes:
        base, changes = changes, {}
    return Scenario.from_dict(base).replace(tau=base.get("tau")).replace(**changes)


def _checked_setting(file: LessonFile, step: Step) -> Setting:
    scenario = _laid_over(file.scenario, step.scenario)
    orders = [ORDER_PREFIX + holder for holder in scenario.model.order_holders]
    require_known("controls", step.controls, (*_GENERAL_CONTROLS, *scenario.model.default_values, *orders))
    require_known("ranges", list(step.ranges), ("alpha", "h", "t_end", *scenario.model.parameters, *orders))
    for name, ends in step.ranges.items():
        checked_axis(scenario.model, ("h" if name == "t_end" else name, *ends), f"ranges.{name}", 2)
    for name, quantity in step.quantities.items():
        model = _laid_over(scenario.to_dict(), quantity.scenario).model
        check_measure(MEASURES, quantity.measure, quantity.arguments, model, f"quantities.{name}.with")
    require_known(
        "quantities", PLACEHOLDER.findall(step.text + step.question + step.answer), tuple(step.quantities)
    )
    return Setting(scenario, View.from_dict(step.view, scenario))
