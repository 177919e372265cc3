"""Early answers: a crowded worker answers the setting's followers in the setting's own reply.

That spares it the request that would come next, about a sixth of what a move of a slider costs. The curves
wait meanwhile, so it is done only for quick work, and never for someone who has the worker alone.
"""

import time
from collections.abc import Callable, Sequence
from typing import Any

from fracdash.web.lanes import Lane, Reply, Request, mapping

_QUICK_SECONDS = 0.05  # of computing; beside more, the request that is spared counts for little
_LONGEST_DELAY = 0.25  # seconds; it is met where the last answer misled, as one from the cache does

Attempt = Callable[[Lane, Request, float], tuple[Reply, Request]]  # the last argument is its deadline

_was_quick: dict[str, bool] = {}  # by lane, of its last answer in this worker


def note_cost(lane: Lane, seconds: float, reply: Reply) -> None:
    _was_quick[lane.name] = seconds < _QUICK_SECONDS and not reply["errors"]


def early_answers(lanes: Sequence[Lane], wanted: Request, setting: Any, attempt: Attempt) -> dict[str, Any]:
    """`wanted` has each lane's request but for the setting. What is left out, the page asks for as usual."""
    deadline, answers = time.monotonic() + _LONGEST_DELAY, {}
    for lane in lanes:
        if lane.name in wanted and _was_quick.get(lane.name):
            reply, figures = attempt(lane, {**mapping(wanted[lane.name]), "setting": setting}, deadline)
            if reply["errors"]:  # perhaps only for want of time
                break
            answers[lane.name] = {
                "reply": reply,
                "figures": {graph: figures.get(graph) for graph in lane.graphs},
            }
    return answers
