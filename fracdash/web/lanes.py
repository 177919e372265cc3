"""Lanes: Dash callbacks that the browser paces.

Dash neither throttles nor aborts, so a dragged slider would queue a request for every position. In a lane
(assets/lanes.js) one request is in flight, and the latest wish follows it.
"""

import base64
import binascii
import json
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import htpy
from dash import Dash, Input, Output, no_update

from fracdash.budget import OverBudgetError, time_limit
from fracdash.errors import InputError
from fracdash.models.loading import decode_text
from fracdash.service.scenario import OPERATOR_SETTINGS
from fracdash.web.turns import Queue

log = logging.getLogger(__name__)

Request = Mapping[str, Any]

# For `Lane.ignores`.
ABOUT_THE_RUNS = ("view", "h", "t_end", "methods")  # what the model's own analysis does not depend on
WHOLE_SETTING = ("view", "model", "alpha", "h", "t_end", "power", "values", "methods", *OPERATOR_SETTINGS)

TURN_SECONDS = 0.35  # of long work, before it answers and asks to resume

# One component's attributes pass all requests and replies: each further component would slow the sliders.
EXCHANGE = "lanes"

# The curves, what follows them, and long work do not wait for each other.
_LEADING, _FOLLOWING, _LONG = Queue(0.25), Queue(0.25), Queue(1.0)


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
    wants an answer at the same moment, one request serves both, and they share their work.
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

    @property
    def _queue(self) -> Queue:
        return _LONG if self.pause else _FOLLOWING if self.pages else _LEADING

    def pacing(self) -> dict[str, Any]:
        ignores = [*self.ignores, "preset", *([] if self.reads_pins else ["pins"])]
        return {
            key: getattr(self, key)
            for key in (
                "name",
                "graphs",
                "pages",
                "options",
                "pause",
                "unseen_pause",
                "lazy",
                "live",
                "of_view",
            )
        } | {"ignores": ignores, "carries": self.carries and self.carries.name}

    def register(self, app: Dash, max_seconds: float) -> None:
        request, reply = (EXCHANGE, f"data-{self.name}-request"), (EXCHANGE, f"data-{self.name}-reply")
        if any(".".join(reply) in taken for taken in app.callback_map):  # Dash would let the later one win
            raise ValueError(f"Two lanes are named {self.name}.")
        outputs = [Output(*reply), *(Output(graph, "figure") for graph in self.graphs)]
        app.callback(outputs, Input(*request), prevent_initial_call=True)(
            lambda given: self._serve(given, max_seconds)
        )
        receive = f"reply => fracdash.lanes.receive({json.dumps(self.name)}, reply)"
        app.clientside_callback(receive, Input(*reply), prevent_initial_call=True)

    def _serve(self, given: Any, max_seconds: float) -> list[Any]:
        request = mapping(given)
        with self._queue.turn(), time_limit(max_seconds):
            answer = self._attempt(request, max_seconds)
            reply = _reply(request, answer)
            if self.carries and (carried := mapping(request.get("carried"))):
                reply["carried"] = _reply(carried, self.carries._attempt(carried, max_seconds))
        return [reply, *(answer.figures.get(graph, no_update) for graph in self.graphs)]

    def _attempt(self, request: Request, max_seconds: float) -> Answer:
        try:
            return self.answer(request)
        except OverBudgetError:
            cause = f"This needs more than the {max_seconds:g} s that the server gives a request."
            mend = "Raise h, lower the horizon or τ, or tick fewer methods. The library has no such limit."
            return Answer(errors=[InputError(self.name, cause, mend)])
        except InputError as error:
            return Answer(errors=[error])
        except Exception:
            log.exception("The %s lane failed.", self.name)
            mend = "Try other values; the server's log has the details."
            return Answer(errors=[InputError(self.name, "This could not be computed.", mend)])


def _reply(request: Request, answer: Answer) -> dict[str, Any]:
    return {
        "ticket": request.get("ticket"),
        "errors": {error.field: error.advice for error in answer.errors},
        "fragments": {slot: str(htpy.fragment[content]) for slot, content in answer.fragments.items()},
        "failed": bool(answer.errors) and not (answer.figures or answer.fragments),
        "resume": answer.resume,
        "marks": [mark._asdict() for mark in answer.marks] or None,
        **answer.notes,
    }


def mapping(given: Any) -> Mapping[str, Any]:
    """Part of a request that should be an object. Anything else counts as empty."""
    return given if isinstance(given, Mapping) else {}


def uploaded_text(given: Any, field: str) -> str:
    """A file as assets/files.js sends it."""
    try:
        return decode_text(base64.b64decode(str(given)), field)
    except binascii.Error:
        raise InputError(field, "The upload is damaged.", "Try it again.") from None
