"""Lanes: Dash callbacks that the browser paces.

Dash neither throttles nor aborts, so a dragged slider would queue a request for every position. In a lane
(assets/lanes.js) one request is in flight, and the latest wish follows it.
"""

import base64
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import htpy
import orjson

from fracdash.errors import InputError
from fracdash.models.loading import decode_text
from fracdash.service.scenario import OPERATOR_SETTINGS

Request = Mapping[str, Any]
Reply = dict[str, Any]

# For `Lane.ignores`.
ABOUT_THE_RUNS = ("view", "h", "t_end", "methods")  # what the model's own analysis does not depend on
WHOLE_SETTING = (*ABOUT_THE_RUNS, "model", "alpha", "power", "values", "schedules", *OPERATOR_SETTINGS)

TURN_SECONDS = 0.35  # of long work, before it answers and asks to resume
_DEEPEST = 32  # levels of a request that is mended; the page sends fewer than ten


class Mark(NamedTuple):
    """A critical value on the slider `name`, `of` the scenario or its values. assets/marks.js draws it."""

    of: str
    name: str
    value: float
    label: str
    colour: str


@dataclass(frozen=True)
class Answer:
    """`figures` go to the graphs and `fragments` to the slots of those ids; what is left out stays as it is.

    `errors` go beside their controls, and `notes` to the scripts. `resume` asks for another turn and comes
    back in the next request: that is how long work shows progress, can be stopped, and needs no job queue.
    """

    figures: Mapping[str, Any] = field(default_factory=dict)
    fragments: Mapping[str, htpy.Node] = field(default_factory=dict)
    errors: Sequence[InputError] = ()
    notes: Mapping[str, Any] = field(default_factory=dict)
    resume: Any = None
    marks: Sequence[Mark] = ()


@dataclass(frozen=True)
class Lane:
    """While one of its `pages` is open, a lane follows the setting and the controls in its `options` group.

    Without pages, a script drives it. `ignores` are keys of either whose change needs no new answer, but
    for the view's keys in `of_view`. `pause` is how many milliseconds the setting must rest first, and
    `unseen_pause` how many while the lane's panel is out of view. A `lazy` lane does nothing until its panel
    is in view. While a slider is moving, only a `live` lane keeps up with it. When the lane that it `carries`
    wants an answer at the same moment, one request serves both, and they share their work. The lane that
    `leads` those marked `early` may answer them before they ask, as early.py explains.
    """

    name: str
    answer: Callable[[Request], Answer]
    graphs: Sequence[str] = ()
    pages: Sequence[str] = ()
    options: str = ""
    ignores: Sequence[str] = ("view",)
    pause: int = 0
    unseen_pause: int = 0
    lazy: bool = False
    live: bool = False
    reads_pins: bool = False
    carries: "Lane | None" = None
    of_view: Sequence[str] = ()
    early: bool = False
    leads: Sequence["Lane"] = ()

    def pacing(self) -> dict[str, Any]:
        ignores = [*self.ignores, "preset", *([] if self.reads_pins else ["pins"])]
        return {
            key: getattr(self, key)
            for key in (
                "name",
                "pages",
                "options",
                "pause",
                "unseen_pause",
                "lazy",
                "live",
                "of_view",
                "early",
            )
        } | {"ignores": ignores, "carries": self.carries and self.carries.name}


def mapping(given: Any) -> Mapping[str, Any]:
    """Part of a request that should be an object. Anything else counts as empty."""
    return given if isinstance(given, Mapping) else {}


def listing(given: Any) -> list[Any]:
    """Part of a request that should be an array. Anything else counts as empty."""
    return given if isinstance(given, list) else []


def well_formed(request: Any) -> Request:
    """Python reads more as JSON than replies, links and the cache's keys can hold.

    Half of a surrogate pair, as a cut emoji leaves, becomes "?", and a whole number past 64 bits its text.
    """
    try:
        orjson.dumps(request)
    except orjson.JSONEncodeError:
        request = _mended(request, _DEEPEST)
    return mapping(request)


def _mended(part: Any, depth: int) -> Any:
    if isinstance(part, str):
        return part.encode(errors="replace").decode()
    if isinstance(part, int) and part.bit_length() > 63:
        return str(part)
    if isinstance(part, list):
        return [_mended(each, depth - 1) for each in part] if depth else None
    if isinstance(part, dict):
        return {_mended(key, 0): _mended(each, depth - 1) for key, each in part.items()} if depth else None
    return part


def uploaded_text(given: Any, field: str) -> str:
    """A file as assets/files.js sends it."""
    try:
        return decode_text(base64.b64decode(str(given)), field)
    except ValueError:
        raise InputError(field, "The upload is damaged.", "Try it again.") from None
