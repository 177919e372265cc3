"""Answering a lane's request in its turn and within the server's limits."""

import logging
from typing import Any

import htpy
from dash import no_update

from fracdash.budget import OverBudgetError, time_limit
from fracdash.errors import InputError
from fracdash.web.lanes import Answer, Lane, Request, mapping
from fracdash.web.turns import Queue

log = logging.getLogger(__name__)

# The curves, what follows them, and long work do not wait for each other.
_LEADING, _FOLLOWING, _LONG = Queue(0.25), Queue(0.25), Queue(1.0)


def serve(lane: Lane, request: Request, max_seconds: float) -> list[Any]:
    """The reply, then a figure for each of the lane's graphs."""
    queue = _LONG if lane.pause else _FOLLOWING if lane.pages else _LEADING
    with queue.turn(), time_limit(max_seconds):
        answer = _attempt(lane, request, max_seconds)
        reply = _reply(request, answer)
        if lane.carries and (carried := mapping(request.get("carried"))):
            reply["carried"] = _reply(carried, _attempt(lane.carries, carried, max_seconds))
    return [reply, *(answer.figures.get(graph, no_update) for graph in lane.graphs)]


def _attempt(lane: Lane, request: Request, max_seconds: float) -> Answer:
    try:
        return lane.answer(request)
    except OverBudgetError:
        cause = f"This needs more than the {max_seconds:g} s that the server gives a request."
        mend = "Raise h, lower the horizon or τ, or tick fewer methods. The library has no such limit."
        return Answer(errors=[InputError(lane.name, cause, mend)])
    except InputError as error:
        return Answer(errors=[error])
    except Exception:
        log.exception("The %s lane failed.", lane.name)
        mend = "Try other values; the server's log has the details."
        return Answer(errors=[InputError(lane.name, "This could not be computed.", mend)])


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
