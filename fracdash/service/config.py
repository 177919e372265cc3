"""The server's settings, from the environment."""

import logging
import os
from dataclasses import dataclass, fields, replace

from fracdash.errors import InputError, quoted

log = logging.getLogger(__name__)

_HIGHEST_PORT = 65535
_SERVICE_ADDRESS = ("tcp://", "udp://", "sctp://")


@dataclass(frozen=True)
class Config:
    """Each field is read from the variable FRACDASH_<FIELD>. The port may also come from PORT."""

    host: str = "127.0.0.1"
    port: int = 8050
    workers: int = 2
    url_prefix: str = "/"
    cache_dir: str = ""
    cache_mb: int = 512
    redis_url: str = ""
    max_steps: int = 250_000
    max_seconds: int = 15

    def __post_init__(self) -> None:
        object.__setattr__(self, "url_prefix", f"/{self.url_prefix.strip('/')}/".replace("//", "/"))
        if self.workers < 1:
            raise InputError("workers", f"There cannot be {self.workers} workers.", "Use 1 or more.")

    def without_limits(self) -> "Config":
        """For the library and the command line, which serve no one else."""
        return replace(self, max_steps=10**12)

    @classmethod
    def from_environment(cls) -> "Config":
        given = {}
        for field in fields(cls):
            variable = f"FRACDASH_{field.name.upper()}"
            text = os.environ.get(variable, "").strip()
            if field.name == "port":
                text = _port_text(text)
            if text:
                given[field.name] = _positive_whole(variable, text) if field.type is int else text
        return cls(**given)  # type: ignore[arg-type]


def _port_text(own: str) -> str:
    """FRACDASH_PORT, else the PORT that hosting platforms set. healthcheck.py reads them by the same rule."""
    # Kubernetes puts the address of a service called fracdash into FRACDASH_PORT. It is not where to listen.
    if own and not own.startswith(_SERVICE_ADDRESS):
        if not _is_port(own):
            cause = f"{quoted(own)} is not a whole number from 1 to {_HIGHEST_PORT}."
            raise InputError("FRACDASH_PORT", cause, "Correct or unset it.")
        return own
    general = os.environ.get("PORT", "").strip()
    if general and not _is_port(general):  # it may be meant for another program, so it must stop nothing
        log.warning("PORT is ignored, because %s is not a port number.", quoted(general))
        return ""
    return general


def _is_port(text: str) -> bool:
    return text.isdecimal() and 1 <= int(text) <= _HIGHEST_PORT


def _positive_whole(variable: str, text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise InputError(variable, f"{quoted(text)} is not a positive whole number.", "Correct or unset it.")
    return int(text)
