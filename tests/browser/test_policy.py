"""The content security policy. Every other browser test fails on a violation too; see conftest.py."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from tests.servers import serving


def test_the_policy_stops_a_script_in_the_markup_and_the_tests_notice(visit):
    app = visit("papers")
    app.page.evaluate("""fracdash.fill({notices: '<img src="data:," onerror="window.hasRun = true">'})""")
    assert app.settle().page.evaluate("window.hasRun") is None
    assert any("script-src" in violation for violation in app.violations)
    app.violations.clear()
    app.faults.clear()


@pytest.fixture
def course():
    """A site of another origin, which serves its `markup`."""

    class Page(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(site.markup.encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Page) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        yield site
        site.shutdown()


@pytest.mark.slow
def test_under_a_prefix_pages_exports_uploads_and_another_sites_frame_work(visit, course, tmp_path):
    with serving(tmp_path, url_prefix="/class/epi/", workers=1) as server:
        app = visit(at=server)
        app.pick("model", "sir")
        assert "data:image/svg+xml" in app.download("A report, as HTML", tmp_path).read_text(encoding="utf-8")
        app.page.get_by_text("Export", exact=True).click()
        app.click("A figure, as SVG, PNG or PDF…")
        for kind, start in (("SVG", b"<svg"), ("PNG", b"\x89PNG"), ("PDF", b"%PDF")):
            assert app.download(kind, tmp_path).read_bytes().startswith(start)
        app.page.keyboard.press("Escape")

        saved = app.download("Save", tmp_path)
        app.pick("model", "tb")
        app.page.locator('[data-upload="openScenario"]').set_input_files(saved)
        expect(app.box("gamma")).to_be_visible()
        app.settle().click("Hand out")
        assert app.page.get_by_alt_text("QR code").evaluate("image => image.decode().then(() => true)")
        course.markup = app.page.get_by_label("To embed it").input_value()
        app.page.keyboard.press("Escape")
        for page in ("Stability", "Control", "Papers", "Model", "Fit", "Lessons"):
            app.click(page, "link")

        tab = app.page.context.new_page()
        tab.goto(f"http://localhost:{course.server_port}/")
        frame = tab.frame_locator("iframe")
        expect(frame.locator("#curves .js-line").first).to_be_attached()
        frame.locator('[data-control="h"]').get_by_role("textbox").fill("5")
        expect(frame.locator('[data-card="sfd"]')).to_contain_text("Divergent")
