"""The one box of the Model page, which takes a paper's model as it is."""

import pytest
from playwright.sync_api import expect

from tests.browser.dashboard import EQUATIONS

LATEX = r"""\begin{align}
{}^{C}D_t^{\alpha} S(t) &= \Lambda - \frac{\beta S(t) I(t)}{N} - \mu S(t), \\
{}^{C}D_t^{\alpha} I(t) &= \frac{\beta S(t) I(t)}{N} - (\gamma + \mu) I(t), \\
{}^{C}D_t^{\alpha} R(t) &= \gamma I(t) - \mu R(t).
\end{align}
$N = S + I + R$
$\Lambda = 10$, $\beta = 0.6$, $\mu = 10^{-2}$, $\gamma = 0.19$
$S(0) = 990, \quad I(0) = 10, \quad R(0) = 0$
"""
IN_DOUBT = "D U = −c U Y/N M\nD Y = c U Y − g Y\nD Z = g Y\nc = 0.5, N = 2, M = 3\nU(0) = 0.99"


def test_pasted_latex_gives_verdicts_and_r0_and_is_found_in_a_new_tab(visit):
    app = visit("model")
    app.paste(LATEX)
    expect(app.page.locator("#passages")).to_contain_text("Read as LaTeX")
    app.click("Mark I as infected")
    expect(app.field("Infected of I")).to_be_checked()
    app.click("Explore this model", "link")
    expect(app.page.locator("#r0")).to_have_text("R0 = 3")
    expect(app.card("nsfd")).to_contain_text("Convergent")

    other = app.new_tab("model")
    expect(other.field(EQUATIONS)).to_have_value(LATEX)
    other.click("Rewrite as plain equations")
    assert other.field(EQUATIONS).input_value().startswith("D S = ")
    expect(other.field("Value of β")).to_have_value("0.6")
    other.click("Undo")
    expect(other.field(EQUATIONS)).to_have_value(LATEX)


def test_questions_and_missing_values_are_asked_for_calmly(visit):
    app = visit("model")
    app.paste(IN_DOUBT)
    explore, choices = app.page.locator("#explore-draft"), app.page.locator(".question .options button")
    expect(app.page.locator(".question")).to_contain_text("Line 1")
    assert (choices.count(), app.page.locator(".workbench .primary").count()) == (2, 0)
    choices.first.click()
    expect(app.page.locator("#missing-values")).to_contain_text("Give values for Y(0), Z(0) and g.")
    assert (app.page.locator(".missing").count(), app.page.get_by_role("alert").count()) == (3, 0)
    app.write("Initial value of Y", "0.01")
    app.click("Start Z at 0")
    expect(explore).to_have_count(0)
    app.write("Value of g", "1/7")
    expect(explore).to_be_visible()
    app.page.locator(".answered").get_by_text("Change").click()
    expect(choices).to_have_count(2)
    expect(explore).to_have_count(0)


@pytest.mark.slow
def test_cells_follow_the_text_and_lose_no_keystroke(visit):
    app = visit("model")
    app.paste("D Y = −k Y\nY(0) = 5\nk = 0.2")
    box, cell = app.field(EQUATIONS), app.field("Value of k")
    app.write("Value of k", "0.7")
    app.click("Use 0.2 for k")
    expect(cell).to_have_value("0.2")
    app.write("Value of k", "0.7")
    box.press("Control+End")
    box.press("5")
    expect(cell).to_have_value("0.25")

    # The answer to this edit rebuilds the tables, and comes while the cell is being typed in.
    held = []
    app.settle().page.route("**/_dash-update-component*", lambda route: held.append(route))
    box.press_sequentially("1\nD Z = m")
    cell.fill("")
    app.page.keyboard.type("1/")
    app.page.wait_for_timeout(300)
    for route in held:
        route.continue_()
    app.page.unroute_all()
    expect(app.field("Value of m")).to_be_visible()
    app.page.keyboard.type("14")
    expect(app.settle().page.locator("#overrides")).to_contain_text("k is 1/14 in the table")
    expect(cell).to_have_value("1/14")


@pytest.mark.slow
def test_a_file_of_code_opens_and_a_long_text_leaves_the_values_in_reach(visit):
    code = (
        "% A remark.\n" * 80 + "c = 0.5;\nf = @(t,y) [-c*y(1)*y(2); c*y(1)*y(2) - y(2)];\ny0 = [0.99; 0.01];"
    )
    app = visit("model")
    app.field("Open a model file").set_input_files(
        {"name": "sir.m", "mimeType": "text/plain", "buffer": code.encode()}
    )
    expect(app.page.locator("#passages")).to_contain_text("Read as MATLAB")
    expect(app.field("Value of c")).to_be_in_viewport()
    app.field(EQUATIONS).press("Control+End")
    app.page.wait_for_function("""() => {
        const box = document.querySelector(".lines textarea");
        const numbers = box.previousElementSibling.firstElementChild;
        return box.scrollTop > 1000 && Math.abs(numbers.offsetTop + box.scrollTop) <= 1;
    }""")
