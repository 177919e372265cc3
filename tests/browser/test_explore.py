import pytest
from playwright.sync_api import expect


def test_it_opens_on_tb_with_sliders_plot_and_verdicts_in_view(visit):
    app = visit()
    lines = [trace["name"] for trace in app.figure()["data"] if trace["mode"] == "lines"]
    assert lines == ["Reference", "NSFD+", "SFD", "GEM", "PCM"]
    assert "18.65" in app.text("#r0")
    assert "5054.24" in app.text("#equilibria")
    for part in (
        *map(app.control, ("alpha", "h", "tau", "t2x")),
        app.page.locator("#curves"),
        app.card("nsfd-plus"),
        app.card("pcm"),
    ):
        expect(part).to_be_in_viewport(ratio=1)


def test_each_slider_moves_the_plot_while_it_is_held(visit):
    app = visit()
    wedge = app.figure("eigenvalues")["layout"]["shapes"]
    for name, start, end in (("alpha", 0.8, 0.95), ("h", 0.4, 0.3), ("tau", 0, 0.5), ("t2x", 0, 0.02)):
        before, value = app.drawn(), app.box(name).input_value()
        app.drag(name, start, end, release=False)
        assert app.drawn() != before
        assert app.box(name).input_value() != value
        app.page.mouse.up()
    assert app.figure("eigenvalues")["layout"]["shapes"] != wedge


def test_raising_h_turns_sfd_divergent_and_not_nsfd(visit):
    app = visit()
    app.type("h", 0.1)
    app.tick("nsfd")
    expect(app.card("sfd")).to_contain_text("Convergent")
    app.drag("h", 0.4, 0.6)
    expect(app.box("h")).to_have_value("1")
    expect(app.card("sfd")).to_contain_text("DivergentIt blows up at t ≈ 4.")
    expect(app.card("nsfd")).to_contain_text("Convergent")
    expect(app.page.locator("#curves").get_by_text("SFD blows up")).to_be_visible()
    app.tick("log")
    expect(app.page.locator("#curves").get_by_text("SFD blows up")).to_be_visible()


def test_bad_input_gets_a_message_and_loses_nothing(visit):
    app = visit()
    app.type("t2s", 3)
    good = app.drawn()
    for name, text, complaint, mended in (
        ("alpha", "", "empty", 0.8),
        ("alpha", "0", "from 0.01 to 1", 0.8),
        ("h", "fast", "not a number", 0.25),
        ("h", "1e-6", "Raise h to", 0.25),
        ("t2m", "-2", "cannot be negative", 0.034),
    ):
        app.type(name, text)
        expect(app.control(name).get_by_role("alert")).to_contain_text(complaint)
        expect(app.box(name)).to_have_value(text)
        expect(app.box("t2s")).to_have_value("3")
        assert app.drawn() == good
        app.type(name, mended)
        expect(app.control(name).get_by_role("alert")).to_have_count(0)


def test_a_preset_shows_when_it_is_edited_and_resets(visit):
    app = visit()
    app.pick("preset", "awareness-2")
    expect(app.page.get_by_label("Model").first).to_have_value("awareness")
    expect(app.control("tau")).to_have_count(0)
    expect(app.page.get_by_text("Edited")).to_be_hidden()
    app.type("h", 2)
    expect(app.page.get_by_text("Edited")).to_be_visible()
    app.click("Reset")
    expect(app.box("h")).to_have_value("20")
    expect(app.page.get_by_text("Edited")).to_be_hidden()


def test_every_model_draws(visit):
    app = visit()
    for name, r0 in (("salmonella", "0.4445"), ("awareness", "1.157"), ("sir", "3.778"), ("seir", "= 3")):
        app.pick("model", name)
        assert r0 in app.text("#r0")
        assert len(app.drawn()) == 5


def test_methods_can_be_ticked_and_one_that_does_not_apply_says_why(visit):
    app = visit()
    app.tick("rk4")
    expect(app.card("rk4")).to_contain_text("only equations of order α = 1")
    app.type("alpha", 1)
    expect(app.card("rk4")).to_contain_text("Convergent")
    assert app.figure()["data"][-1]["name"] == "RK4"


def test_small_panels_and_the_log_scale(visit):
    app = visit()
    app.pick("plot", "all")
    app.tick("log")
    layout = app.settle().figure()["layout"]
    assert [axis["type"] for name, axis in layout.items() if name.startswith("yaxis")] == ["log"] * 8


def test_a_cell_of_the_table_loads_its_run(visit):
    app = visit()
    app.page.click('[data-key="pcm 1"]')
    expect(app.box("h")).to_have_value("1")
    expect(app.card("pcm")).to_contain_text("Divergent")
    expect(app.page.locator("#curves")).to_be_in_viewport(ratio=1)


@pytest.mark.slow
def test_the_page_recovers_from_failed_requests(visit):
    app = visit()
    before = app.drawn()
    app.page.route("**/_dash-update-component*", lambda route: route.abort(), times=3)
    app.type("alpha", 0.9)
    assert app.drawn() != before
    expect(app.page.get_by_role("alert")).to_have_count(0)
    app.faults.clear()  # the browser rightly logged the requests that were cut
