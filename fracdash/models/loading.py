"""Finding a model: a built-in by its name, or a file by its path."""

import codecs
import os
from functools import cache
from pathlib import Path

from fracdash.errors import InputError, quoted, suggest
from fracdash.models.model import Model
from fracdash.models.reader import parse_model

BUILTIN_NAMES = ("tb", "salmonella", "awareness", "sir", "seir")
MAX_FILE_BYTES = 1_000_000

ModelLike = Model | str | os.PathLike[str]


def builtin_model(name: str) -> Model:
    """A built-in model. It never opens a path, so it is safe for a name that came over the network."""
    if name not in BUILTIN_NAMES:
        raise InputError("model", f"There is no built-in model {quoted(name)}.", suggest(name, BUILTIN_NAMES))
    return _read_builtin(name)


def load_model(model: ModelLike) -> Model:
    """The built-in model of that name, or the model in the file at that path."""
    if isinstance(model, Model):
        return model
    if isinstance(model, str) and model in BUILTIN_NAMES:
        return builtin_model(model)
    try:
        with Path(model).open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except (OSError, TypeError, ValueError):
        cause = f"{quoted(model)} is neither a built-in model nor a file that can be read."
        raise InputError("model", cause, suggest(model, BUILTIN_NAMES)) from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError("model", "The file is larger than 1 MB.", "Check that it is a model file.")
    return parse_model(_decode(content))


@cache
def _read_builtin(name: str) -> Model:
    return load_model(Path(__file__).parent / "builtin" / f"{name}.toml")


def _decode(content: bytes) -> str:
    encoding = "utf-8-sig"
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    try:
        return content.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError("model", f"Line {line} is not UTF-8 text.", "Save the file as UTF-8.") from None
