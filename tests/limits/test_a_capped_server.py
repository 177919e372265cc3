"""The costliest legal inputs, sent to one real worker that has a cap on its memory and a short budget."""

import base64
import gzip
import resource
import sys
import time
import urllib.error
import urllib.request

import orjson
import psutil
import pytest

from fracdash.models.draft import draft_of
from fracdash.service import Scenario
from fracdash.service.setting import Setting
from fracdash.web.editor.drafts import draft_data
from fracdash.web.request_size import MAX_REQUEST_BYTES
from tests.limits.large_models import entangled, wordy
from tests.servers import fetch, serving
from tests.web.client import Remote, ask, callback_body

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux caps another process's memory.")

BUDGET_SECONDS = 1
CAP_SECONDS = 15  # far past the budget, so that a busy machine does not decide
CAP_BYTES = 400_000_000  # on top of the idle worker


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("cache"), workers=1, max_seconds=BUDGET_SECONDS) as process:
        (worker,) = psutil.Process(process.pid).children()
        cap = worker.memory_info().data + CAP_BYTES
        worker.rlimit(resource.RLIMIT_DATA, (cap, cap))
        yield Remote(process.url)
        assert psutil.Process(process.pid).children() == [worker]


def errors_of(server, lane, **request):
    start = time.monotonic()
    reply, _ = ask(server, lane, **request)
    assert time.monotonic() - start < CAP_SECONDS
    assert not ask(server, "weights", setting={"scenario": {"model": "sir"}})[0]["errors"]
    return " ".join(reply["errors"].values())


def with_model(source, **settings):
    return {"scenario": {"model": {"source": source}, **settings}}


def test_a_short_link_with_vast_texts_stays_within_the_memory(server):
    token = Setting.from_dict(with_model(wordy(parameters=1000))).to_token()
    assert len(token) < 10_000
    errors = errors_of(server, "load", token=token)
    assert not errors or f"more than the {BUDGET_SECONDS} s" in errors


@pytest.mark.parametrize(
    ("lane", "request_"),
    [
        ("setting", {"form": with_model(entangled()), "draw": True}),
        ("verdicts", {"setting": with_model(entangled())}),
        ("preview", {"draft": draft_data(draft_of(entangled()))}),
        ("export", {"kind": "report.html", "setting": with_model(entangled())}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_model_of_19000_operations_is_refused_in_time(server, lane, request_):
    assert f"more than the {BUDGET_SECONDS} s" in errors_of(server, lane, **request_)


def test_reading_a_table_keeps_to_the_budget(server):
    rows = "".join(
        f"{1 + k % 28} March {1000 + k // 28 % 8000},p{k % 7},{k % 97}\n" for k in range(400_000)
    ).encode()
    upload = {"content": base64.b64encode(gzip.compress(b"date,place,cases\n" + rows, 1)).decode()}
    assert "Reading this table needs more than" in errors_of(server, "extract", upload=upload)


def test_a_csv_that_is_too_large_names_a_step_that_fits(server):
    setting = Setting.of(Scenario("tb", alpha=0.8, h=0.0001)).to_dict()
    assert "172 MB, and the limit is 25 MB. Raise h to 0.00069," in errors_of(
        server, "export", kind="data.csv", setting=setting
    )


def status_of(server, padding, packing=None):
    body = orjson.dumps(callback_body(server.get("/_dash-dependencies").json, "load", {"padding": padding}))
    headers = {"Content-Type": "application/json"} | ({"Content-Encoding": "gzip"} if packing else {})
    try:
        with fetch(
            urllib.request.Request(f"{server.url}/_dash-update-component", (packing or bytes)(body), headers)
        ) as response:
            return response.status
    except urllib.error.HTTPError as error:
        return error.code


def test_a_packed_request_has_the_limits_of_a_plain_one(server):
    assert status_of(server, "x" * (MAX_REQUEST_BYTES - 1000), gzip.compress) == 200
    assert status_of(server, "x" * MAX_REQUEST_BYTES, gzip.compress) == 413
    assert status_of(server, "x", lambda body: gzip.compress(body)[:-9]) == 400
    assert status_of(server, "x", bytes) == 400
    assert status_of(server, [[]] * 600_000) == status_of(server, [[]] * 600_000, gzip.compress) == 413
