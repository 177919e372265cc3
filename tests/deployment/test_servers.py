"""Real gunicorn and real Redis on loopback."""

import contextlib
import logging
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import redis
import yaml

from fracdash import solve
from fracdash.service import Scenario, SolverService
from fracdash.service.config import Config
from fracdash.service.setting import Setting
from tests.servers import ROOT, fetch, free_port, serving
from tests.web.client import Remote, ask

SETTING = Setting.of(Scenario("tb", alpha=0.83)).to_dict()
MAP = {"quantity": "verdict nsfd", "x": "t2x", "y": "alpha"}


@pytest.fixture
def shared(tmp_path):
    """Redis, started as compose.yaml starts it."""
    if not shutil.which("redis-server"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("No redis-server on PATH.")
    port, command = (
        free_port(),
        yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]["redis"]["command"],
    )
    process = subprocess.Popen(
        [*command, "--bind", "127.0.0.1", "--port", str(port)], cwd=tmp_path, stdout=subprocess.DEVNULL
    )
    process.url, process.client = f"redis://127.0.0.1:{port}", redis.Redis("127.0.0.1", port)
    for _ in range(200):
        with contextlib.suppress(redis.ConnectionError):
            process.client.ping()
            break
        time.sleep(0.05)
    yield process
    process.kill()
    process.wait()


@pytest.mark.slow
def test_two_replicas_share_results_and_take_turns_at_a_long_job(shared, tmp_path):
    with (
        serving(tmp_path / "a", redis_url=shared.url, workers=1) as a,
        serving(tmp_path / "b", redis_url=shared.url, workers=1) as b,
    ):
        replicas = [Remote(a.url), Remote(b.url)]
        solved = ask(replicas[0], "verdicts", setting=SETTING)
        misses = shared.client.info("stats")["keyspace_misses"]
        assert ask(replicas[1], "verdicts", setting=SETTING) == solved
        assert shared.client.info("stats")["keyspace_misses"] == misses > 0

        reply, turns = {"resume": []}, 0
        while reply["resume"] is not None:
            reply, outputs = ask(
                replicas[turns % 2], "map", setting=SETTING, options=MAP, resume=reply["resume"]
            )
            turns += 1
        assert turns > 1
        assert np.all(np.array(outputs["map"]["figure"]["data"][0]["z"]) == 1)
    assert (a.returncode, b.returncode) == (0, 0)


@pytest.mark.parametrize("fault", ["stopped", "frozen", "corrupt", "full"])
def test_a_failing_redis_changes_no_answer_and_is_logged_once(shared, caplog, fault):
    service, scenario = SolverService(Config(redis_url=shared.url)), Scenario("tb", alpha=0.8)
    service.runs(scenario)
    if fault == "corrupt":
        for key in shared.client.scan_iter():
            shared.client.set(key, b"!cos\nabort\n(tR.")
    elif fault == "full":
        shared.client.flushall()
        shared.client.config_set("maxmemory-policy", "noeviction", "maxmemory", "1")
    else:
        shared.send_signal(signal.SIGKILL if fault == "stopped" else signal.SIGSTOP)
    with caplog.at_level(logging.WARNING):
        for method, run in service.runs(scenario).items():
            assert np.array_equal(run.y, solve("tb", method, 0.8).y)
    assert len(caplog.records) == 1


def test_where_there_is_no_gunicorn_the_command_serves_with_threads(tmp_path):
    code = "import sys; sys.modules['gunicorn'] = None; from fracdash.cli import main; main([])"
    with serving(tmp_path, [sys.executable, "-c", code]) as server:
        assert "Werkzeug" in fetch(server.url).headers["Server"]
        assert "Convergent" in ask(Remote(server.url), "verdicts", setting=SETTING)[0]["fragments"]["cards"]


def test_by_default_it_listens_on_loopback():
    assert Config().host == "127.0.0.1"


@pytest.mark.parametrize("heavy", ["map", "verdicts"])
def test_one_users_heavy_work_does_not_hold_up_anothers_slider(tmp_path, heavy):
    """One worker, so that the two requests cannot avoid each other. Only their order is judged."""
    slow = Setting.of(
        Scenario("tb", alpha=0.3, h=0.1 if heavy == "map" else 0.0001, methods=["implicit-euler"])
    ).to_dict()
    with serving(tmp_path, workers=1) as server, ThreadPoolExecutor(1) as other_user:
        remote = Remote(server.url)
        ask(remote, "setting", form=SETTING, draw=True)
        options = {"quantity": "verdict implicit-euler", "x": "t2x", "y": "t2m"}
        pending = other_user.submit(ask, remote, heavy, setting=slow, options=options)
        moves = 0
        while not pending.done():
            moved = SETTING | {"scenario": SETTING["scenario"] | {"h": 0.1 + moves / 1e4}}
            assert ask(remote, "setting", form=moved, draw=True)[1]["curves"]
            moves += 1
        assert not pending.result()[0]["errors"]
        assert moves > 2
