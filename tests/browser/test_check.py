"""Checking a paper of one's own."""

import json
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.test_pasting import LATEX

DATA = Path(__file__).parents[1] / "data"


def cards(app):
    return app.page.locator("#check-claims .claim")


def add(app, kind, printed, **boxes):
    app.click(kind)
    card = cards(app).nth(cards(app).count() - 1)
    for name, text in {"printed": printed, **boxes}.items():
        card.locator(f'[name="{name}"]').fill(text)
    return card


def test_from_a_pasted_model_with_a_true_and_a_false_claim_to_the_report(visit, tmp_path):
    app = visit("model")
    app.paste(LATEX)
    app.click("Mark I as infected")
    app.click("Explore this model", "link")
    app.click("Papers", "link")
    expect(app.page.locator("#check")).to_be_hidden()
    app.click("Check another paper")
    app.field("Title").fill("Flu <b>and</b> births")
    true = add(app, "R₀", r"\mathcal{R}_0 = \frac{\beta}{\gamma + \mu}", where="Equation 4")
    false = add(app, "Threshold", "0.45", of="γ", where="Table 3")  # it is β − μ = 0.59
    bad = add(app, "Eigenvalues", "−0,5")
    app.page.reload()  # before any answer has come
    expect(true).to_contain_text("Agrees")
    expect(false).to_contain_text("Differs")
    expect(false.locator("td").last).to_have_text("0.59")
    expect(bad).to_contain_text("has a comma")
    expect(app.page.locator('#check-general [data-claim="paper-balance"]')).to_contain_text("Holds")

    saved = app.download("Save as a file", tmp_path)
    bad.get_by_role("button", name="Remove").click()
    report = app.download("Report for the authors", tmp_path)
    assert (saved.name, report.name) == ("flu-b-and-b-births-paper.toml", "flu-b-and-b-births-check.html")
    app.click("Undo")
    expect(bad.locator('[name="printed"]')).to_have_value("−0,5")

    app.page.set_input_files('[data-upload="openCheckFile"]', saved)
    expect(app.page.locator("#check-kept option")).to_have_count(2)
    expect(false.locator('[name="of"]')).to_have_value("γ")

    page = app.page.context.new_page()
    page.goto(report.as_uri())
    expect(page.locator("h1")).to_have_text("A check of “Flu <b>and</b> births”")
    expect(page.locator(".claim h3").first).to_have_text("Equation 4 Agrees")
    claim = page.locator(".claim", has_text="Table 3")
    expect(claim).to_contain_text("Differs")
    claim.get_by_role("link").click()
    expect(page.locator("#r0")).to_have_text("R0 = 3")


@pytest.mark.slow
def test_a_kept_paper_of_version_1_opens_and_stays_apart_from_explore(visit):
    ((key, entry),) = json.loads((DATA / "kept-paper-v1.json").read_text(encoding="utf-8")).items()
    script = f"localStorage[{json.dumps(key)}] ??= {json.dumps(json.dumps(entry))}"
    app = visit("papers", script=script)
    app.click("Check another paper")
    expect(cards(app)).to_contain_text("Agrees")
    cards(app).get_by_role("link").click()
    expect(app.page.locator("#r0")).to_have_text("R0 = 4")
    app.settle()
    app.page.go_back()  # to the opening model, which is TB
    app.settle()
    expect(app.page.locator("#check-model")).to_contain_text("α = 1,")
    app.click("Use those for this paper")
    expect(cards(app)).to_contain_text("has no “beta”")
    app.click("Undo")
    expect(cards(app)).to_contain_text("Agrees")
    app.click("Delete")
    expect(cards(app)).to_have_count(0)
    app.click("Undo")
    expect(app.field("Title")).to_have_value("A kept paper")
    app.click("← The five papers")
    expect(app.page.locator("#claims")).to_contain_text("agree in full")
