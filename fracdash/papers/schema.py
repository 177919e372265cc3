"""The shape of a paper's file: its keys and their types. Each claim is validated apart from the others."""

import re
import tomllib
from typing import Any, TypeVar

import orjson
import tomli_w
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from fracdash.errors import InputError, quoted, shortened, suggest
from fracdash.models.loading import check_size
from fracdash.models.parser import MAX_LENGTH
from fracdash.models.schema import LONGEST_LABEL

FORMAT_VERSION = 1
MAX_CLAIMS = 100
MAX_STEPS = 20  # of a table of verdicts
MAX_VALUES = 240  # of one claim: two for each compartment of the largest model

_QUOTING = "Put each text in straight quotes. Between ''' and ''' it may hold ' and \\."
# What \beta, \frac, \rho and \tau turn into between double quotes.
_SWALLOWED_COMMAND = re.compile(r"[\b\f]|\rho|\t(?:au|heta|imes)")
_DEEPEST = 12  # levels of tables and lists; a sound file has seven


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


Table = TypeVar("Table", bound=_Table)


class _Staged(_Table):
    scenario: dict[str, Any] = {}
    view: dict[str, Any] = {}


class Figure(_Staged):
    figure: str
    title: str
    chosen: str


class Row(_Table):
    """A measure by its name. `vary` lists values of one setting, and {} in the label stands for each."""

    measure: str
    arguments: dict[str, Any] = Field(default={}, alias="with")
    label: str = Field(default="", max_length=LONGEST_LABEL)
    labels: list[str] = []
    printed: str | list[str] | None = None
    formula: str = ""
    first: int | None = Field(default=None, ge=1)
    scenario: dict[str, Any] = {}
    vary: dict[str, list[int | float]] = Field(default={}, max_length=1)


class VerdictTable(_Table):
    """`printed` has a text for each step, with a letter for each method."""

    steps: list[float] = Field(min_length=1, max_length=MAX_STEPS)
    horizons: list[float] = []
    printed: list[str]


class Entry(_Staged):
    """One claim. It has a `kind` and what is `printed`, as the form writes them, or `rows` or a `table`."""

    id: str = Field(default="", max_length=LONGEST_LABEL)
    where: str = Field(default="", max_length=LONGEST_LABEL)
    says: str = Field(default="", max_length=MAX_LENGTH)
    cause: str = Field(default="", max_length=MAX_LENGTH)
    note: str = Field(default="", max_length=MAX_LENGTH)
    settings: str = Field(default="", max_length=MAX_LENGTH)
    kind: str = ""
    printed: str = Field(default="", max_length=MAX_LENGTH)
    of: str = Field(default="", max_length=LONGEST_LABEL)
    at: str = ""
    strain: str = ""
    rows: list[Row] = Field(default=[], max_length=MAX_VALUES)
    table: VerdictTable | None = None


class PaperFile(_Table):
    version: int = FORMAT_VERSION
    title: str = Field(default="", max_length=LONGEST_LABEL)
    citation: str = Field(default="", max_length=LONGEST_LABEL)
    definitions: str = Field(default="", max_length=MAX_LENGTH)
    scenario: dict[str, Any]
    figures: list[Figure] = Field(default=[], max_length=MAX_CLAIMS)
    claims: list[dict[str, Any]] = Field(default=[], max_length=MAX_CLAIMS)


def data_of(source: str) -> dict[str, Any]:
    """A file's text as plain data, which a browser can hold."""
    check_size(len(source), "paper")
    try:
        data = tomllib.loads(source)
    except (ValueError, RecursionError) as error:
        if source.lstrip().startswith("{"):
            raise not_a_paper() from None
        raise InputError("paper", f"The file is not valid TOML: {error}.", _QUOTING) from None
    _check_plain(data, "the file", _DEEPEST)
    return data


def source_of(data: dict[str, Any]) -> str:
    """The reverse of `data_of`. A claim that is not sound is written too, so that no work is lost."""
    _check_plain(data, "the file", _DEEPEST)
    ordered = {key: data[key] for key in PaperFile.model_fields if key in data}
    source = tomli_w.dumps({"version": FORMAT_VERSION} | ordered, multiline_strings=True)
    check_size(len(source.encode()), "paper")
    return source


def file_of(data: Any) -> PaperFile:
    if (
        not isinstance(data, dict)
        or not data.keys() & {"scenario", "claims"}
        or {"view", "steps"} & data.keys()
    ):
        raise not_a_paper()
    if type(version := data.get("version")) is int and version != FORMAT_VERSION:
        cause = f"Its format is version {version}, and this fracdash reads version {FORMAT_VERSION}."
        raise InputError("paper", cause, "Open it with a newer fracdash.")
    return _validated(PaperFile, data)


def entry_of(data: Any) -> Entry:
    entry = _validated(Entry, data)
    if bool(entry.kind) == bool(entry.rows or entry.table):
        raise InputError(
            "paper", "A claim has a `kind`, or else `rows` or a `table`.", "Give it one of these."
        )
    return entry


def check_backslashes(text: str) -> None:
    if _SWALLOWED_COMMAND.search(text):
        raise InputError("paper", "Double quotes have swallowed a backslash of a formula.", _QUOTING)


def not_a_paper() -> InputError:
    mend = "Use a file that “Check a paper” saved. Scenarios, models and lessons open on their own pages."
    return InputError("paper", "This is not a paper's file.", mend)


def _check_plain(part: Any, key: str, depth: int) -> None:
    """TOML has dates and JSON has null, and what passes between them may hold neither."""
    if not depth:
        raise InputError("paper", "The file is nested too deeply.", "Use plain tables and lists.")
    if isinstance(part, dict):
        for name, each in part.items():
            _check_plain(each, quoted(name), depth - 1)
    elif isinstance(part, list):
        for each in part:
            _check_plain(each, key, depth - 1)
    elif not (isinstance(part, str) or (isinstance(part, int | float) and _fits_in_json(part))):
        raise InputError(
            "paper", f"In {key}, {quoted(part)} is no text or usable number.", "Put it in quotes."
        )


def _fits_in_json(number: float) -> bool:
    return number.bit_length() < 64 if isinstance(number, int) else orjson.dumps(number) != b"null"


def _validated(table: type[Table], data: Any) -> Table:
    try:
        return table.model_validate(data)
    except ValidationError as error:
        # A misspelt key is also a missing one, and its spelling is the cause.
        raise _explained(table, max(error.errors(), key=lambda f: f["type"] == "extra_forbidden")) from None


def _explained(table: type[_Table], fault: Any) -> InputError:
    keys = [key for key in fault["loc"] if isinstance(key, str)] or ["the claim"]
    path = shortened(".".join(keys), 80)
    if fault["type"] == "extra_forbidden":
        tables: dict[str, type[_Table]] = {"rows": Row, "table": VerdictTable, "figures": Figure}
        inner = tables.get(keys[0], table) if keys[1:] else table
        known = [field.alias or name for name, field in inner.model_fields.items()]
        return InputError("paper", f"There is no key {quoted(path)}.", suggest(keys[-1], known))
    if fault["type"] == "missing":
        return InputError("paper", f"The key {quoted(path)} is missing.", "Add it.")
    if fault["type"] in ("too_long", "string_too_long"):
        parts = "characters" if isinstance(fault["input"], str) else "entries"
        cause = f"{quoted(path)} has {len(fault['input']):,} {parts}."
        return InputError("paper", cause, f"The limit is {fault['ctx']['max_length']:,}.")
    if "printed" in keys and isinstance(fault["input"], int | float):
        return InputError(
            "paper", "What is printed is not in quotes.", "Quote it, so that its digits are kept."
        )
    return InputError("paper", f"{path}: {fault['msg']}.", "Correct it in the file.")
