"""Old browsers, and scripts that fail."""

from playwright.sync_api import expect

from tests.browser.dashboard import Dashboard


def test_it_works_without_check_visibility_and_a_failing_script_says_so(visit):
    app = visit(script="delete Element.prototype.checkVisibility")
    app.page.locator('select[name="model"]').focus()
    app.pick("model", "sir")
    expect(app.box("beta")).to_be_visible()
    expect(app.page.locator('select[name="model"]')).to_be_focused()
    app.click("Present")
    in_view = app.page.locator(".control [type=range]:visible").count()
    assert 0 < app.page.locator("#swept option").count() == in_view < app.page.locator("[type=range]").count()
    expect(app.page.locator("#page-fault")).to_be_hidden()

    app.page.evaluate("fracdash.controls.limitSteps = null")
    app.type("alpha", 0.7)
    expect(app.page.locator("#page-fault")).to_contain_text("limitSteps is not a function")
    assert len(app.faults) == 1
    app.faults.clear()


def test_an_old_browser_a_missing_script_and_none_at_all_are_told(browser, server):
    """None of them gets as far as a plot, so Plotly is left out."""
    old, cut, without = (
        Dashboard(browser, server.url, java_script_enabled=on).page for on in (True, True, False)
    )
    old.add_init_script("delete window.CompressionStream")
    for page, words in (
        (old, "too old for fracdash, and parts of the page will not work. It needs at least Chrome 110"),
        (cut, ".js) did not arrive"),
        (without, "needs JavaScript"),
    ):
        page.route("**/page-files/*.js*", lambda route: route.abort())
        page.goto(server.url)
        expect(page.locator(".alerts p:visible")).to_contain_text(words)
        page.context.close()
