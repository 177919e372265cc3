"""Talking to a lane as the browser does."""

import contextlib
import functools
import http.client
import threading
from types import SimpleNamespace
from urllib.parse import urlsplit

import orjson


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
    """A running server, with as much of the interface of Flask's test client as `ask` uses.

    Like a browser, each thread keeps its connection open, and opens another if the server has closed it.
    """

    def __init__(self, url):
        self.address = urlsplit(url.rstrip("/"))
        self.get = functools.cache(self._send)
        self._own = threading.local()

    def post(self, path, json):
        return self._send(path, orjson.dumps(json))

    def _send(self, path, body=None):
        if hasattr(self._own, "connection"):
            with contextlib.suppress(ConnectionError):
                return self._exchange(path, body)
        self._own.connection = http.client.HTTPConnection(self.address.netloc, timeout=60)
        return self._exchange(path, body)

    def _exchange(self, path, body):
        connection, method = self._own.connection, "POST" if body else "GET"
        connection.request(method, self.address.path + path, body, {"Content-Type": "application/json"})
        response = connection.getresponse()
        return SimpleNamespace(status_code=response.status, json=orjson.loads(response.read()))
