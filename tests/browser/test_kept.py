"""Nothing typed is lost: the models and scenarios that the browser keeps."""

import json

import pytest
from playwright.sync_api import expect

from fracdash import parse_model
from fracdash.service import Scenario
from fracdash.service.setting import Setting
from tests.browser.dashboard import EQUATIONS
from tests.servers import ROOT

KEPT = {
    key: json.dumps(entry)
    for key, entry in json.loads((ROOT / "tests/data/kept-v1.json").read_text(encoding="utf-8")).items()
}
UNREADABLE = {
    "fracdash kept cut": '{"version": 1, "kind": "mod',
    "fracdash kept newer": '{"version": 2, "kind": "model", "name": "Later", "changed": 1}',
    "fracdash kept odd": '{"version": 1, "kind": "model", "name": "Odd", "changed": 1, "draft": {"rows": 3}}',
}
DECAY = "D Y = −k Y\nk = 0.2\nY(0) = 5"
MARKUP = "<img src=x onerror=alert(1)>"


def storing(items, area="localStorage"):
    """A script that fills the storage before the first page, and no later one."""
    return (
        f"if (!localStorage.filled) {{ localStorage.filled = 1; Object.assign({area}, {json.dumps(items)}) }}"
    )


def stored(app):
    return app.page.evaluate("({...localStorage})")


def listed(app):
    return app.page.locator('select[name="model"] optgroup option').all_text_contents()


def pick(app, name):
    app.page.select_option('select[name="model"]', label=name)
    app.settle()


def press(app, name):
    app.page.get_by_role("button", name=name, exact=True).first.click()


def test_the_list_renames_copies_deletes_and_undoes_and_spares_what_it_cannot_read(visit):
    app = visit("model", script=storing(KEPT | UNREADABLE))
    expect(app.field("Value of r")).to_have_value("1/4")
    press(app, "My models")
    expect(app.page.locator("#my-models")).to_contain_text("3 that are damaged or from a newer fracdash")
    press(app, "Rename Harvest")
    app.field("New name").fill(MARKUP)
    app.field("New name").press("Enter")
    expect(app.field("Name")).to_have_value(MARKUP)
    press(app, f"Copy {MARKUP}")
    press(app, "Delete Decay, from a link")
    assert listed(app) == [f"{MARKUP}, copy", MARKUP]
    for _ in range(3):
        app.page.locator("#my-models").get_by_role("button", name="Undo").click()
    assert listed(app) == ["Decay, from a link", "Harvest"]

    app.click("Open SIR with memory")
    expect(app.box("alpha")).to_have_value("0.6")
    assert [pin.name for pin in Setting.from_token(app.page.url).pins] == ["without"]
    pick(app, "Harvest")
    assert [app.box(name).input_value() for name in ("alpha", "u", "r")] == ["0.7", "0.15", "0.25"]
    assert UNREADABLE.items() <= stored(app).items()


@pytest.mark.slow
def test_sliders_survive_an_edit_and_a_change_of_model(visit):
    app = visit("model", script=storing(KEPT))
    app.click("Explore this model", "link")
    app.type("K", 12)
    app.click("Model", "link")
    app.write("Label of X", "Fish")
    app.write("Value of u", "0.05")
    app.click("Explore this model", "link")
    expect(app.page.locator("#curves")).to_contain_text("Fish")
    pick(app, "Decay, from a link")
    expect(app.box("k")).to_have_value("0.3")
    pick(app, "Harvest")
    assert [app.box(name).input_value() for name in ("alpha", "h", "K", "u")] == ["0.7", "0.5", "12", "0.05"]


@pytest.mark.slow
def test_a_full_storage_is_said_and_keeps_what_it_had(visit):
    app = visit("model", script=storing(KEPT))
    app.page.evaluate("""() => {
        for (let size = 1 << 23; size; size >>= 1) {
            try { localStorage.ballast = (localStorage.ballast ?? "") + "x".repeat(size) } catch {}
        }
    }""")
    before = stored(app)
    app.write("Label of X", "Fish, " * 20)
    expect(app.page.get_by_role("alert")).to_contain_text("storage is full")
    assert stored(app) == before
    press(app, "My models")
    press(app, "Delete SIR with memory")
    expect(app.page.locator("#notices")).to_be_hidden()
    assert "Fish" in stored(app)["fracdash kept m0000001-drafted"]


@pytest.mark.slow
def test_a_forbidden_storage_is_said_and_the_page_works_without(visit):
    forbid = "Object.defineProperty(window, 'localStorage', { get() { throw new DOMException('No.') } })"
    app = visit("model", script=forbid)
    expect(app.page.locator("#notices")).to_be_hidden()
    app.paste(DECAY)
    app.click("Explore this model", "link")
    expect(app.page.get_by_role("alert")).to_contain_text("does not let the page store")
    assert listed(app.open("model")) == ["Y model"]
    expect(app.field(EQUATIONS)).to_have_value(DECAY)


@pytest.mark.slow
def test_two_tabs_follow_each_other_and_a_clash_keeps_both(visit):
    first = visit("model", script=storing(KEPT))
    second = first.new_tab("model")
    first.write("Label of X", "Fish")
    expect(second.field("Label of X")).to_have_value("Fish")
    second.paste(DECAY)
    first.write("Name", "Fishery")
    assert listed(first) == listed(second.settle()) == ["Y model", "Decay, from a link", "Fishery"]

    # A tab hears nothing of its own writing, so this is a change that it has missed.
    first.page.evaluate(
        "key => localStorage[key] = localStorage[key].replace('year', 'week')", next(iter(KEPT))
    )
    first.write("Horizon", "40")
    drafts = [json.loads(text).get("draft", {}) for key, text in stored(first).items() if "kept" in key]
    assert {("week", "30"), ("year", "40")} <= {(d.get("time_unit"), d.get("t_end")) for d in drafts}


@pytest.mark.slow
def test_another_model_in_the_box_begins_anew_and_the_former_stays(visit):
    app = visit("model")
    app.paste("D S = −β S I\nD I = β S I − γ I")
    expect(app.field("Value of β")).to_have_value("")
    assert listed(app) == ["SI model"]
    box, text = app.field(EQUATIONS), app.field(EQUATIONS).input_value()
    box.press("Space")
    box.press("Backspace")
    app.write("Name", "First")
    app.write("Value of β", "0.3")

    box.press("Control+End")
    for _ in text:
        box.press("Backspace")
    app.paste("D X = −β X")
    assert (app.field("Name").input_value(), app.field("Value of β").input_value()) == ("", "")
    assert listed(app) == ["X model", "First"]
    app.click("Undo")
    assert (box.input_value(), app.field("Value of β").input_value()) == (text, "0.3")

    app.paste(text.replace("γ", "μ"))
    expect(app.field("Value of β")).to_have_value("0.3")
    box.select_text()
    box.press("x")
    box.press("Control+z")
    expect(app.settle().field("Value of β")).to_have_value("0.3")
    assert listed(app) == ["X model", "First"]


@pytest.mark.slow
def test_links_revisions_and_the_back_button_replace_nothing(visit):
    app = visit("model")
    app.click("Explore this model", "link")
    app.click("Model", "link")
    app.write("Value of γ", "0.2")
    app.click("Explore this model", "link")
    for _ in range(2):
        app.page.go_back()
        app.settle()
    assert Setting.from_token(app.page.url).scenario.value("γ") == 0.1
    assert listed(app) == ["SIS with treatment"]

    namesake = parse_model('name = "SIS with treatment"\nflows = ["I -> : I"]\n[initial]\nI = 1')
    app.open(f"#{Setting.of(Scenario(namesake)).to_token()}")
    pick(app, "SEIR")
    app.click("Stability", "link")
    for name in ("SEIR", "SIS with treatment"):
        pick(app, name)
        app.page.locator("#working input:enabled").last.click()
        app.settle()
    assert listed(app) == ["SEIR, revised", "SIS with treatment (2)", "SIS with treatment"]
    app.click("Model", "link")
    app.write("Label of I", "Ill")
    app.click("Explore this model", "link")
    model = Setting.from_token(app.page.url).scenario.model
    assert (model.labels["I"], model.parameters["γ"].value, list(model.new_infections)) == ("Ill", 0.2, ["I"])


@pytest.mark.slow
def test_a_scenario_is_kept_by_name_and_an_unfinished_draft_opens_in_the_editor(visit):
    released = {"name": "Half done", "text": "D S = −β S (", "rows": [["β", {"value": "1"}]], "base": ""}
    app = visit(script=storing({"fracdash draft": json.dumps(released)}, "sessionStorage"))
    app.type("h", 0.5)
    press(app, "My models")
    app.field("Name of the scenario").fill("Coarse")
    press(app, "Keep the present scenario")

    other = app.new_tab()
    pick(other, "Half done")
    expect(other.field(EQUATIONS)).to_have_value(released["text"])
    press(other, "My models")
    other.click("Open Coarse")
    expect(other.box("h")).to_have_value("0.5")
    expect(other.page.locator("#curves")).to_be_visible()
