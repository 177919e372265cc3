"""The dashboard as a user handles it."""

import copy

from playwright.sync_api import expect

expect.set_options(timeout=20_000)

EQUATIONS = "Equations or flows"

_QUIET_FOR_A_WHILE = """async () => {
    for (let calm = 0, tries = 0; calm < 5; tries++) {
        if (tries > 1800) throw new Error("The page never came to rest.");
        await new Promise((resolve) => setTimeout(resolve, 50));
        const isLoading = document.querySelector(".dash-graph--pending");
        calm = document.body.dataset.busy === "false" && !isLoading ? calm + 1 : 0;
    }
}"""

# Chromium logs most violations by itself, but not one that a script catches.
_POLICY = "Content Security Policy"
_LOG_VIOLATIONS = f"""addEventListener("securitypolicyviolation", (event) =>
    console.warn("{_POLICY}", event.effectiveDirective, event.blockedURI, event.sourceFile))"""


class Dashboard:
    def __init__(self, browser, url, **context):
        """A test may excuse `faults` that it has caused, but no `violations` of the security policy."""
        self.url, self.faults, self.violations = url, [], []
        context = browser.new_context(**{"viewport": {"width": 1366, "height": 660}, **context})
        context.add_init_script(_LOG_VIOLATIONS)
        context.on(
            "console", lambda message: _POLICY in message.text and self.violations.append(message.text)
        )
        self._open_tab(context)

    def _open_tab(self, context):
        self.page = context.new_page()
        self.page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on(
            "request",
            lambda sent: sent.url.startswith((self.url, "blob:", "data:")) or self.faults.append(sent.url),
        )

    def open(self, path):
        self.page.goto(path if path.startswith("http") else self.url + path)
        self.page.wait_for_function("() => location.hash.length > 1")
        return self.settle()

    def new_tab(self, path=""):
        tab = copy.copy(self)
        tab._open_tab(self.page.context)
        return tab.open(path)

    def settle(self):
        self.page.evaluate(_QUIET_FOR_A_WHILE)
        return self

    def control(self, name):
        return self.page.locator(f'[data-control="{name}"]')

    def box(self, name):
        return self.control(name).get_by_role("textbox")

    def type(self, name, text):
        self.box(name).fill(str(text))
        self.box(name).press("Enter")
        self.settle()

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def write(self, label, text):
        self.field(label).fill(text)
        self.settle()

    def paste(self, text):
        """Over all that the editor's box holds."""
        self.field(EQUATIONS).select_text()
        self.page.keyboard.insert_text(text)
        self.settle()

    def drag(self, name, start, end, steps=8, release=True):
        """Between fractions of the slider's length."""
        area = self.control(name).get_by_role("slider").bounding_box()
        x, y, length = area["x"] + 7, area["y"] + area["height"] / 2, area["width"] - 14
        self.page.mouse.move(x + start * length, y)
        self.page.mouse.down()
        self.page.mouse.move(x + end * length, y, steps=steps)
        if release:
            self.page.mouse.up()
        self.settle()

    def pick(self, name, value):
        self.page.select_option(f'select[name="{name}"]', value)
        self.settle()

    def click(self, text, role="button"):
        self.page.get_by_role(role, name=text, exact=True).first.click()
        self.settle()

    def tick(self, value):
        self.page.locator(f'label:has(> [value="{value}"]):visible').click()
        self.settle()

    def download(self, label, folder):
        """Presses the button, from the Export menu unless it is in view."""
        button = self.page.get_by_role("button", name=label, exact=True)
        if not button.is_visible():
            self.page.get_by_text("Export", exact=True).click()
        with self.page.expect_download() as started:
            button.click()
        path = folder / started.value.suggested_filename
        started.value.save_as(path)
        return path

    def card(self, method):
        return self.page.locator(f'[data-card="{method}"]')

    def text(self, selector):
        return self.page.locator(selector).inner_text()

    def figure(self, name="curves"):
        return self.page.eval_on_selector(
            f"#{name} .js-plotly-plot",
            "plot => JSON.parse(JSON.stringify({data: plot.data, layout: plot.layout}))",
        )

    def drawn(self, name="curves"):
        """The lines as they are on the screen."""
        return self.page.eval_on_selector_all(
            f"#{name} .scatterlayer .js-line", "lines => lines.map(line => line.getAttribute('d'))"
        )
