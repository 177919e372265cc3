import pytest
from playwright.sync_api import expect

from fracdash.service import Scenario
from fracdash.service.setting import Setting
from tests.support import BISTABLE, treatment


def at(visit, model="tb", **settings):
    return visit(f"stability#{Setting.of(Scenario(model, **settings)).to_token()}")


def show(app, name):
    app.page.locator(f"#{name}-frame").scroll_into_view_if_needed()
    return app.settle()


def test_bistable_tb_and_the_line_of_sir(visit):
    app = at(visit, values=BISTABLE)
    expect(app.page.locator("#rests")).to_contain_text("5986.06")
    expect(app.page.locator("#rests")).to_contain_text("35.0572")
    expect(app.page.locator("#enough")).to_contain_text("bistability defeats it")
    app.pick("model", "sir")
    expect(app.page.locator("#rests")).to_contain_text("Line of equilibria")


def test_roots_cross_at_the_delay_marked_on_its_slider(visit):
    app = at(visit, tau=0.05, power="all", values=treatment(15))
    expect(app.control("tau").get_by_role("img")).to_have_accessible_name(
        "Disease-free: critical delay 0.08527"
    )
    assert max(app.figure("roots")["data"][0]["x"]) < 0
    app.type("tau", 0.1)
    assert max(app.figure("roots")["data"][0]["x"]) > 0


def test_enough_treatment_is_marked_and_applied_in_one_click(visit):
    app = at(visit)
    expect(app.control("t2x").get_by_role("img")).to_have_accessible_name("R₀ falls below 1 at 10.42")
    assert app.figure("elasticity")["data"][0]["y"][0] == "d"
    app.click("Apply 10.5")
    expect(app.box("t2m")).to_have_value("10.5")
    expect(app.page.locator("#rests")).to_contain_text("settles on the disease-free")


def test_critical_steps_multipliers_branches_and_accuracy(visit):
    app = at(visit, alpha=0.8)
    expect(app.control("h").get_by_role("img", name="SFD is unstable past h = 0.1251")).to_have_count(1)
    app.click("Set α = 1")
    expect(app.page.locator("#schemes")).to_contain_text("0.98249")
    assert len(app.figure("multipliers")["data"]) == 4
    assert {(t["name"], "dash" in t["line"]) for t in show(app, "branches").figure("branches")["data"]} == {
        ("Stable", False),
        ("Unstable", True),
    }
    assert (
        show(app, "error-by-step")
        .figure("error-by-step")["data"][3]["name"]
        .startswith(("PCM: order 2", "PCM: order 1.9"))
    )


@pytest.mark.slow
def test_a_map_can_be_cancelled_leaves_the_sliders_free_and_loads_a_point(visit):
    app = at(visit, alpha=0.8)
    app.page.locator("#map-frame").scroll_into_view_if_needed()
    app.page.select_option('select[name="quantity"]', "verdict implicit-euler")
    app.page.select_option('select[name="x"]', "t2x")
    expect(app.page.locator("#map")).to_contain_text("t2x")
    app.page.get_by_role("button", name="Cancel").click()
    expect(app.settle().page.get_by_role("button", name="Go on")).to_be_visible()
    assert None in app.figure("map")["data"][0]["z"][-1]

    app.page.select_option('select[name="quantity"]', "r0")
    app.page.select_option('select[name="y"]', "t2m")
    app.type("t2s", 20)
    expect(app.page.get_by_role("progressbar")).to_have_count(0)
    assert app.figure("map")["data"][1]["name"] == "R₀ = 1"
    area = app.page.locator("#map .nsewdrag").bounding_box()
    app.page.mouse.click(area["x"] + 0.8 * area["width"], area["y"] + 0.2 * area["height"], delay=50)
    app.settle()
    assert [round(float(app.box(name).input_value())) for name in ("t2x", "t2m")] == [20, 20]
