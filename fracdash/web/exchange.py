"""How a lane's requests and replies travel: as Dash callbacks, which assets/exchange.js calls.

Dash does not document the form of a callback's request and reply. tests/web/test_footing.py guards it.
"""

import json
from collections.abc import Sequence
from typing import Any

from dash import Dash, Input, Output
from flask import Response, request

from fracdash.web.answering import serve
from fracdash.web.lanes import Lane, well_formed
from fracdash.web.page_files import PageFiles, digest
from fracdash.web.request_size import MAX_REQUEST_BYTES

EXCHANGE = "lanes"  # the component that the callbacks name; it is on no page, so Dash's renderer calls none
EDITION_HEADER = "Fracdash-Edition"  # the page sends its own, and only a refusal names the server's

_SECONDS_FOR_THE_WAY = 30  # beyond the wait for a turn and the work itself, each of up to `max_seconds`


def register(lane: Lane, app: Dash, max_seconds: float) -> dict[str, Any]:
    """Gives the body of a request to the lane's callback, but for the input's value."""
    asked, reply = (EXCHANGE, f"data-{lane.name}-request"), (EXCHANGE, f"data-{lane.name}-reply")
    if any(".".join(reply) in taken for taken in app.callback_map):  # Dash would let the later one win
        raise ValueError(f"Two lanes are named {lane.name}.")
    outputs = [reply, *((graph, "figure") for graph in lane.graphs)]
    app.callback([Output(*output) for output in outputs], Input(*asked), prevent_initial_call=True)(
        lambda given: serve(lane, well_formed(given), max_seconds)
    )
    return {
        "output": list(app.callback_map)[-1],
        "outputs": [{"id": name, "property": prop} for name, prop in outputs],
        "inputs": [{"id": EXCHANGE, "property": asked[1]}],
        "changedPropIds": [".".join(asked)],
    }


def open_exchange(app: Dash, lanes: Sequence[Lane], files: PageFiles, max_seconds: float) -> dict[str, Any]:
    """Registers the lanes, and gives the terms on which the page calls them.

    The edition stands for all that a page holds. Servers that differ only in their Python share it.
    """
    calls = {
        "callbacks": {lane.name: register(lane, app, max_seconds) for lane in lanes},
        "pacing": [lane.pacing() for lane in lanes if lane.pages],
    }
    held = [calls, [file.version for file in files], app.layout]
    edition = digest(json.dumps(held, sort_keys=True, default=lambda component: component.to_plotly_json()))

    @app.server.before_request
    def refuse_another_edition() -> Response | None:
        if request.headers.get(EDITION_HEADER, edition) == edition:
            return None
        words = "This page is from another edition of fracdash. Reload it."
        return Response(words, 409, {EDITION_HEADER: edition}, mimetype="text/plain")

    return calls | {
        "address": app.get_relative_path("/_dash-update-component"),
        "health": app.get_relative_path(f"/{app.config.health_endpoint}"),
        "edition": edition,
        "editionHeader": EDITION_HEADER,
        "largestRequest": MAX_REQUEST_BYTES,
        "patience": 2 * max_seconds + _SECONDS_FOR_THE_WAY,
    }
