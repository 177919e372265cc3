"""What the page says matches what it shows."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from fracdash import analyze, solve
from fracdash.service import Scenario
from fracdash.service.setting import Setting


def at(visit, model, view=None, **settings):
    return visit(f"#{Setting.of(Scenario(model, **settings), **view or {}).to_token()}")


def opacity(app, selector):
    return float(app.page.eval_on_selector(selector, "element => getComputedStyle(element).opacity"))


def test_the_first_screen_makes_its_point(visit):
    app = visit()
    own, exact = (solve("tb", method, 0.8, 0.25).y[6] for method in ("nsfd-plus", "reference"))
    error = f"{100 * np.abs(own - exact).max() / exact.max():.2g}%"
    assert (
        app.text(".seen")
        == f"At h = 0.25, SFD, GEM and PCM fail; NSFD+ stays within {error} of the reference in Ix."
    )
    assert re.search(f"Error in Ix {error}.*Worst: Is", app.card("nsfd-plus").inner_text(), re.DOTALL)
    expect(app.card("nsfd-plus")).to_contain_text("In the long run it settles")

    figure = app.figure()
    (line,) = figure["layout"]["shapes"]
    assert (line["name"], round(line["y0"], 3)) == (
        "Long run",
        round(analyze("tb").equilibria[1].state[6], 3),
    )
    (mark,) = (trace for trace in figure["data"] if trace.get("hovertext", "").startswith("SFD"))
    assert app.card("sfd").locator(".reason").inner_text() == f"It blows up at t ≈ {mark['x'][0]:g}."

    label = app.control("tau").locator(".name").bounding_box()
    marks = [mark.bounding_box() for mark in app.control("h").get_by_role("img").all()]
    assert len(marks) == 3
    assert max(mark["y"] + mark["height"] for mark in marks) <= label["y"]
    expect(app.box("beta_x")).to_be_visible()

    app.pick("shown", "S")
    expect(app.card("nsfd-plus")).to_contain_text("Error in S ")
    app.click("The lessons show why.", "link")
    expect(app.page.locator("#lesson")).to_contain_text("Following the slope")
    expect(app.box("h")).to_have_value("0.1")


def test_the_table_brackets_the_critical_step_or_takes_the_users_own(visit):
    app = at(visit, "tb", methods=["sfd"])
    app.page.locator("#verdict-table").scroll_into_view_if_needed()

    def rows():
        return [
            " ".join(row.split())
            for row in app.settle().page.locator("#verdict-table tbody tr").all_inner_texts()
        ]

    assert rows()[1:3] == ["0.21 Convergent", "0.23 Divergent"]
    app.page.get_by_label("Your own steps").fill("0.3, 0.04")
    app.page.keyboard.press("Enter")
    assert rows() == ["0.04 Convergent", "0.3 Divergent", "Critical 0.2177"]


def test_no_slider_position_is_an_error_and_a_result_left_behind_fades(visit):
    app = at(visit, "seir", methods=["sfd"])
    app.drag("h", 0.5, 0)
    assert (app.page.locator(".message:not(:empty)").count(), opacity(app, "#curves-frame")) == (0, 1)
    assert 0.001 < float(app.box("h").input_value()) < 0.01
    app.type("h", "soon")
    assert (opacity(app, "#curves-frame"), opacity(app, "#cards")) == (0.4, 0.4)
    app.type("h", 1)
    assert (opacity(app, "#curves-frame"), opacity(app, "#cards")) == (1, 1)
    app.click("Present")
    app.click("Pause updates")
    app.type("h", 2)
    assert opacity(app, "#curves-frame") == 0.4
    app.click("Pause updates")
    assert opacity(app, "#curves-frame") == 1


def test_an_overlay_is_coloured_by_value_with_a_panel_for_each_method(visit):
    app = at(visit, "sir", methods=["nsfd-plus", "pcm"])
    app.pick("overlay", "values.beta")
    lines = [trace for trace in app.figure()["data"] if trace["name"] != "Reference"]
    assert [(trace["name"], trace["xaxis"]) for trace in lines] == [
        (f"β = {value}", axis) for axis in ("x", "x2") for value in (0.85, 1.7, 3.4)
    ]
    colours = [trace["line"]["color"] for trace in lines]
    assert (colours[:3], len(set(colours))) == (colours[3:], 3)
    for overlay, name in (("values.I", "I(0) = 6"), ("h", "h = 0.05")):
        app.pick("overlay", overlay)
        assert name in [trace["name"] for trace in app.figure()["data"]]


@pytest.mark.slow
def test_any_set_of_compartments_without_the_reference_survives_a_reload(visit):
    app = at(visit, "salmonella", alpha=0.8, methods=["nsfd-plus"])
    expect(app.page.locator("#r0")).to_contain_text("The power option moves it with α: 0.4445 at α = 1")
    app.pick("plot", "several")
    app.page.get_by_role("checkbox", name="R", exact=True).check()
    app.tick("drawn")
    app.page.wait_for_timeout(500)
    names = [trace["name"] for trace in visit(app.page.url).figure()["data"]]
    assert names == ["NSFD+: Ic", "NSFD+: Is", "NSFD+: R"]


def test_on_a_phone_the_header_takes_two_rows_and_marks_keep_off_the_titles(visit):
    app = visit(viewport={"width": 360, "height": 740})
    assert app.page.locator(".top").bounding_box()["height"] < 85
    app.pick("plot", "all")
    expect(app.page.locator(".seen")).to_contain_text("off in the worst compartment.")
    titles = [title.bounding_box() for title in app.page.locator("#curves .annotation").all()]
    marks = [mark.bounding_box() for mark in app.page.locator("#curves .scatterlayer .point").all()]
    assert len(marks) == 16

    def overlap(a, b):
        return all(a[p] < b[p] + b[s] and b[p] < a[p] + a[s] for p, s in (("x", "width"), ("y", "height")))

    assert not any(overlap(mark, title) for mark in marks for title in titles)
