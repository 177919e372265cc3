"""Screen readers, keyboards and fingers."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from fracdash.web.application import PAGES

_NOTE_EACH_FOCUS = """() => {
    window.reached = new Set();
    document.addEventListener("focusin", ({target}) => reached.add(target));
}"""
# Tab stops once in a group of radio buttons, and the arrows do the rest.
_CONTROLS = """() => [...document.querySelectorAll("a[href], button, input, select, textarea, summary")]
    .filter((control) => control.checkVisibility({visibilityProperty: true}) && !control.closest(".modebar"))
    .filter((control) => !control.disabled && (control.type !== "radio" || control.checked))"""


def serious_faults(app):
    found = Axe().run(app.page).response["violations"]
    return [(v["id"], v["nodes"][0]["html"][:150]) for v in found if v["impact"] in ("serious", "critical")]


@pytest.mark.parametrize(("theme", "width"), [("light", 1366), ("dark", 360)])
@pytest.mark.slow
def test_every_page_is_accessible_and_fits_the_window(visit, theme, width):
    app = visit(color_scheme=theme, viewport={"width": width, "height": 1600})
    for page in PAGES:
        app.click(page.capitalize(), "link")
        assert (page, serious_faults(app)) == (page, [])
        assert (page, app.page.evaluate("document.documentElement.scrollWidth")) == (page, width)

    app.click("Model", "link")
    app.paste("Dα U (t) = −cUY/N M, (1)\nDα Y (t) = cUY − gY. (2)\nc = 0.5, k = 2")
    assert serious_faults(app) == []
    app.page.locator(".question .options button").first.press("Enter")
    assert serious_faults(app.settle()) == []
    assert app.page.evaluate("document.documentElement.scrollWidth") == width
    app.click("My models")
    assert serious_faults(app) == []


@pytest.mark.slow
def test_tab_reaches_every_control_of_every_page(visit):
    app = visit(viewport={"width": 1366, "height": 2600})
    app.page.evaluate(_NOTE_EACH_FOCUS)
    for page in PAGES:
        app.page.get_by_role("link", name=page.capitalize(), exact=True).press("Enter")
        count = app.settle().page.evaluate(f"({_CONTROLS})().length")
        for _ in range(count + 25):
            app.page.keyboard.press("Tab")
        missed = app.page.evaluate(f"({_CONTROLS})().filter((c) => !reached.has(c)).map((c) => c.outerHTML)")
        assert (page, missed) == (page, [])


@pytest.mark.slow
def test_the_keyboard_keeps_its_place_and_moves_on_the_map(visit):
    app = visit()
    keys, focused = app.page.keyboard, app.page.locator(":focus")
    keys.press("Tab")
    keys.press("Enter")
    expect(focused).to_have_value("nsfd-plus")

    app.control("h").get_by_role("slider").press("End")
    expect(app.page.locator("#spoken-verdicts")).to_contain_text("NSFD+: Convergent. SFD: Divergent.")
    app.page.get_by_role("button", name="Reset", exact=True).press("Enter")
    expect(app.settle().box("h")).to_have_value("0.25")
    assert focused.evaluate("control => Boolean(control.closest('#side'))")

    app.page.get_by_text("Export", exact=True).press("Enter")
    keys.press("Tab")
    keys.press("Escape")
    expect(focused).to_have_text("Export")

    app.type("h", 0.1)
    app.click("Stability", "link")
    app.page.locator("#map-frame").focus()
    expect(app.page.locator("#map-note")).to_contain_text("Convergent")
    keys.press("ArrowRight")
    expect(app.box("h")).to_have_value("0.1468")
    expect(app.page.locator("#map-note")).to_contain_text("Divergent")


def test_a_finger_on_the_plot_scrolls_the_page(visit):
    app = visit(viewport={"width": 390, "height": 700}, has_touch=True, is_mobile=True)
    before, area = app.figure()["layout"]["yaxis"]["range"], app.page.locator("#curves").bounding_box()
    screen = app.page.context.new_cdp_session(app.page)
    for k, kind in enumerate(["touchStart", *["touchMove"] * 8, "touchEnd"]):
        points = [] if kind == "touchEnd" else [{"x": 200, "y": area["y"] + 170 - 12 * k}]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    app.page.wait_for_function("() => scrollY > 40")
    assert app.figure()["layout"]["yaxis"]["range"] == before
