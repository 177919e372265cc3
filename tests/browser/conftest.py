import os

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.chromium import QUIET, find_chromium
from tests.browser.dashboard import Dashboard
from tests.servers import serving


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        path = find_chromium(playwright)
        if path is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(
                "No Chromium: put it on PATH or set FRACDASH_CHROMIUM."
            )
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("cache")) as process:
        yield process


@pytest.fixture
def visit(browser, server):
    """Opens pages, each in a clean browser context.

    None may log an error, call on another host, or violate the content security policy.
    """
    opened = []

    def open_page(path="", at=server, script=None, **context):
        """`script` runs in each page before the page's own."""
        opened.append(Dashboard(browser, at.url, **context))
        if script:
            opened[-1].page.context.add_init_script(script)
        return opened[-1].open(path)

    yield open_page
    for dashboard in opened:
        dashboard.page.context.close()
    assert [fault for dashboard in opened for fault in dashboard.faults + dashboard.violations] == []
