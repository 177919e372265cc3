"""On a crowded server a move takes one request, and shows what it would show on an idle one."""

import pytest

from tests.servers import GUNICORN, serving

CROWDED = [part.replace("app:server", "tests.web.crowding:crowded_server()") for part in GUNICORN]
STAGE = {"setting", "spectrum", "verdicts"}


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("cache"), CROWDED) as process:
        yield process


def stage_requests(app):
    """Gives the list that they join."""
    requests = []

    def note(sent):
        if sent.method == "POST" and (request := sent.post_data_json["inputs"][0]["value"])["lane"] in STAGE:
            requests.append(request)

    app.page.on("request", note)
    return requests


def shown(app):
    texts = [app.text(slot) for slot in ("#headline", "#cards", "#r0", "#spectrum-key")]
    return texts, app.figure("eigenvalues")["data"], app.drawn()


@pytest.mark.parametrize(
    ("control", "value", "followers"),
    [
        ("alpha", 0.93, ["spectrum", "verdicts"]),
        ("t2s", 7, ["spectrum", "verdicts"]),
        ("h", 0.01, ["verdicts"]),
    ],
)
def test_a_move_takes_one_request(visit, crowded, control, value, followers):
    app, idle = visit(at=crowded), visit()
    before, requests = shown(app), stage_requests(app)
    for each in (app, idle):
        each.type(control, value)
    assert [(request["lane"], sorted(request["early"])) for request in requests] == [("setting", followers)]
    assert shown(app) == shown(idle) != before


def test_a_drag_ends_on_the_answers_for_its_last_value(visit, crowded):
    app = visit(at=crowded)
    app.drag("alpha", 0.8, 0.45, steps=30)
    assert shown(app) == shown(visit("#" + app.page.url.partition("#")[2]))


def test_locked_axes_hold_and_are_let_go(visit, crowded):
    app = visit(at=crowded)
    app.click("Present")
    app.click("Lock axes")
    locked = app.figure("eigenvalues")["layout"]["xaxis"]["range"]
    requests = stage_requests(app)
    app.type("t2s", 19)
    assert [request["lane"] for request in requests] == ["setting"]
    assert app.figure("eigenvalues")["layout"]["xaxis"]["range"] == locked
    app.click("Lock axes")
    assert app.figure("eigenvalues")["layout"]["xaxis"]["range"] != locked
