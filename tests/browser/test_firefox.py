"""A short way through every page in a second engine."""

import os

import pytest

from tests.browser.firefox import find_firefox, running_firefox

_REPORT_VIOLATIONS = """() => addEventListener("securitypolicyviolation", (event) =>
    console.error(event.effectiveDirective, event.blockedURI))"""
_AT_REST = "document.body.dataset.busy === 'false'"
_CURVE = "document.querySelector('#curves .js-line')?.getAttribute('d')"


@pytest.fixture
def firefox(tmp_path):
    path = find_firefox()
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "No Firefox: put it on PATH or set FRACDASH_FIREFOX."
        )
    with running_firefox(path, tmp_path) as browser:
        browser.command("script.addPreloadScript", functionDeclaration=_REPORT_VIOLATIONS)
        yield browser


def shows(selector, words):
    return f"document.querySelector('{selector}')?.textContent.includes('{words}')"


@pytest.mark.slow
def test_every_page_works_in_firefox(firefox, server, tmp_path):
    firefox.open(server.url)
    firefox.wait_for(shows('[data-card="sfd"]', "Divergent"))
    firefox.run("""{
        const picker = Object.assign(document.querySelector('select[name="model"]'), {value: "sir"});
        picker.focus();
        picker.dispatchEvent(new Event("change", {bubbles: true}));
    }""")
    firefox.wait_for(f"fracdash.session.setting().scenario.model === 'sir' && {_AT_REST}")
    before = firefox.run(_CURVE)
    firefox.click('[data-control="alpha"] [type=range]')
    firefox.wait_for(f"fracdash.session.setting().scenario.alpha < 0.9 && {_AT_REST}")
    assert firefox.run(_CURVE) not in (before, None)

    firefox.click(".menu summary")
    firefox.click('[data-action="exportFigure"]')
    firefox.wait_for("!document.querySelector('#figure-export img').hidden")
    firefox.click('[data-action="printAs"][data-argument="png"]')
    firefox.wait_for(lambda: any(file.read_bytes().startswith(b"\x89PNG") for file in tmp_path.glob("*.png")))
    firefox.click('[data-action="closePrint"]')

    for page, sign in {
        "stability": "document.querySelector('#roots .scatterlayer .point')",
        "papers": "document.querySelector('#figure .js-line')",
        "model": "document.querySelector('#model-preview math')",
        "fit": shows("#fit-result", "1.6998"),
        "control": shows("#strategies", "Converged"),
        "lessons": shows("#lesson", "Step 1 of"),
    }.items():
        firefox.click(f'[data-link="{page}"]')
        firefox.wait_for(sign)
    assert (firefox.faults, firefox.run("document.getElementById('page-fault').hidden")) == ([], True)
