import html

import pytest
from playwright.sync_api import expect

from fracdash.lessons.lesson import builtin_lessons


def test_a_lesson_by_keyboard_with_only_the_controls_that_matter(visit):
    app = visit("lessons")
    expect(app.page.get_by_role("slider")).to_have_count(1)
    expect(app.page.get_by_text("in place of 293")).to_be_hidden()
    app.page.get_by_text("Show the answer").press("Enter")
    expect(app.page.get_by_text("in place of 293")).to_be_visible()
    app.page.keyboard.press("ArrowRight")
    expect(app.page.locator("#lesson")).to_contain_text("The weights of the past")
    app.settle().page.get_by_role("slider").press("ArrowLeft")
    assert app.settle().figure("weights")["data"][0]["y"][0] == 0.89
    app.page.reload()
    expect(app.page.locator("#lesson")).to_contain_text("Step 2 of 3")
    app.settle().click("Explore", "link")
    expect(app.control("gamma")).to_be_visible()


@pytest.mark.slow
def test_a_lesson_gives_back_the_scenario_that_it_replaced(visit):
    app = visit()
    app.type("t2x", 3)
    app.click("Lessons", "link")
    expect(app.control("t2x")).to_have_count(0)
    app.click("Explore", "link")
    expect(app.box("t2x")).to_have_value("3")
    app.click("Lessons", "link")
    app.click("Explore this")
    expect(app.control("gamma")).to_be_visible()


def test_a_teacher_loads_an_edited_copy(visit):
    app = visit("lessons")
    edited = builtin_lessons()["wedge"].source.replace("Crossing the axis", "My own step").encode("utf-8-sig")
    app.page.get_by_label("Open a lesson").set_input_files(
        {"name": "own.toml", "mimeType": "text/plain", "buffer": edited}
    )
    expect(app.page.locator("#lesson")).to_contain_text("My own step")
    expect(app.box("K")).to_have_value("2")


@pytest.mark.slow
def test_presenter_mode(visit):
    app = visit(viewport={"width": 1366, "height": 768})
    app.click("Present")
    expect(app.card("pcm")).to_be_in_viewport(ratio=1)
    app.click("Lock axes")
    held = app.figure()["layout"]["yaxis"]["range"]
    app.type("t2x", 5)
    assert app.figure()["layout"]["yaxis"]["range"] == held
    app.click("Lock axes")
    assert app.figure()["layout"]["yaxis"]["range"][1] < held[1] / 10

    app.click("Pause updates")
    before = app.drawn()
    app.type("alpha", 0.9)
    assert app.drawn() == before
    app.click("Pause updates")
    assert app.drawn() != before

    app.page.get_by_role("button", name="Play").click()
    app.page.wait_for_function("() => fracdash.session.setting().scenario.alpha > 0.93")
    app.click("Play")
    app.click("Hand out")
    expect(app.page.get_by_alt_text("QR code of the link")).to_be_visible()
    frame = app.page.get_by_label("To embed it").input_value()

    embedded = visit(frame.split('"')[1])
    expect(embedded.box("t2x")).to_have_value("5")
    expect(embedded.page.get_by_role("navigation")).to_be_hidden()
    assert len(embedded.drawn()) == 5


@pytest.mark.slow
def test_a_lesson_narrows_its_slider_and_is_handed_out_at_its_step(visit):
    app = visit("lessons?lesson=delay&step=1")
    app.drag("tau", 0, 0.5)
    expect(app.box("tau")).to_have_value("0.04")
    app.page.keyboard.press("ArrowRight")
    expect(app.box("tau")).to_have_value("0.07")
    app.settle().click("Hand out")
    app.page.keyboard.press("ArrowRight")  # which must not turn the step behind the dialog
    frame = html.unescape(app.page.get_by_label("To embed it").input_value().split('"')[1])
    expect(app.settle().page.locator("#lesson")).to_contain_text("Step 2 of 3")

    student = visit(frame)
    expect(student.page.locator("#lesson")).to_contain_text("The critical delay")
    student.click("Next →")
    student.page.reload()
    expect(student.page.locator("#lesson")).to_contain_text("Harder is not safer")
    expect(student.page.get_by_role("navigation")).to_be_hidden()


def test_a_link_to_a_teachers_own_lesson_asks_for_the_file(visit):
    app = visit("lessons?lesson=own&step=2")
    expect(app.page.locator("#lesson")).to_contain_text("Ask for it, and choose Open a lesson")
