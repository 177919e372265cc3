import pytest
from playwright.sync_api import expect

from fracdash import rank_correlations
from tests.browser.test_stability import at


@pytest.mark.slow
def test_sampling_can_be_cancelled(visit):
    app = at(visit, "sir")
    panel = app.page.locator('[data-lane="sure"]')
    panel.get_by_label("Sample the ranges").check()
    panel.get_by_label("Samples").select_option("2000")
    panel.get_by_role("button", name="Cancel").click()
    app.settle()
    expect(panel.get_by_role("button", name="Go on")).to_be_visible()
    stopped = panel.get_by_role("progressbar").get_attribute("value")
    assert app.settle().page.get_by_role("progressbar").get_attribute("value") == stopped
    panel.get_by_role("button", name="Go on").click()
    expect(panel.get_by_role("progressbar")).not_to_have_attribute("value", stopped)


def test_sampling_waits_to_be_asked_for_and_gives_the_library_s_numbers(visit):
    app = at(visit, "sir")
    panel = app.page.locator('[data-lane="sure"]')
    panel.scroll_into_view_if_needed()
    expect(app.settle().page.locator("#sure-answer")).to_be_empty()

    panel.get_by_label("Sample the ranges").check()
    panel.get_by_label("Samples").select_option("200")
    panel.get_by_label("Result").select_option("peak")
    panel.get_by_text("Choose the ranges").click()
    panel.get_by_label("I(0)", exact=True).check()
    app.field("Range of β, from").fill("-1")
    expect(panel.get_by_role("alert")).to_contain_text("A rate cannot be negative")
    app.field("Range of β, from").fill("0.3")
    expect(panel).to_contain_text("samples the curve never rises above its start")

    found = rank_correlations("sir", {"beta": (0.3, None), "gamma": None, "I": None}, "peak", samples=200)
    (bars,) = app.settle().figure("correlations")["data"]
    assert bars["y"] == list(found.correlations)
    assert bars["x"] == pytest.approx([each.value for each in found.correlations.values()])
    expect(app.page.locator("#sure-answer")).to_contain_text(f"with a median of {found.median:.4g}")
    assert len(app.drawn("band")) == 3
