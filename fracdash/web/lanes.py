"""Lanes: server callbacks that the browser paces.

Dash neither throttles nor aborts, so a dragged slider would queue a request for every position. In a lane
(assets/lanes.js) one request is in flight, and the latest wish follows it.
"""

import json
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dash import Dash, Input, Output, dcc, no_update

from fracdash.errors import InputError

log = logging.getLogger(__name__)

Request = Mapping[str, Any]


@dataclass(frozen=True)
class Answer:
    """`outputs` are by the keys of the lane's outputs; those left out stay as they are.

    `errors` go beside their controls, and `notes` to the lane's script. `resume` asks for another turn, and
    comes back in the next request: that is how long work shows progress and can be stopped.
    """

    outputs: Mapping[str, Any] = field(default_factory=dict)
    errors: Sequence[InputError] = ()
    notes: Mapping[str, Any] = field(default_factory=dict)
    resume: Any = None


@dataclass(frozen=True)
class Lane:
    """A lane asks again whenever its `inputs` change while one of its `pages` is open.

    Without inputs, a script drives it. `ignores` are keys at any depth whose change needs no new answer, and
    `pause` is how many milliseconds the inputs must rest first.
    """

    name: str
    answer: Callable[[Request], Answer]
    outputs: Mapping[str, tuple[Any, str]]
    inputs: Mapping[str, tuple[Any, str]] = field(default_factory=dict)
    pages: Sequence[str] = ()
    ignores: Sequence[str] = ()
    pause: int = 0

    def stores(self) -> list[dcc.Store]:
        return [dcc.Store(id=f"{self.name}-request"), dcc.Store(id=f"{self.name}-reply")]

    def register(self, app: Dash) -> None:
        outputs = [Output(*target, allow_duplicate=True) for target in self.outputs.values()]
        reply, name = (f"{self.name}-reply", "data"), json.dumps(self.name)
        app.callback(
            [Output(*reply), *outputs], Input(f"{self.name}-request", "data"), prevent_initial_call=True
        )(self._serve)
        app.clientside_callback(
            f"reply => fracdash.lanes.receive({name}, reply)", Input(*reply), prevent_initial_call=True
        )
        if self.inputs:
            options = json.dumps(
                {"keys": list(self.inputs), "pages": self.pages, "ignores": self.ignores, "pause": self.pause}
            )
            # Dash names a callback without outputs after its inputs, so each lane needs one of its own.
            sources = [
                Input(reply[0], "id"),
                Input("page", "data"),
                *(Input(*source) for source in self.inputs.values()),
            ]
            app.clientside_callback(
                f"(_, page, ...values) => fracdash.lanes.follow({name}, {options}, page, values)", sources
            )

    def _serve(self, request: Any) -> list[Any]:
        request = request if isinstance(request, Mapping) else {}
        try:
            answer = self.answer(request)
        except InputError as error:
            answer = Answer(errors=[error])
        except Exception:
            log.exception("The %s lane failed.", self.name)
            fault = InputError(
                self.name,
                "This could not be computed.",
                "Try other values; the server's log has the details.",
            )
            answer = Answer(errors=[fault])
        errors = {error.field: error.advice for error in answer.errors}
        reply = {"ticket": request.get("ticket"), "errors": errors, "resume": answer.resume, **answer.notes}
        return [reply, *(answer.outputs.get(key, no_update) for key in self.outputs)]
