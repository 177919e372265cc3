import pytest
from playwright.sync_api import expect

from fracdash import load_model, parse_model
from fracdash.service import Scenario
from fracdash.service.setting import Setting
from tests.analysis.test_cases import FOLDER

RESERVOIR = load_model(FOLDER / "reservoir-grows.toml")


def token(model, **settings):
    return Setting.of(Scenario(model, **settings)).to_token()


@pytest.mark.slow
def test_a_term_is_counted_and_left_out_again_with_the_sliders_kept(visit):
    app = visit(f"stability#{token(RESERVOIR, values={'c': 2})}")
    expect(app.page.locator("#enough")).to_contain_text("Which rate is the treatment?")
    app.tick("g")
    expect(app.page.locator("#enough .r0")).to_contain_text("16")
    app.page.get_by_role("checkbox", name="Count x*Y as a new infection in W").click()
    expect(app.settle().page.locator("#working")).to_contain_text("The model file counts it.")
    expect(app.page.locator("#working .latex").first).to_contain_text(r"R_0 = \sqrt")
    expect(app.box("c")).to_have_value("2")
    assert "[new_infections]" in Setting.from_token(app.page.url).scenario.model.source
    app.click("Go back to the automatic reading")
    expect(app.page.locator("#working")).to_contain_text("It is progression or shedding.")


def test_the_infected_are_suggested_and_the_effective_number_is_drawn(visit):
    unmarked = parse_model('flows = ["S -> I: 3*S*I", "I -> R: I"]\n[initial]\nS = 0.99\nI = 0.01\nR = 0')
    app = visit(f"stability#{token(unmarked, t_end=20)}")
    app.click("Mark I as infected")
    app.click("Explore", "link")
    expect(app.page.locator("#r0")).to_contain_text("= 3")
    app.pick("plot", "reproduction")
    axis = app.figure()["layout"]["yaxis"]
    assert (axis["title"]["text"], 2.97 < axis["range"][1] < 3.2) == ("Effective reproduction number", True)


def test_the_editor_suggests_the_infected(visit):
    app = visit("model")
    app.page.get_by_role("checkbox", name="Infected of I").uncheck()
    app.settle().click("Mark I as infected")
    expect(app.page.get_by_role("checkbox", name="Infected of I")).to_be_checked()
    expect(app.page.get_by_role("button", name="Mark I as infected")).to_have_count(0)
