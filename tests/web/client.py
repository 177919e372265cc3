"""Talking to a lane as the browser does."""

import functools
import urllib.request
from types import SimpleNamespace

import orjson

from tests.servers import fetch


def callback_body(dependencies, lane, request):
    source = {"id": "lanes", "property": f"data-{lane}-request"}
    (callback,) = (c for c in dependencies if c["inputs"] == [source])
    targets = (target.split(".", 1) for target in callback["output"].strip(".").split("..."))
    return {
        "output": callback["output"],
        "outputs": [{"id": name, "property": prop} for name, prop in targets],
        "inputs": [source | {"value": request}],
        "changedPropIds": [f"lanes.data-{lane}-request"],
    }


def ask(client, lane, **request):
    """The lane's reply, and its other outputs by component."""
    response = client.post(
        "/_dash-update-component", json=callback_body(client.get("/_dash-dependencies").json, lane, request)
    )
    assert response.status_code == 200
    outputs = response.json["response"]
    return outputs.pop("lanes")[f"data-{lane}-reply"], outputs


class Remote:
    """A running server, with as much of the interface of Flask's test client as `ask` uses."""

    def __init__(self, url):
        self.url = url.rstrip("/")
        self.get = functools.cache(self._send)

    def post(self, path, json):
        return self._send(path, orjson.dumps(json))

    def _send(self, path, body=None):
        with fetch(
            urllib.request.Request(self.url + path, body, {"Content-Type": "application/json"})
        ) as response:
            return SimpleNamespace(status_code=response.status, json=orjson.loads(response.read()))
