"""A hall of sixty on one server. The load stays on loopback and stops by itself."""

import gzip
import random
import socket
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import orjson

from benchmarks.timing import Rows, ms, target
from fracdash.service import Scenario
from fracdash.service.setting import Setting
from tests.servers import serving
from tests.web.client import Remote, ask

OPENING = Setting.of(Scenario("tb", alpha=0.8)).to_dict()
FOLLOWERS = ("spectrum", "verdicts")
HEAVY_MAP = {"quantity": "verdict implicit-euler", "x": "t2x", "y": "alpha"}


class Hall(Remote):
    """urllib would take a fifteenth of the two cores, where real users' browsers take none."""

    def post(self, path: str, json: Any) -> SimpleNamespace:
        address, body = urlsplit(self.url), orjson.dumps(json)
        head = (
            f"POST {path} HTTP/1.1\r\nHost: {address.netloc}\r\nAccept-Encoding: gzip\r\n"
            f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
        )
        with socket.socket() as connection:
            connection.settimeout(60)
            connection.connect((address.hostname, address.port))
            connection.sendall(head.encode() + body)
            headers, _, content = b"".join(iter(lambda: connection.recv(2**16), b"")).partition(b"\r\n\r\n")
        if not headers.startswith(b"HTTP/1.1 200"):
            raise OSError(headers[:40])
        is_packed = b"Content-Encoding: gzip" in headers
        return SimpleNamespace(
            status_code=200, json=orjson.loads(gzip.decompress(content) if is_packed else content)
        )


def slide(server: Remote, user: int, seconds: int) -> list[tuple[str, float, bool]]:
    """Once a second, as the browser asks: the curves, then what has not been answered early with them."""
    chance, answers = random.Random(f"{user} {seconds}"), []
    start = time.monotonic() + chance.random()

    def timed(lane: str, **request: object) -> dict[str, Any]:
        sent = time.perf_counter()
        try:
            reply = ask(server, lane, **request)[0]
            is_good = not (reply["errors"] or ("carried" in request and reply["carried"]["errors"]))
        except OSError:
            reply, is_good = {}, False
        answers.append((lane, time.perf_counter() - sent, is_good))
        return reply

    for second in range(seconds):
        time.sleep(max(0, start + second - time.monotonic()))
        setting = OPENING | {"scenario": OPENING["scenario"] | {"alpha": chance.uniform(0.7, 1)}}
        reply = timed("setting", form=setting, draw=True, early={lane: {} for lane in FOLLOWERS})
        match [lane for lane in FOLLOWERS if lane not in reply.get("early", ())]:
            case [lane]:
                timed(lane, setting=setting)
            case [lane, _]:
                timed(lane, setting=setting, carried={"setting": setting})
    return answers


def draw_heavy_map(server: Remote, seconds: int) -> None:
    deadline, resume = time.monotonic() + seconds, None
    while time.monotonic() < deadline:
        resume = ask(server, "map", setting=OPENING, options=HEAVY_MAP, resume=resume)[0]["resume"]


def load(server: Remote, users: int, seconds: int) -> tuple[float, float, int]:
    """The median wait, the wait that 95% stay under, and the number of requests that failed."""
    with ThreadPoolExecutor(users) as pool:
        answers = [
            answer
            for own in pool.map(lambda user: slide(server, user, seconds), range(users))
            for answer in own
        ]
    median, slow = np.percentile([answer[1] for answer in answers], [50, 95])
    return median, slow, sum(not answer[2] for answer in answers)


def _on_a_new_server(users: int, seconds: int, with_a_map: bool = False) -> tuple[float, float, int]:
    with (
        tempfile.TemporaryDirectory() as cache,
        serving(cache) as process,
        ThreadPoolExecutor(1) as background,
    ):
        server = Hall(process.url)
        heavy = background.submit(draw_heavy_map, server, seconds if with_a_map else 0)
        found = load(server, users, seconds)
        heavy.result()
    return found


def _row(work: str, *rounds: tuple[float, float, int]) -> tuple[str, str, str]:
    medians, slows, failures = zip(*rounds, strict=True)
    waits = f"95% under {', '.join(map(ms, slows))}; median {', '.join(map(ms, medians))}"
    return (
        work,
        f"{waits}; {sum(failures)} failed",
        target("95% under 300 ms; none failed", max(slows) <= 0.3 and not any(failures)),
    )


def measure() -> Rows:
    halls = (_on_a_new_server(60, 60) for _ in range(3))
    yield _row("60 users, each moving α once a second to uncached values, for a minute", *halls)
    yield _row("5 such users, while another maps implicit Euler's verdict", _on_a_new_server(5, 15, True))
