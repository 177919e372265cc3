"""What a user waits for, in Chromium against gunicorn."""

import compileall
import statistics
import tempfile
import time

from playwright.sync_api import Browser, sync_playwright

from benchmarks.timing import Rows, ms, spread, target
from fracdash.compiling import PACKAGE
from tests.browser.chromium import QUIET, find_chromium
from tests.browser.dashboard import Dashboard
from tests.servers import GUNICORN, free_port, serving

_VISITS = 5
# The time of the first frame after the curves are drawn. Polling from outside would add up to half a second.
_NOTE_FIRST_PLOT = """new MutationObserver((_, observer) => {
    if (!document.querySelector("#curves .js-line")) return;
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => (window.firstPlot = Date.now())));
}).observe(document, {childList: true, subtree: true});"""
_HELPERS = """
const frame = () => new Promise(requestAnimationFrame);
const plot = document.querySelector("#curves .js-plotly-plot");
const slider = document.querySelector('[data-control="alpha"] [type=range]');
const move = (value) => { slider.value = value; slider.dispatchEvent(new Event("input", {bubbles: true})); };
const shownOrder = () => fracdash.session.setting().scenario.alpha;
const start = performance.now();
"""
_ONE_MOVE = f"""async (value) => {{ {_HELPERS}
    const drawn = new Promise((resolve) => plot.once("plotly_afterplot", resolve));
    move(value);
    await drawn;
    await frame();
    const curves = performance.now() - start;
    while (shownOrder() !== value || document.querySelector('.stale[data-lane="verdicts"]')) await frame();
    return [curves / 1000, (performance.now() - start) / 1000];
}}"""
_DRAG = f"""async () => {{ {_HELPERS}
    const repaints = [];
    let curve = plot.data[0].y.bdata;
    plot.on("plotly_afterplot", () => {{ // a resize repaints too, with the same curves
        if (plot.data[0].y.bdata !== curve) repaints.push(performance.now());
        curve = plot.data[0].y.bdata;
    }});
    for (let k = 0; k < 60; k++) {{
        move(1 - k / 100);
        await new Promise((resolve) => setTimeout(resolve, 1000 / 30));
    }}
    const released = performance.now();
    await new Promise((resolve) => setTimeout(resolve, 2000));
    const gaps = repaints.map((at, k) => at - (repaints[k - 1] ?? start));
    const rest = repaints.at(-1) - released + 1000 / 30;
    return [repaints.length, Math.max(...gaps) / 1000, rest / 1000, shownOrder()];
}}"""
_EMPTY_CALLBACK = """async (text) => {
    const start = performance.now(), target = document.getElementById("answered").parentNode;
    const anything = {subtree: true, childList: true, characterData: true};
    const changed = new Promise((resolve) => new MutationObserver(resolve).observe(target, anything));
    dash_clientside.set_props("asked", {data: text});
    await changed;
    await new Promise(requestAnimationFrame);
    return (performance.now() - start) / 1000;
}"""


def empty_callback(browser: Browser) -> float:
    command = [word.replace("app:server", "benchmarks.empty_app:server") for word in GUNICORN]
    with tempfile.TemporaryDirectory() as cache, serving(cache, command) as server:
        page = browser.new_page()
        page.goto(server.url)
        page.wait_for_selector("#answered")
        with page:
            return statistics.median(page.evaluate(_EMPTY_CALLBACK, f"call {k}") for k in range(21))


def _visit(browser: Browser) -> dict[str, float]:
    """From the start of a server with no results cached, in a browser that has nothing cached either."""
    port = free_port()
    app = Dashboard(browser, f"http://127.0.0.1:{port}/")
    app.page.add_init_script(_NOTE_FIRST_PLOT)
    with tempfile.TemporaryDirectory() as cache, app.page:
        start = time.time()
        with serving(cache, port=port) as server:
            found = {"server": time.time() - start}
            app.page.goto(server.url, wait_until="commit")
            app.page.wait_for_function("() => window.firstPlot")
            found["start"] = app.page.evaluate("window.firstPlot") / 1000 - start
            app.settle()
            moves = []
            for hundredths in range(81, 100):
                moves.append(app.page.evaluate(_ONE_MOVE, hundredths / 100))
                app.page.wait_for_timeout(500)
            found["curves"], found["verdicts"] = map(statistics.median, zip(*moves, strict=True))
            app.type("t2s", 1)
            found["repaints"], found["gap"], found["rest"], last = app.page.evaluate(_DRAG)
            assert last == 0.41
    return found


def measure() -> Rows:
    compileall.compile_dir(PACKAGE, quiet=1)  # as an install does, even under PYTHONDONTWRITEBYTECODE
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(playwright), args=QUIET)
        empty, visits = empty_callback(browser), [_visit(browser) for _ in range(_VISITS)]
    each = {name: [visit[name] for visit in visits] for name in visits[0]}
    usual = {name: statistics.median(values) for name, values in each.items()}
    yield (
        "Start of gunicorn to the first plot, once compiled",
        f"{spread(each['start'])}, of which the server takes {ms(usual['server'])}",
        target("4 s", usual["start"] <= 4),
    )
    yield (
        "α slider to repainted curves, uncached",
        f"{spread(each['curves'])}, {usual['curves'] / empty:.1f} times an empty callback",
        target("100 ms; 6 times", usual["curves"] <= min(0.1, 6 * empty)),
    )
    yield "The same, to the verdicts", spread(each["verdicts"]), target("300 ms", usual["verdicts"] <= 0.3)
    yield (
        "A 60-step drag in 2 s, uncached",
        f"{usual['repaints']:.0f} repaints, at most {ms(max(each['gap']))} apart; "
        f"rests on the last value after {spread(each['rest'])}",
        target("moves throughout; 300 ms", usual["rest"] <= 0.3),
    )
