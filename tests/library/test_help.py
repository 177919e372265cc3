"""help() is whole and true, and so are the exports and the page that lists them."""

import doctest
import inspect
import pydoc
import re
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest

import fracdash
from fracdash.analysis.maps import DEFAULT_COUNTS
from fracdash.fitting.intervals import INTERVALS
from fracdash.fitting.residuals import RESIDUALS
from fracdash.fitting.series import CORRECTIONS, TOTALS
from fracdash.models.loading import BUILTIN_NAMES
from fracdash.models.model import Power
from fracdash.operators.registry import OPERATORS
from fracdash.service import Scenario, SolverService
from fracdash.solvers.registry import GENERAL_METHODS
from fracdash.solvers.run import Status
from fracdash.tables.calendars import WEEKS
from fracdash.tables.counting import COUNTS
from fracdash.tables.dates import DATE_ORDERS
from fracdash.tables.numbers import BLANKS, DECIMAL_MARKS
from fracdash.tables.wide import LAYOUTS
from fracdash.tables.words import DAYS_IN
from tests.library.public import CALLS, EXPORTED, FUNCTIONS, hints, returned_types
from tests.servers import ROOT

CHOICES = {
    "model": BUILTIN_NAMES,
    "method": GENERAL_METHODS,
    "operator": OPERATORS,
    "power": get_args(Power),
    "quantity": DEFAULT_COUNTS,
    "intervals": INTERVALS,
    "residuals": RESIDUALS,
    "totals": TOTALS,
    "corrections": CORRECTIONS,
    "time_unit": DAYS_IN,
    "weeks": WEEKS,
    "count": COUNTS,
    "decimal": DECIMAL_MARKS,
    "dates": DATE_ORDERS,
    "layout": LAYOUTS,
    "blanks": BLANKS,
}


def sections(call):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", call.__doc__, flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def described_arguments(call):
    _, *parts = re.split(r"^(\w[\w, ]*) : ", sections(call)["Parameters"], flags=re.MULTILINE)
    return [(n, text) for names, text in zip(parts[::2], parts[1::2], strict=True) for n in names.split(", ")]


def in_quotes(text):
    return set(re.findall(r'"([^"]*)"', text))


@pytest.mark.parametrize("name", CALLS)
def test_help_gives_every_argument_its_choices_the_result_and_the_source(name):
    call = CALLS[name]
    described, parameters = described_arguments(call), inspect.signature(call).parameters
    assert sorted(argument for argument, _ in described) == sorted(parameters)
    for argument, text in described:
        if argument in CHOICES and not text.startswith("int"):
            assert in_quotes(text) == set(CHOICES[argument]), argument
        if stated := re.match(r".*, default (\S+)\n", text):
            assert stated[1].replace('"', "'") == repr(parameters[argument].default), argument
    if name in FUNCTIONS:
        assert sections(call)["Returns"].startswith(hints(call)["return"].__name__.replace("NDA", "nda"))
    pages = re.findall(r"docs/\w+\.md", sections(call)["References"])
    assert pages
    assert all((ROOT / page).exists() for page in pages)


@pytest.mark.parametrize("name", [*CALLS, "fracdash"])
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.setenv("FRACDASH_CACHE_DIR", str(tmp_path))
    example = doctest.DocTestParser().get_doctest(CALLS.get(name, fracdash).__doc__, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 1) == (0, True)


def test_help_names_the_settings_that_are_passed_on_and_the_statuses():
    heading = pydoc.plain(pydoc.render_doc(fracdash.fit)).partition("Estimate parameters")[0]
    assert all(f"{name}=" in heading for name in ("residuals", "where", "time", "operator"))
    assert "**" not in heading
    assert in_quotes(sections(fracdash.solve)["Returns"]) - {"I"} == set(get_args(Status))


@pytest.mark.parametrize("kind", [Scenario, SolverService, fracdash.Run])
def test_every_method_says_what_it_does(kind):
    for name, method in inspect.getmembers(kind, inspect.isroutine):
        if not name.startswith("_") and not hasattr(method, "_compute"):
            own = set(inspect.signature(method).parameters) - {"self", "scenario", "method"}
            assert method.__doc__, name
            assert own <= set(re.findall(r"`(\w+)`", method.__doc__)), name


def test_every_returned_type_is_exported():
    found = returned_types()
    assert {fracdash.Forecast, fracdash.Parameter, fracdash.service.Convergence} <= found
    assert not {kind for kind in found if EXPORTED.get(kind.__name__) is not kind}


def test_the_page_lists_all_that_is_exported():
    page = (ROOT / "docs" / "functions.md").read_text(encoding="utf-8")
    rows = [line for line in page.splitlines() if line.startswith("|")]
    assert {name for row in rows for name in re.findall(r"`(\w+)`", row)} == set(EXPORTED)
    for name, call in CALLS.items():
        result = hints(call)["return"].__name__ if name in FUNCTIONS else None
        row = f"| `{name}` | {call.__doc__.splitlines()[0]} |" + f" `{result}` |" * (result in EXPORTED)
        assert row in page
    for method in ("plot", "to_dataframe"):
        listed = {n for row in rows if f"`{method}()`" in row for n in re.findall(r"`(\w+)`", row)}
        assert listed == {name for name, each in EXPORTED.items() if hasattr(each, method)}


def test_the_package_is_typed_and_light():
    assert (Path(fracdash.__file__).parent / "py.typed").exists()
    code = "import sys, fracdash; sys.exit(' '.join({'dash', 'plotly', 'pandas'} & set(sys.modules)) or 0)"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT)
