"""A request that fails is tried again only if it may pass, its cause is named, and the user can go on."""

import base64
import os

import pytest
from playwright.sync_api import expect

from fracdash.service import Scenario
from fracdash.service.setting import Setting
from fracdash.web.exchange import EDITION_HEADER
from tests.servers import free_port, serving

CALLBACKS = "**/_dash-update-component*"
SIR = "#" + Setting.of(Scenario("sir", methods=["nsfd"])).to_token()

# Waits of a second or more pass twenty times as fast, and `patience` replaces the wait for an answer.
_HURRY = """{
    const [later, timeout] = [setTimeout, AbortSignal.timeout.bind(AbortSignal)];
    window.waits = [];
    window.setTimeout = (work, ms) => later(work, ms >= 1000 ? (waits.push(ms), ms / 20) : ms);
    AbortSignal.timeout = (ms) => timeout(window.patience ?? ms);
}"""


def answering(status, body="", **headers):
    return lambda route: route.fulfill(status=status, body=body, headers=headers)


def from_another_edition(route):
    route.continue_(headers=route.request.headers | {EDITION_HEADER.lower(): "older"})


# How each is brought about, the tries that it gets, and what the page says.
FAILURES = [
    (answering(413), 1, "or a proxy in front of it, takes less (HTTP 413)"),
    (answering(400), 1, "refused the request (HTTP 400)"),
    (answering(403), 1, "Access to the server was refused (HTTP 403)"),
    (answering(500), 3, "failed on this request (HTTP 500)"),
    (answering(502), 5, "down, restarting or overloaded (HTTP 502)"),
    (answering(503, **{"Retry-After": "3600"}), 1, "(HTTP 503)"),
    (answering(504), 3, "too long for a proxy on the way (HTTP 504)"),
    (answering(429, **{"Retry-After": "7"}), 5, "too many requests (HTTP 429)"),
    (answering(200, "<h1>Sign in</h1>"), 1, "did not come from fracdash"),
    (answering(200, '{"response": {"lanes": {"data-setting-reply": {}}}}'), 1, "did not come from fracdash"),
    (answering(302, Location="sign-in"), 1, "did not come from fracdash"),
    (lambda route: route.abort(), 5, "cannot be reached"),
    (from_another_edition, 1, "has been upgraded"),
]


def fail_with(app, failure):
    """Gives the list that the failed requests join."""
    tries = []
    app.page.unroute_all()
    app.page.route(CALLBACKS, lambda route: (tries.append(route.request), failure(route)))
    return tries


def excuse_failed_requests(app):
    app.faults[:] = [fault for fault in app.faults if "Failed to load resource" not in fault]


@pytest.mark.slow
def test_each_failure_is_named_after_its_few_tries_and_nothing_is_lost(visit):
    app = visit(SIR, script=_HURRY)
    alert, before = app.page.locator("#connection"), app.drawn()
    for k, (failure, count, words) in enumerate(FAILURES):
        tries = fail_with(app, failure)
        app.type("alpha", 0.5 + k / 32)
        assert (words, len(tries)) == (words, count)
        expect(alert).to_contain_text(words)
        expect(app.page.locator("body")).to_have_attribute("data-behind", "true")
    assert app.page.evaluate("waits").count(7000) == 4
    assert app.drawn() == before

    app.page.unroute_all()
    with app.page.expect_navigation():
        alert.get_by_role("button", name="Reload").click()
    expect(app.box("alpha")).to_have_value("0.875")
    assert app.settle().drawn() != before

    app.page.evaluate("window.patience = 200")
    tries, before = fail_with(app, lambda route: None), app.drawn()
    app.type("alpha", 0.6)
    expect(alert).to_contain_text("no answer within 60 s")
    assert len(tries) == 2
    app.page.evaluate("delete window.patience")
    app.page.unroute_all(behavior="ignoreErrors")
    app.click("Try again")
    expect(alert).to_be_hidden()
    expect(app.page.locator("body")).to_have_attribute("data-behind", "false")
    assert app.drawn() != before

    app.page.context.set_offline(True)
    app.type("alpha", 0.7)
    expect(alert).to_contain_text("This device is offline. Check")
    app.page.context.set_offline(False)
    app.page.wait_for_function("() => fracdash.session.setting().scenario.alpha === 0.7")
    expect(alert).to_be_hidden()
    excuse_failed_requests(app)


@pytest.mark.slow
def test_the_user_goes_on_after_a_refusal_on_each_page(visit, tmp_path):
    app = visit(SIR)
    alert = app.page.locator("#connection")

    tries = fail_with(app, answering(413))
    app.page.evaluate("fracdash.actions.openScenario('x'.repeat(9e6))")
    expect(alert).to_contain_text("too large: it has 9.1 MB, and the server takes at most")
    assert tries == []
    app.pick("model", "tb")
    expect(app.page.locator('select[name="model"]')).to_have_value("sir")
    app.click("Dismiss")
    expect(alert).to_be_hidden()

    app.page.evaluate("fracdash.actions.pin(6)")
    expect(alert).to_contain_text("HTTP 413")
    assert app.page.evaluate("fracdash.session.pins()") == []

    app.page.get_by_text("Export", exact=True).click()
    app.click("A figure, as SVG, PNG or PDF…")
    app.click("PDF")
    expect(app.page.locator("#print-message")).to_contain_text("HTTP 413")
    app.page.unroute_all()
    assert app.download("PDF", tmp_path).read_bytes().startswith(b"%PDF")
    app.page.keyboard.press("Escape")

    fail_with(app, answering(413))
    app.click("Model", "link")
    app.click("Dismiss")
    app.page.unroute_all()
    app.click("Explore", "link")
    app.click("Model", "link")
    expect(app.page.get_by_role("link", name="Explore this model")).to_be_visible()

    app.click("Fit", "link")
    app.page.route(
        CALLBACKS,
        lambda route: (answering(413) if len(route.request.post_data) > 1e5 else lambda r: r.continue_())(
            route
        ),
    )
    for content, is_refused in (
        (base64.b64encode(os.urandom(200_000)), True),
        (b"day,ill\n0,3\n1,8\n2,26\n3,76\n", False),
    ):
        app.page.get_by_label("Upload a table").set_input_files(
            {"name": "t.csv", "mimeType": "text/csv", "buffer": content}
        )
        expect(alert).to_be_visible(visible=is_refused)
    expect(app.page.locator("#fit-preview")).to_contain_text("ill")
    excuse_failed_requests(app)


@pytest.mark.slow
def test_a_restart_that_outlasts_the_tries_heals_by_itself(visit, tmp_path):
    port = free_port()
    with serving(tmp_path, port=port, workers=1) as server:
        app = visit(SIR, at=server)
    alert, before = app.page.locator("#connection"), app.drawn()
    app.type("alpha", 0.6)
    expect(alert).to_contain_text("The server cannot be reached. Check")
    with serving(tmp_path, port=port, workers=1):
        expect(alert).to_be_hidden()
        assert app.settle().drawn() != before
    excuse_failed_requests(app)
