import json
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from fracdash import load_model
from tests.servers import ROOT, serving

MARKUP = "<img src=x onerror=alert(1)> $x$"


@pytest.mark.slow
def test_a_typed_model_gives_the_same_numbers_by_link_on_another_server_and_by_script(visit, tmp_path):
    app = visit("model", permissions=["clipboard-read", "clipboard-write"])
    app.pick("start", "blank")
    app.write("Equations or flows", "dS/dt = Λ − β S I − μ S\ndI/dt = βSI − (μ + γ) I")
    for label, text in {
        "Initial value of S": "90",
        "Initial value of I": "1",
        "Value of Λ": "1",
        "Value of β": "1/100",
        "Value of μ": "0.01",
        "Value of γ": "0.24",
        "Label of I": MARKUP,
    }.items():
        app.write(label, text)
    app.page.get_by_label("Infected of I").check()
    app.page.get_by_text("Schemes of your own").click()
    app.write("Schemes", "D S = Λ − β new(S) I − μ new(S)\nD I = β new(S) I − μ new(I)")
    expect(app.page.locator("#scheme-checks")).to_contain_text("right side for I is not the model's")
    app.write("Schemes", "D S = Λ − β new(S) I − μ new(S)\nD I = β new(S) I − (μ + γ) new(I)")
    expect(app.page.locator("#model-preview .diagram circle")).to_have_count(2)
    app.click("Explore this model", "link")
    app.type("alpha", 0.9)
    expect(app.card("own")).to_contain_text("Convergent")
    expect(app.page.locator("#r0")).to_have_text("R0 = 4")
    expect(app.page.locator("#curves")).to_contain_text(MARKUP)
    assert app.figure("eigenvalues")["data"][0]["x"] == pytest.approx([0.75, -0.01])

    app.click("Copy link")
    fragment = app.page.evaluate("navigator.clipboard.readText()").partition("#")[2]
    with serving(tmp_path / "cache") as elsewhere:
        other = visit(f"#{fragment}", at=elsewhere)
        assert other.figure()["data"] == app.figure()["data"]
        assert (other.text("#cards"), other.text("#equilibria")) == (
            app.text("#cards"),
            app.text("#equilibria"),
        )

    last_row = app.download("Every point, as CSV", tmp_path).read_text().splitlines()[-1].split(",")
    command = [sys.executable, "-c", app.download("A Python script", tmp_path).read_text()]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert all(value in printed for value in last_row[:-2])

    app.pick("model", "sir")
    app.page.select_option('select[name="model"]', label="SI model")
    expect(app.box("alpha")).to_have_value("0.9")


def test_an_error_keeps_the_text_and_so_does_a_reload(visit):
    app = visit("model")
    app.write("Equations or flows", "D S = -β S I\nD I = (β S I")
    expect(app.page.get_by_role("alert")).to_contain_text("Line 2:")
    app.page.reload()
    expect(app.page.get_by_label("Equations or flows")).to_have_value("D S = -β S I\nD I = (β S I")
    saved = {
        "name": "seir.toml",
        "mimeType": "text/plain",
        "buffer": load_model("seir").source.replace("\n", "\r\n").encode("utf-16"),
    }
    app.page.get_by_label("Open a model file").set_input_files(saved)
    expect(app.page.get_by_label("Value of omega")).to_have_value("0.01")
    app.click("Undo")
    expect(app.page.get_by_label("Equations or flows")).to_have_value("D S = -β S I\nD I = (β S I")


@pytest.mark.slow
def test_reload_back_forward_and_a_damaged_link(visit):
    app = visit()
    app.type("h", 0.5)
    app.page.wait_for_function("() => history.length > 2")
    for move, step in ((app.page.reload, "0.5"), (app.page.go_back, "0.25"), (app.page.go_forward, "0.5")):
        move()
        expect(app.box("h")).to_have_value(step)
        app.settle()
    damaged = visit(app.page.url[:-12])
    expect(damaged.page.get_by_role("alert")).to_contain_text("This link is damaged")
    assert len(damaged.drawn()) == 5


@pytest.mark.slow
def test_pins_saving_opening_and_the_other_exports(visit, tmp_path):
    app = visit()
    app.write("Name of the pin", "untreated")
    app.click("Pin this scenario")
    app.type("t2x", 12)
    assert [trace["name"] for trace in app.figure("pinned")["data"]] == ["untreated", "Now"]
    expect(app.page.locator("#pins tr", has_text="Time of the peak").locator("td").first).to_have_text("20")

    saved = app.download("Save", tmp_path)
    assert json.loads(saved.read_text())["version"] == 1
    assert r"\begin{tabular}" in app.download("The verdict table, as LaTeX", tmp_path).read_text()
    assert app.download("The verdict table, as CSV", tmp_path).read_text().startswith("h,NSFD+,SFD")
    report = app.page.context.new_page()
    report.set_content(app.download("A report, as HTML", tmp_path).read_text())
    assert report.evaluate("[...document.images].map(image => image.naturalWidth > 400)") == [True] * 3
    expect(report.locator(".card")).to_have_count(8)

    fresh = visit()
    fresh.page.get_by_label("Open", exact=True).set_input_files(saved)
    expect(fresh.box("t2x")).to_have_value("12")
    fresh.page.locator(".pins").scroll_into_view_if_needed()
    fresh.click("Load untreated")
    expect(fresh.box("t2x")).to_have_value("0.034")
