"""Driving an ordinary Firefox by WebDriver BiDi. Playwright would need a build of its own."""

import contextlib
import itertools
import json
import os
import shutil
import subprocess
import time

from websockets.sync.client import connect

from tests.servers import free_port

_PATIENCE = 90  # seconds


def find_firefox():
    """FRACDASH_FIREFOX, else one on PATH."""
    names = (
        [os.environ["FRACDASH_FIREFOX"]] if os.environ.get("FRACDASH_FIREFOX") else ["firefox-esr", "firefox"]
    )
    return next(filter(None, map(shutil.which, names)), None)


def _preferences(downloads):
    """It looks up no name, and sends all but loopback to a proxy that is not there."""
    nowhere = free_port()
    return {
        "network.dns.disabled": True,
        "network.trr.mode": 5,
        "network.proxy.type": 1,
        **{f"network.proxy.{scheme}": "127.0.0.1" for scheme in ("http", "ssl")},
        **{f"network.proxy.{scheme}_port": nowhere for scheme in ("http", "ssl")},
        "network.proxy.failover_direct": False,
        "network.proxy.allow_bypass": False,
        "network.captive-portal-service.enabled": False,
        "network.connectivity-service.enabled": False,
        "browser.download.folderList": 2,
        "browser.download.dir": str(downloads),
    }


class Firefox:
    """One tab. `faults` are the errors that its pages have logged."""

    def __init__(self, socket):
        self._socket, self._ids, self.faults = socket, itertools.count(), []
        self.command("session.new", capabilities={})
        self.command("session.subscribe", events=["log.entryAdded"])
        self.tab = self.command("browsingContext.create", type="tab")["context"]
        self.command("browsingContext.setViewport", context=self.tab, viewport={"width": 1366, "height": 660})

    def command(self, method, **params):
        number = next(self._ids)
        self._socket.send(json.dumps({"id": number, "method": method, "params": params}))
        while (message := json.loads(self._socket.recv(_PATIENCE))).get("id") != number:
            if message["params"].get("level") == "error":
                self.faults.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]

    def open(self, url):
        self.command("browsingContext.navigate", context=self.tab, url=url, wait="complete")

    def run(self, expression):
        outcome = self.command(
            "script.evaluate", expression=expression, target={"context": self.tab}, awaitPromise=True
        )
        assert outcome["type"] == "success", outcome["exceptionDetails"]["text"]
        return outcome["result"].get("value")

    def wait_for(self, condition):
        """A function, or an expression in the page."""
        deadline = time.monotonic() + _PATIENCE
        while not (condition() if callable(condition) else self.run(f"Boolean({condition})")):
            assert time.monotonic() < deadline, (condition, self.faults)
            time.sleep(0.1)

    def click(self, selector):
        box = f"document.querySelector({json.dumps(selector)}).getBoundingClientRect()"
        x, y = (
            round(self.run(f"{box}.{at} + {box}.{size} / 2"))
            for at, size in (("x", "width"), ("y", "height"))
        )
        steps = [
            {"type": "pointerMove", "x": x, "y": y},
            *({"type": f"pointer{way}", "button": 0} for way in ("Down", "Up")),
        ]
        self.command(
            "input.performActions",
            context=self.tab,
            actions=[{"type": "pointer", "id": "mouse", "actions": steps}],
        )


@contextlib.contextmanager
def running_firefox(path, folder):
    """Its profile and its downloads go in the folder."""
    profile, port = folder / "profile", free_port()
    profile.mkdir()
    lines = (
        f"user_pref({json.dumps(name)}, {json.dumps(value)});\n"
        for name, value in _preferences(folder).items()
    )
    (profile / "user.js").write_text("".join(lines))
    command = [path, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", str(port)]
    with subprocess.Popen(command, env={**os.environ, "HOME": str(folder)}) as process:
        try:
            deadline = time.monotonic() + _PATIENCE
            while not (profile / "WebDriverBiDiServer.json").exists():
                assert process.poll() is None, "Firefox ended as it started."
                assert time.monotonic() < deadline, "Firefox did not start."
                time.sleep(0.1)
            with connect(
                f"ws://127.0.0.1:{port}/session", proxy=None, max_size=None, ping_interval=None
            ) as socket:
                yield Firefox(socket)
        finally:
            process.terminate()
