"""Answering a lane's request in its turn and within the server's limits."""

import logging
import time
import traceback
from functools import partial
from typing import Any

import htpy
import orjson
from dash import no_update

from fracdash.budget import OverBudgetError, OverMemoryError
from fracdash.errors import InputError, shortened
from fracdash.remembering import keep_within_bound
from fracdash.watchdog import within_limits
from fracdash.web.early import early_answers, note_cost
from fracdash.web.lanes import Answer, Lane, Reply, Request, mapping
from fracdash.web.turns import Queue

log = logging.getLogger(__name__)

MAX_REPLY_BYTES = 25_000_000  # a CSV of a million numbers
MAX_WORKING_BYTES = 600_000_000  # by which one request may grow its worker; the largest table takes 340 MB
_LONGEST_MESSAGE = 2000  # characters; one that lists a model's names could have a million

# The curves, what follows them, and long work do not wait for each other.
_LEADING, _FOLLOWING, _LONG = Queue(0.25), Queue(0.25), Queue(1.0)

# By the part of the product that was at work when a limit was met: what it was doing, and what would help.
_WORK = {
    "fracdash.tables": ("Reading this table", "Keep only the rows and columns that you need."),
    "fracdash.importing": ("Reading this text", "Paste only the equations and their values."),
    "fracdash.models.derivative": ("Working out this model's derivatives", "Simplify the model."),
    "fracdash.models.structure": ("Working out this model's terms", "Simplify the model."),
    "fracdash.web.classroom.prose": ("Typesetting this lesson", "Use fewer formulas in a step."),
    "fracdash.web.typeset": ("Typesetting this model", "Simplify the model."),
}
_OTHER_WORK = ("This", "Raise h, lower the horizon or τ, tick fewer methods, or simplify the model.")


def serve(lane: Lane, request: Request, max_seconds: float) -> list[Any]:
    """The reply, then a figure for each of the lane's graphs."""
    queue = _LONG if lane.pause else _FOLLOWING if lane.pages else _LEADING
    with queue.turn() as is_crowded:
        attempt, deadline = partial(_timed_attempt, max_seconds), time.monotonic() + max_seconds
        reply, figures = attempt(lane, request, deadline)
        if lane.carries and (carried := mapping(request.get("carried"))):
            reply["carried"], _ = attempt(lane.carries, carried, deadline)
        if lane.leads and not reply["errors"] and is_crowded():
            wanted = mapping(request.get("early"))
            reply["early"] = early_answers(lane.leads, wanted, reply["setting"], attempt)
        keep_within_bound()
    return [reply, *(figures.get(graph, no_update) for graph in lane.graphs)]


def _timed_attempt(
    max_seconds: float, lane: Lane, request: Request, deadline: float
) -> tuple[Reply, Request]:
    start = time.thread_time()
    reply, figures = _attempt(lane, request, max_seconds, deadline)
    note_cost(lane, time.thread_time() - start, reply)
    return reply, figures


def _attempt(lane: Lane, request: Request, max_seconds: float, deadline: float) -> tuple[Reply, Request]:
    def work() -> tuple[Reply, Request]:
        return _written(lane, request, lane.answer(request))

    try:
        return within_limits(work, deadline - time.monotonic(), MAX_WORKING_BYTES)
    except (OverBudgetError, MemoryError) as fault:
        error = _past_a_limit(lane, fault, max_seconds)
    except InputError as fault:
        error = fault.with_traceback(None)
    except Exception:
        log.exception("The %s lane failed.", lane.name)
        mend = "Try other values; the server's log has the details."
        error = InputError(lane.name, "This could not be computed.", mend)
    return _written(lane, request, Answer(errors=[error]))


def _past_a_limit(lane: Lane, fault: BaseException, max_seconds: float) -> InputError:
    modules = [str(frame.f_globals.get("__name__")) for frame, _ in traceback.walk_tb(fault.__traceback__)]
    doing, mend = next((_WORK[part] for m in modules for part in _WORK if m.startswith(part)), _OTHER_WORK)
    is_memory = isinstance(fault, OverMemoryError | MemoryError)
    limit = f"{MAX_WORKING_BYTES // 10**6} MB of memory" if is_memory else f"{max_seconds:g} s"
    cause = f"{doing} needs more than the {limit} that the server gives a request."
    return InputError(lane.name, cause, f"{mend} The library has no such limit.")


def _written(lane: Lane, request: Request, answer: Answer) -> tuple[Reply, Request]:
    ticket = request.get("ticket")
    reply = {
        "ticket": ticket if isinstance(ticket, int) and abs(ticket) < 2**53 else None,
        "errors": {
            shortened(error.field, _LONGEST_MESSAGE): shortened(error.advice, _LONGEST_MESSAGE)
            for error in answer.errors
        },
        "fragments": {slot: str(htpy.fragment[content]) for slot, content in answer.fragments.items()},
        "failed": bool(answer.errors) and not (answer.figures or answer.fragments),
        "resume": answer.resume,
        "marks": [mark._asdict() for mark in answer.marks] or None,
        **answer.notes,
    }
    size = _sent_bytes([reply, answer.figures])
    if size > MAX_REPLY_BYTES:
        cause = f"The answer would be {size / 1e6:.0f} MB, and the limit is {MAX_REPLY_BYTES // 10**6} MB."
        raise InputError(lane.name, cause, f"{_OTHER_WORK[1]} The library has no such limit.")
    return reply, answer.figures


def _sent_bytes(content: Any) -> int:
    """Exact only where it could pass the limit."""
    options = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS
    text = orjson.dumps(
        content, lambda item: item.tolist() if hasattr(item, "tolist") else str(item), options
    )
    if 6 * len(text) <= MAX_REPLY_BYTES:
        return len(text)
    return len(text) + 5 * sum(map(text.count, (b"<", b">", b"/")))  # Dash writes each of those in six bytes
