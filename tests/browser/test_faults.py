import os
import signal
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.servers import serving


@pytest.mark.slow
def test_under_a_prefix_and_with_its_worker_killed_during_a_request(visit, tmp_path):
    with serving(tmp_path, url_prefix="/class/epi/", workers=1) as server:
        app = visit("stability", at=server)
        app.click("Explore", "link")
        app.type("t2s", 3)
        before = app.drawn()
        (worker,) = Path(f"/proc/{server.pid}/task/{server.pid}/children").read_text().split()
        os.kill(int(worker), signal.SIGSTOP)  # so that the next request is sure to be with it when it dies
        with app.page.expect_request("**/_dash-update-component*"):
            app.box("alpha").fill("0.6")
        os.kill(int(worker), signal.SIGKILL)
        expect(app.settle().card("sfd")).to_contain_text("Divergent")
        assert app.drawn() != before
        assert [app.box(name).input_value() for name in ("alpha", "t2s")] == ["0.6", "3"]
        assert app.page.url.startswith(f"{server.url}#v1.")
        app.faults = [fault for fault in app.faults if "Failed to load" not in fault]


@pytest.mark.slow
def test_a_page_from_one_server_works_against_another(visit, server, tmp_path):
    app = visit()
    with serving(tmp_path, workers=1) as other:

        def divert(route):
            route.fulfill(response=route.fetch(url=route.request.url.replace(server.url, other.url)))

        app.page.route("**/_dash-update-component*", divert)
        app.type("h", 1)
        expect(app.card("sfd")).to_contain_text("Divergent")
