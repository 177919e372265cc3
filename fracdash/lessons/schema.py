"""The shape of a lesson file: its keys and their types."""

import re
import tomllib
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, ValidationError

from fracdash.errors import InputError, quoted, suggest

FORMULA = re.compile(r"(\$\$?)([^$]+)\1")  # the fence, and the TeX

_QUOTING = "Put each text between ''' and ''', in straight quotes: it may then hold ' and \\."
# What \beta, \frac, \rho, \tau and \nu turn into between double quotes.
_SWALLOWED_COMMAND = re.compile(r"[\b\f\r]|\t[a-z]|\n(?:u|eq?|abla|ot)\b")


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
    question: str = ""
    answer: str = ""
    controls: list[str] = []
    ranges: dict[str, tuple[FiniteFloat, FiniteFloat]] = {}
    beside: Literal["nothing", "eigenvalues", "weights"] = "nothing"
    scenario: dict[str, Any] = {}
    view: dict[str, Any] = {}
    quantities: dict[str, Quantity] = Field(default={}, max_length=12)


class LessonFile(_Table):
    version: Literal[1] = 1
    title: str
    scenario: dict[str, Any]
    steps: list[Step] = Field(min_length=1, max_length=40)


def read_lesson_file(source: str) -> LessonFile:
    try:
        file = LessonFile.model_validate(tomllib.loads(source))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError("lesson", f"The file is not valid TOML: {error}.", _QUOTING) from None
    except ValidationError as error:
        # A misspelt key is also a missing one, and its spelling is the cause.
        raise _explain(max(error.errors(), key=lambda fault: fault["type"] == "extra_forbidden")) from None
    for number, step in enumerate(file.steps, 1):
        formulas = (
            tex for text in (step.text, step.question, step.answer) for _, tex in FORMULA.findall(text)
        )
        if any(map(_SWALLOWED_COMMAND.search, formulas)):
            cause = f"In step {number}, double quotes have swallowed a backslash of a formula."
            raise InputError("lesson", cause, _QUOTING)
    return file


def _explain(fault: Any) -> InputError:
    path = list(fault["loc"])
    in_step = len(path) > 1 and path[0] == "steps"
    where, keys = (f"In step {path[1] + 1}", path[2:]) if in_step else ("At the top", path)
    if fault["type"] == "too_long":
        cause = f"{where}, there are {len(fault['input'])} {keys[-1]}."
        return InputError("lesson", cause, f"The limit is {fault['ctx']['max_length']}.")
    if fault["type"] != "extra_forbidden":
        cause = f"{where}, {'.'.join(map(str, keys))}: {fault['msg']}."
        return InputError("lesson", cause, "Correct it in the file.")
    table: type[_Table] = Quantity if len(keys) > 1 else Step if in_step else LessonFile
    known = [field.alias or name for name, field in table.model_fields.items()]
    return InputError("lesson", f"{where}, there is no key {quoted(keys[-1])}.", suggest(keys[-1], known))
