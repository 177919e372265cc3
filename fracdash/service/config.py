"""The server's settings, from the environment."""

import os
from dataclasses import dataclass, fields

from fracdash.errors import InputError, quoted


@dataclass(frozen=True)
class Config:
    """Each field is read from the variable FRACDASH_<FIELD>."""

    host: str = "127.0.0.1"
    port: int = 8050
    workers: int = 2
    cache_dir: str = ""
    cache_mb: int = 512
    max_steps: int = 250_000

    @classmethod
    def from_environment(cls) -> "Config":
        given = {}
        for field in fields(cls):
            variable = f"FRACDASH_{field.name.upper()}"
            text = os.environ.get(variable, "").strip()
            if text:
                given[field.name] = _positive_whole(variable, text) if field.type is int else text
        return cls(**given)  # type: ignore[arg-type]


def _positive_whole(variable: str, text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise InputError(variable, f"{quoted(text)} is not a positive whole number.", "Correct or unset it.")
    return int(text)
