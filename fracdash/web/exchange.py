"""How a lane's requests and replies travel through Dash."""

import json

from dash import Dash, Input, Output

from fracdash.web.answering import serve
from fracdash.web.lanes import Lane, mapping

# One component's attributes pass all requests and replies: each further component would slow the sliders.
EXCHANGE = "lanes"


def register(lane: Lane, app: Dash, max_seconds: float) -> None:
    request, reply = (EXCHANGE, f"data-{lane.name}-request"), (EXCHANGE, f"data-{lane.name}-reply")
    if any(".".join(reply) in taken for taken in app.callback_map):  # Dash would let the later one win
        raise ValueError(f"Two lanes are named {lane.name}.")
    outputs = [Output(*reply), *(Output(graph, "figure") for graph in lane.graphs)]
    app.callback(outputs, Input(*request), prevent_initial_call=True)(
        lambda given: serve(lane, mapping(given), max_seconds)
    )
    receive = f"reply => fracdash.lanes.receive({json.dumps(lane.name)}, reply)"
    app.clientside_callback(receive, Input(*reply), prevent_initial_call=True)
