"""A lesson file: steps, each with some text, a live scenario, a question and its computed answer."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from fracdash.errors import InputError, quoted, suggest
from fracdash.service import Scenario, SolverService
from fracdash.service.measures import MEASURES
from fracdash.service.setting import Setting
from fracdash.service.view import View

BUILTIN_LESSONS = ("memory", "blow-up", "accuracy", "wedge", "delay", "treatment")
PLACEHOLDER = re.compile(r"\{\{\s*(\w+)\s*\}\}")

_GENERAL_CONTROLS = ("alpha", "h", "t_end", "methods", "view")
_SCENARIO_KEYS = ("model", "alpha", "h", "t_end", "tau", "power", "values", "methods")


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Quantity(_Table):
    """A number or a word for the answer: a measure of the step's scenario, with `scenario` laid over it."""

    measure: str
    arguments: dict[str, Any] = Field(default={}, alias="with")
    scenario: dict[str, Any] = {}
    digits: int = Field(default=3, ge=1, le=12)


class Step(_Table):
    title: str
    text: str
    question: str
    answer: str
    controls: list[str] = []
    beside: Literal["nothing", "eigenvalues", "weights"] = "nothing"
    scenario: dict[str, Any] = {}
    view: dict[str, Any] = {}
    quantities: dict[str, Quantity] = Field(default={}, max_length=12)


class _LessonFile(_Table):
    version: Literal[1] = 1
    title: str
    scenario: dict[str, Any]
    steps: list[Step] = Field(min_length=1, max_length=40)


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
                cause = f"In step {index + 1}, the measure {quantity.measure} gives no value for {name}."
                raise InputError("lesson", cause, "Check its `with` table and its scenario.") from None
        return found


@lru_cache(maxsize=16)
def parse_lesson(source: str) -> Lesson:
    try:
        file = _LessonFile.model_validate(tomllib.loads(source))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            "lesson", f"The file is not valid TOML: {error}.", "Put text with \\ in single quotes."
        ) from None
    except ValidationError as error:
        problem = error.errors()[0]
        where = ", ".join(str(part + 1 if isinstance(part, int) else part) for part in problem["loc"])
        raise InputError("lesson", f"At {where}: {problem['msg']}.", "Correct it in the file.") from None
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
    _require_known("scenario", [*base, *changes], _SCENARIO_KEYS)
    if "model" in changes:
        base, changes = changes, {}
    return Scenario.from_dict(base).replace(tau=base.get("tau")).replace(**changes)


def _checked_setting(file: _LessonFile, step: Step) -> Setting:
    scenario = _laid_over(file.scenario, step.scenario)
    _require_known("controls", step.controls, (*_GENERAL_CONTROLS, *scenario.model.default_values))
    _require_known("measure", [quantity.measure for quantity in step.quantities.values()], tuple(MEASURES))
    _require_known(
        "quantities", PLACEHOLDER.findall(step.text + step.question + step.answer), tuple(step.quantities)
    )
    return Setting(scenario, View.from_dict(step.view, scenario))


def _require_known(field: str, names: list[str], known: tuple[str, ...]) -> None:
    for name in names:
        if name not in known:
            raise InputError(
                field, f"{quoted(name)} is not known.", suggest(name, known) if known else "Declare it."
            )
