import pytest
from playwright.sync_api import expect

import fracdash
from fracdash.service import Scenario
from fracdash.service.setting import Setting
from fracdash.tables.grid import MAX_BYTES

DECAY = 'name = "Decay"\nflows = ["A -> B: k * A"]\n[initial]\nA = 100\nB = 0\n[parameters]\nk = 0.3\n'


def enter(dashboard, label, text):
    box = dashboard.page.get_by_label(label, exact=True)
    box.fill(text)
    box.press("Enter")


def upload(dashboard, content, name="cases.csv"):
    dashboard.page.get_by_label("Upload a table").set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": content}
    )


def test_the_page_opens_fitted_and_an_upload_goes_to_explore(visit):
    dashboard = visit("fit")
    page = dashboard.page
    for figure in ("1.6998", "0.44687", "3874.4"):
        expect(page.locator("#fit-result")).to_contain_text(figure)
    expect(page.locator("#memory-result")).to_contain_text("Memory does not help here")

    run = fracdash.solve("sir", method="rk4", h=0.05, t_end=15, values={"beta": 1.25, "gamma": 0.35})
    lines = [
        f"{day + 1:02}.03.2021;{run.y[1, 20 * day]:.5f}".replace(".", ",").replace(",", ".", 2)
        for day in range(16)
    ]
    table = "\r\n".join(
        ["Grippe in der Schule", "Datum;<b>Fälle</b>", *reversed(lines), "", "Quelle: erfunden"]
    )
    upload(dashboard, table.encode("cp1252"))
    expect(page.locator("#fit-preview")).to_contain_text("<b>Fälle</b>")
    expect(page.locator("#fit-preview")).to_contain_text("2021-03-16")
    expect(page.locator("#fit-result")).to_contain_text("1.25")

    dashboard.click("Open in Explore", "link")
    expect(page.locator('[data-page="explore"]')).to_have_class("page open")
    assert float(dashboard.control("beta").locator("[type=text]").input_value()) == pytest.approx(
        1.25, rel=1e-4
    )
    assert float(dashboard.control("gamma").locator("[type=text]").input_value()) == pytest.approx(
        0.35, rel=1e-4
    )
    page.go_back()
    expect(page.locator("#fit-name")).to_have_text("cases.csv")

    enter(dashboard, "Upper bound of beta", "1")
    expect(page.locator("#fit-result")).to_contain_text("beta sits on its bound")
    operator = page.locator('[name="fit-operator"]')
    expect(operator).to_be_hidden()
    page.get_by_text("Operator and separate orders").click()
    operator.select_option("caputo-fabrizio")
    expect(page.locator("#memory-head")).to_contain_text("Does a lower order help?")
    page.get_by_label("Compare the operators").check()
    expect(page.locator('[data-progress="ranking"]')).to_contain_text("of 40")
    page.reload()
    expect(operator).to_be_visible()
    expect(page.get_by_label("Compare the operators")).to_be_checked()
    page.get_by_label("Compare the operators").uncheck()
    expect(page.locator("#fit-result")).to_contain_text("beta sits on its bound")
    expect(page.locator("#fit-name")).to_have_text("cases.csv")
    expect(page.locator("#fit-preview")).to_contain_text("2021-03-16")
    page.get_by_role("button", name="Example").click()
    expect(page.locator("#fit-result")).to_contain_text("3874.4")


@pytest.mark.slow
def test_an_own_model_is_fitted_to_a_pasted_table_once_its_dates_are_settled(visit):
    dashboard = visit(
        "fit#" + Setting.of(Scenario(fracdash.parse_model(DECAY + "[defaults]\nshown = 'A'"))).to_token()
    )
    page = dashboard.page
    page.get_by_label("Model to fit").select_option("explored")
    expect(page.locator('[data-message~="fit-time"]')).to_contain_text("time_unit")
    page.get_by_label("Paste a table").fill("day\tleft\n0\t100\n1\t50\n2\t25\n3\t12.5\n")
    expect(page.locator("#fit-result")).to_contain_text("0.69315")

    enter(dashboard, "Value of k", "fast")
    expect(page.locator('[data-message="fit-value-k"]')).to_contain_text("not a number")
    expect(page.get_by_label("Value of k")).to_have_value("fast")

    page.get_by_label("Model to fit").select_option("sir")
    page.get_by_label("Paste a table").fill(
        "when,ill\n03/04/2020,3\n04/04/2020,9\n05/04/2020,30\n06/04/2020,80\n"
    )
    expect(page.locator('[data-message~="fit-dates"]')).to_contain_text("may be 2020-04-03 or 2020-03-04")
    page.get_by_label("Order in dates").select_option("dmy")
    expect(page.locator("#fit-preview")).to_contain_text("2020-04-06")

    upload(dashboard, b"when,ill\n03/04/2020,3\n03/05/2020,9\n")  # another table is asked about afresh
    expect(page.locator('[data-message~="fit-dates"]')).to_contain_text("may be")


@pytest.mark.slow
def test_a_long_fit_can_be_cancelled_and_fits_a_phone(visit):
    dashboard = visit("", viewport={"width": 390, "height": 800})
    page = dashboard.page
    page.get_by_role("link", name="Fit", exact=True).click()
    expect(page.locator("#fit-result")).to_contain_text("3874.4")
    assert page.evaluate("document.querySelector('main').scrollWidth") <= 390
    page.get_by_label("Free alpha").check()
    page.get_by_label("Free S", exact=True).check()
    page.get_by_text("Totals, corrections, intervals and starts").click()
    enter(dashboard, "Starts", "50")
    for lane in ("fit", "memory"):
        bar = page.locator(f'[data-progress="{lane}"]')
        expect(bar).to_contain_text("of 50" if lane == "fit" else "of 74")
        bar.get_by_role("button", name="Cancel").dispatch_event("click")
    dashboard.settle()
    bar = page.locator('[data-progress="fit"]')
    reached = int(bar.get_by_role("progressbar").get_attribute("value"))
    assert reached < 50
    bar.get_by_role("button", name="Go on").click()
    expect(bar.locator(f'progress[value="{reached}"]')).to_have_count(0)


def outbreak(beta, days):
    return fracdash.solve("sir", method="rk4", h=0.05, t_end=days, values={"beta": beta, "gamma": 0.4}).y[
        :, ::20
    ]


@pytest.mark.slow
def test_the_rows_of_a_wide_table_are_summed_by_their_label_and_fitted(visit):
    dashboard = visit("fit")
    page = dashboard.page
    lines = [["Province", "Country", *(f"3/{day + 1}/21" for day in range(16))]]
    for labels, beta, share in (
        (["", "Aland"], 1.5, 1),
        (["N", "Bland"], 1.25, 0.3),
        (["S", "Bland"], 1.25, 0.7),
    ):
        lines.append([*labels, *(f"{share * ill:.5f}" for ill in outbreak(beta, 15)[1])])
    upload(dashboard, "\n".join(map(",".join, lines)).encode())
    expect(page.locator("#fit-preview")).to_contain_text("Time runs across the columns")
    expect(page.locator("#fit-result strong").first).to_have_text("1.5")

    enter(dashboard, "Observed row 1", "Bland")
    expect(page.locator('[data-message~="fit-sum_repeats"]')).to_contain_text("lines 3 and 4")
    page.get_by_label("Rows with one label").select_option("sum")
    expect(page.locator("#fit-result strong").first).to_have_text("1.25")


@pytest.mark.slow
def test_a_line_list_is_counted_fitted_and_forecast(visit):
    dashboard = visit("fit")
    page = dashboard.page
    left = outbreak(1.25, 20)[0].round().astype(int)
    onsets = [day + 1 for day in range(20) for _ in range(left[day] - left[day + 1])]
    cases = "".join(f"{k},2021-03-{day:02},{20 + k % 47}\n" for k, day in enumerate(reversed(onsets)))
    upload(dashboard, f"id,onset,age\n{cases}".encode())
    expect(page.locator('[data-message="fit-where"]')).to_contain_text("count the rows")
    page.get_by_label("Rows with one time").select_option("day")
    dashboard.pick("fit-residuals", "negative-binomial")
    enter(dashboard, "Last rows to forecast", "5")
    expect(page.locator("#fit-result")).to_contain_text("holds 5 of 5 values")
    assert float(page.locator("#fit-result strong").first.inner_text()) == pytest.approx(1.25, rel=0.02)


def test_a_file_that_is_too_large_is_refused_in_the_browser(visit, tmp_path):
    dashboard = visit("fit")
    (tmp_path / "large.csv").write_bytes(b" " * (MAX_BYTES + 1))  # a path is far quicker to hand over
    dashboard.page.get_by_label("Upload a table").set_input_files(tmp_path / "large.csv")
    expect(dashboard.page.locator('[data-message~="fit-upload"]')).to_contain_text("more than 40 MB")
    expect(dashboard.page.locator("#fit-result")).to_contain_text("3874.4")
