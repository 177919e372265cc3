import pytest
from playwright.sync_api import expect

from fracdash import optimal_control
from fracdash.service import Scenario
from fracdash.service.setting import Setting

TABLE = "Table of rates over time"


def cost_shown(app):
    return float(
        app.page.locator("#strategies tbody tr").last.locator("td").first.inner_text().replace(",", "")
    )


@pytest.mark.slow
def test_it_opens_solved_and_a_weight_moves_the_schedule(visit):
    app = visit("control")
    expect(app.page.locator("#strategies")).to_contain_text("Converged")
    assert [len(app.figure(name)["data"]) for name in ("schedule", "epidemic")] == [3, 3]
    rates = ["t2s", "t2m", "t2x"]
    assert cost_shown(app) == pytest.approx(optimal_control("tb", rates, alpha=0.8).cost, abs=1)
    app.tick("t2s")
    app.type("weight-t2x", 10)
    expected = optimal_control("tb", rates[1:], alpha=0.8, weights={"t2x": 10})
    assert cost_shown(app) == pytest.approx(expected.cost, abs=1)
    app.page.locator("#subsets-head").scroll_into_view_if_needed()
    expect(app.page.locator("#subsets tbody tr")).to_have_count(4)


def test_from_ones_own_cost_to_explore_and_its_link(visit):
    app = visit(f"control#{Setting.of(Scenario('sir', alpha=0.8)).to_token()}")
    app.write("Greatest gamma", "1.5")
    app.write("Cost over time", "I + 100*(gama - 0.45)^2")
    expect(app.page.locator("#levers-head")).to_contain_text("Did you mean gamma?")
    app.write("Cost over time", "I + 100*(gamma - 0.45)^2")
    expect(app.page.locator("#strategies code")).to_have_text("I + 100*(gamma - 0.45)^2")
    assert cost_shown(app) == 1203
    app.click("Take this schedule to Explore")
    expect(app.page.locator("#headline")).to_contain_text("gamma follows a table up to t = 20")
    app.page.wait_for_function("() => location.hash.startsWith('#v3.')")
    link, table, curves = app.page.url, app.field(TABLE).input_value(), app.drawn()

    app.click("Control", "link")
    app.page.reload()
    expect(app.field("Cost over time")).to_have_value("I + 100*(gamma - 0.45)^2")
    expect(app.page.locator("#strategies")).to_contain_text("1203")

    other = visit(link)
    expect(other.field(TABLE)).to_have_value(table)
    assert other.drawn() == curves
    other.write(TABLE, "t gamma\n0 1\n5 -1")
    expect(other.page.locator(".side")).to_contain_text("Line 3, for gamma: A rate cannot be negative")
    other.click("Remove the table")
    expect(other.page.locator("#headline")).not_to_contain_text("follows a table")
