"""All that the page shows, as versioned data and as the token of a link."""

import base64
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import orjson

from fracdash.errors import InputError, quoted, shortened
from fracdash.models.loading import MAX_SCENARIO_BYTES, check_size
from fracdash.models.schema import LONGEST_LABEL
from fracdash.service.scenario import Scenario
from fracdash.service.view import View

# Version 2 adds the operator and the orders, and 3 the schedules. An older reader would pass over them.
FORMAT_VERSION = 3
MAX_PINS = 6


class Pin(NamedTuple):
    """A scenario kept under a name, to compare others with."""

    name: str
    scenario: Scenario


@dataclass(frozen=True)
class Setting:
    """`preset` names the preset that the setting began as, if any."""

    scenario: Scenario
    view: View
    preset: str | None = None
    pins: tuple[Pin, ...] = ()

    @classmethod
    def of(cls, scenario: Scenario, **view: Any) -> "Setting":
        return cls(scenario, View.from_dict(view, scenario))

    @property
    def version(self) -> int:
        """The earliest format that holds it, so that as many releases as possible can open it."""
        scenarios = (self.scenario, *(pin.scenario for pin in self.pins))
        if any(scenario.schedules for scenario in scenarios):
            return 3
        return 2 if any(scenario.operator_settings for scenario in scenarios) else 1

    def to_dict(self) -> dict[str, Any]:
        parts = {"scenario": self.scenario.to_dict(), "view": self.view.to_dict(), "preset": self.preset}
        pins = [{"name": pin.name, "scenario": pin.scenario.to_dict()} for pin in self.pins]
        return {"version": self.version, **parts, "pins": pins}

    @classmethod
    def from_dict(cls, data: Any) -> "Setting":
        if not isinstance(data, Mapping) or "scenario" not in data:
            raise InputError("scenario", "This is not a fracdash scenario.", "Use one that fracdash saved.")
        if isinstance(data.get("version"), str):
            raise InputError("scenario", "Its version is text.", "Write it as a number, without quotes.")
        if data.get("version", FORMAT_VERSION) not in range(1, FORMAT_VERSION + 1):
            version = quoted(data["version"])
            cause = f"Its format is version {version}, and this fracdash reads up to {FORMAT_VERSION}."
            raise InputError("scenario", cause, "Open it with a newer fracdash.")
        scenario, preset = Scenario.from_dict(data["scenario"]), data.get("preset")
        return cls(
            scenario,
            View.from_dict(data.get("view"), scenario),
            preset if isinstance(preset, str) else None,
            _pins(data.get("pins") or []),
        )

    def to_json(self) -> str:
        """The text of a scenario file."""
        content = orjson.dumps(self.to_dict(), option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)
        check_size(len(content), "scenario")
        return content.decode()

    @classmethod
    def from_json(cls, text: str) -> "Setting":
        try:
            return cls.from_dict(orjson.loads(text))
        except orjson.JSONDecodeError as error:
            raise InputError(
                "scenario",
                f"Line {error.lineno} of the file is not valid JSON.",
                "Use a scenario that Save wrote. Model files and lessons open on their own pages.",
            ) from None

    def to_token(self) -> str:
        """What follows # in a link. A browser does not send that part, so no server limits its length."""
        content = orjson.dumps(self.to_dict())
        check_size(len(content), "scenario")
        packed = base64.urlsafe_b64encode(zlib.compress(content))
        return f"v{self.version}.{packed.decode().rstrip('=')}"

    @classmethod
    def from_token(cls, token: Any) -> "Setting":
        """`token` may be a whole link."""
        damaged = InputError(
            "link", "This link is damaged, perhaps cut short.", "Copy the whole of it again."
        )
        unpacker = zlib.decompressobj()
        try:
            packed = base64.urlsafe_b64decode(str(token).rpartition("#")[2].strip().partition(".")[2] + "==")
            content = unpacker.decompress(packed, MAX_SCENARIO_BYTES + 1)
        except (ValueError, zlib.error):
            raise damaged from None
        check_size(len(content), "scenario")
        if not unpacker.eof:
            raise damaged
        try:
            return cls.from_dict(orjson.loads(content))
        except orjson.JSONDecodeError:
            raise damaged from None


def _pins(given: Any) -> tuple[Pin, ...]:
    if not isinstance(given, list) or not all(isinstance(pin, Mapping) for pin in given):
        raise InputError("pins", "The pins are damaged.", "Remove them.")
    if len(given) > MAX_PINS:
        raise InputError("pins", f"There are {len(given)} pins.", f"Keep at most {MAX_PINS}.")
    return tuple(
        Pin(shortened(str(pin.get("name", "")), LONGEST_LABEL), Scenario.from_dict(pin.get("scenario")))
        for pin in given
    )
