"""The shape of a model file: its keys and their types."""

import re
import tomllib
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from fracdash.errors import InputError, quoted, shortened
from fracdash.models.model import UNNAMED_TIME_UNIT, Kind, Power, Start
from fracdash.operators.registry import DEFAULT_OPERATOR

MAX_COMPARTMENTS = 120
# Characters. Such texts are shown many times over, so a model holds them shortened. Its file is unchanged.
LONGEST_SYMBOL, LONGEST_LABEL = 200, 1000
_ENTRIES = {"initial": "compartments", "new_infections": "lines of new infections", "history": "histories"}


def _short_for(key: str) -> BeforeValidator:
    return BeforeValidator(lambda given: given if isinstance(given, dict) else {key: given})


Formula = Annotated[str, BeforeValidator(lambda given: str(given) if type(given) in (int, float) else given)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class InitialEntry(_Table):
    value: float
    label: str = ""
    signed: bool = False


class RemainderEntry(_Table):
    expression: Formula
    label: str = ""


class ParameterEntry(_Table):
    value: float
    min: float | None = None
    max: float | None = None
    label: str = ""
    symbol: str = ""
    unit: str | None = None
    kind: Kind | None = None
    treatment: bool = False


class SchemeEntry(_Table):
    label: str = ""
    summary: str = ""
    denominator: Formula | dict[str, Formula] = "h"
    start: Start = "exact"
    equations: dict[str, Formula] = {}
    equations_from: str | None = None


class DefaultsEntry(_Table):
    alpha: float = Field(default=1.0, gt=0, le=1)
    h: float = Field(default=0.1, gt=0)
    t_end: float = Field(default=100.0, gt=0)
    shown: str | None = None
    operator: str = DEFAULT_OPERATOR
    orders: dict[str, float] = {}
    normalisation: Formula = ""


class ModelFile(_Table):
    name: str = "Untitled model"
    description: str = ""
    time_unit: str = UNNAMED_TIME_UNIT
    unit: str = ""
    power: Power = "none"
    infected: list[str] = []
    flows: list[str] | None = Field(default=None, max_length=2000)
    equations: dict[str, Formula] | None = None
    initial: dict[str, Annotated[InitialEntry, _short_for("value")]] = Field(
        min_length=1, max_length=MAX_COMPARTMENTS
    )
    remainders: dict[str, Annotated[RemainderEntry, _short_for("expression")]] = Field(
        default={}, max_length=20
    )
    parameters: dict[str, Annotated[ParameterEntry, _short_for("value")]] = Field(default={}, max_length=1000)
    definitions: dict[str, Formula] = Field(default={}, max_length=500)
    strains: dict[str, list[str]] = Field(default={}, max_length=60)
    new_infections: dict[str, Formula] = Field(default={}, max_length=MAX_COMPARTMENTS)
    groups: dict[str, list[str]] = Field(default={}, max_length=MAX_COMPARTMENTS)
    history: dict[str, Formula] = Field(default={}, max_length=MAX_COMPARTMENTS)
    schemes: dict[str, SchemeEntry] = Field(default={}, max_length=8)
    defaults: DefaultsEntry = DefaultsEntry()


def read_tables(source: str) -> ModelFile:
    try:
        return ModelFile.model_validate(tomllib.loads(source))
    except tomllib.TOMLDecodeError as error:
        mend = 'Put expressions, and names such as "β", in double quotes.'
        raise InputError("model", f"The file is not valid TOML: {error}.", mend) from None
    except RecursionError:
        raise InputError("model", "The file is nested too deeply.", "Use plain tables and lists.") from None
    except ValidationError as error:
        raise _explain(error.errors()[0]) from None


def _explain(problem: Any) -> InputError:
    field = ".".join(shortened(str(key), LONGEST_SYMBOL) for key in problem["loc"])
    if problem["type"] == "extra_forbidden":
        return InputError(field, "A model file has no such key.", "Check its spelling, or remove it.")
    if problem["type"] == "too_long":
        count, most = len(problem["input"]), problem["ctx"]["max_length"]
        cause = f"The model has {count:,} {_ENTRIES.get(field, field)}."
        return InputError(field, cause, f"The limit is {most:,}.")
    if problem["type"] == "too_short":
        return InputError(field, "The model has no compartments.", "Give each one an initial value here.")
    if problem["type"] == "missing":
        return InputError(field, "The file lacks this key.", "Add it.")
    return InputError(field, f"{problem['msg']}.", "Correct it in the model file.")


def flow_field(text: str) -> str:
    """How an error names a flow."""
    return f"flow {quoted(text)}"


def line_of(field: str, source: str) -> int | None:
    """Where a field stands in the file. tomllib keeps no positions, so its keys are looked for in turn."""
    if field.startswith("flow “"):
        patterns = [re.escape(field[len("flow “") : -1].removesuffix("…"))]
    else:
        key = r"""(?:^[ \t]*\[?|^\[[^\]\n]*\.|\.|[{{,] *)["']?({})["']?(?=[ \t]*[=.\]])"""
        patterns = [key.format(re.escape(part)) for part in field.split(".")]
    position = None
    for pattern in patterns:
        found = re.compile(pattern, re.MULTILINE).search(source, position or 0)
        position = found.end() if found else position
    return None if position is None else source.count("\n", 0, position) + 1
