"""What a user waits for, in Chromium against gunicorn."""

import statistics
import tempfile
import time

from playwright.sync_api import Browser, sync_playwright

from benchmarks.timing import Rows, ms
from tests.browser.chromium import QUIET, find_chromium
from tests.browser.dashboard import Dashboard
from tests.servers import GUNICORN, free_port, serving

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


def measure() -> Rows:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as cache:
        browser = playwright.chromium.launch(executable_path=find_chromium(playwright), args=QUIET)
        empty, port = empty_callback(browser), free_port()
        app, start = Dashboard(browser, f"http://127.0.0.1:{port}/"), time.perf_counter()
        with serving(cache, port=port) as server:
            serves = time.perf_counter() - start
            app.page.goto(server.url)
            app.page.wait_for_selector("#curves .js-line", state="attached")
            yield (
                "Start of gunicorn to the first plot, once compiled",
                f"{ms(time.perf_counter() - start)}, of which the server takes {ms(serves)}",
                "5 s",
            )
            app.settle()
            moves = []
            for hundredths in range(81, 100):
                moves.append(app.page.evaluate(_ONE_MOVE, hundredths / 100))
                app.page.wait_for_timeout(500)
            curves, verdicts = map(statistics.median, zip(*moves, strict=True))
            result = f"{ms(curves)}, {curves / empty:.1f} times an empty callback ({ms(empty)})"
            yield "α slider to repainted curves, uncached, median", result, "100 ms; 6 times"
            yield "The same, to the verdicts", ms(verdicts), "300 ms"
            app.type("t2s", 1)
            repaints, gap, rest, last = app.page.evaluate(_DRAG)
            result = f"{repaints} repaints, at most {ms(gap)} apart; rests on α = {last} after {ms(rest)}"
            yield "A 60-step drag in 2 s, uncached", result, "moves throughout; 300 ms"
