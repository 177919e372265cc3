"""The built-in models and the templates, and the text of a file."""

import os
from functools import cache
from pathlib import Path

from fracdash.decoding import wide_encoding
from fracdash.errors import InputError, quoted, suggest
from fracdash.models.model import Model
from fracdash.models.reader import parse_model

BUILTIN_NAMES = ("tb", "salmonella", "awareness", "sir", "seir")
MAX_FILE_BYTES = 1_000_000
MAX_SCENARIO_BYTES = 2_000_000  # it holds a model, and its pins hold more


def builtin_model(name: str) -> Model:
    """A built-in model. It never opens a path, so it is safe for a name that came over the network."""
    if name not in BUILTIN_NAMES:
        raise InputError("model", f"There is no built-in model {quoted(name)}.", suggest(name, BUILTIN_NAMES))
    return _read_builtin(name)


def builtin_titles() -> dict[str, str]:
    return {name: builtin_model(name).name for name in BUILTIN_NAMES}


def read_text(path: str | os.PathLike[str], field: str) -> str:
    try:
        with open(path, "rb") as file:
            return decode_text(file.read(MAX_SCENARIO_BYTES + 1), field)
    except OSError as error:
        raise InputError(
            field, f"{quoted(path)} cannot be read: {error.strerror}.", "Check the path."
        ) from None


@cache
def _read_builtin(name: str) -> Model:
    return parse_model(read_text(Path(__file__).parent / "builtin" / f"{name}.toml", "model"))


def check_size(size: int, field: str) -> None:
    """The same limit, whether a model or a scenario comes as a file, in a link or in a request."""
    most = MAX_SCENARIO_BYTES if field == "scenario" else MAX_FILE_BYTES
    if size > most:
        mend = "Remove some pins." if field == "scenario" else f"Check that it is a {field}, or shorten it."
        raise InputError(field, f"The {field} is larger than {most // 10**6} MB.", mend)


def decode_text(content: bytes, field: str) -> str:
    """The text of a model or scenario file, however it was saved."""
    check_size(len(content), field)
    try:
        return content.decode(wide_encoding(content) or "utf-8-sig").replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(field, f"Line {line} is not UTF-8 text.", "Save the file as UTF-8.") from None


@cache
def templates() -> dict[str, Model]:
    """Small models to start one's own from."""
    paths = sorted((Path(__file__).parent / "templates").glob("*.toml"))
    return {path.stem: parse_model(read_text(path, "model")) for path in paths}
