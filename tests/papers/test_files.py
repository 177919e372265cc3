"""A paper's file, and the command and the lanes that read it."""

import base64
import io
import json
import re
from pathlib import Path

import pytest

from fracdash import InputError
from fracdash.budget import OverBudgetError
from fracdash.cli import main
from fracdash.papers import library
from fracdash.papers.checking import claim_tasks
from fracdash.papers.paper import paper_of
from fracdash.papers.schema import data_of, source_of
from fracdash.service.setting import Setting
from fracdash.web.answering import serve
from fracdash.web.check.page import lanes
from tests.papers.examples import BIRTHS, paper

FIXTURE = Path(__file__).parents[1] / "data" / "paper-v1.toml"
SOURCE = FIXTURE.read_text(encoding="utf-8")
OUTCOMES = ["agrees", "differs", "agrees", "agrees", "agrees", "unsure", "agrees", "agrees", "agrees"]
HOSTILE = '<script>alert("x")</script>'


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FRACDASH_CACHE_DIR", str(tmp_path))


def answered(service, name, **request):
    """The replies of all its turns."""
    lane, replies = next(lane for lane in lanes(service) if lane.name == name), []
    while not replies or replies[-1]["resume"]:
        replies += serve(lane, request | {"resume": replies[-1]["resume"] if replies else None}, 15)
    return replies


def test_the_command_reads_version_1_and_writes_a_report_whose_links_open(tmp_path, capsys):
    report, address = tmp_path / "report.html", "https://example.org/fracdash/"
    assert (
        main(["check", str(FIXTURE), "--format", "json", "--report", str(report), "--address", address]) == 0
    )
    told = json.loads(capsys.readouterr().out)
    assert [claim["outcome"] for claim in told["claims"]] == OUTCOMES
    assert [claim["agrees"] for claim in told["claims"]][4:6] == [True, None]
    assert {check["where"]: check["outcome"] for check in told["general"]} == {
        **dict.fromkeys(("Balance", "Positivity", "PCM"), "agrees"),
        "GEM": "differs",
    }
    text = report.read_text(encoding="utf-8")
    links = re.findall(r'(?:href|src)="([^"]*)"', text)
    assert all(link.startswith(f"{address}#") for link in links)
    assert Setting.from_token(links[3]).scenario.value("gamma") == 0.6
    assert ("<script" in text, "Perhaps a misprint." in text) == (False, True)


def test_the_json_is_valid_on_a_console_that_lacks_the_users_letters(tmp_path, monkeypatch):
    path, console = tmp_path / "paper.toml", io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    path.write_text('title = "Bué 𝛽"\nscenario.model = "sir"\nscenario.methods = []', encoding="utf-8")
    monkeypatch.setattr("sys.stdout", console)
    assert main(["check", str(path), "--format", "json"]) == 0
    assert json.loads(console.buffer.getvalue())["title"] == "Bué 𝛽"


def test_the_command_checks_the_rest_and_then_names_a_claim_that_it_cannot_read(tmp_path, capsys):
    path = tmp_path / "paper.toml"
    path.write_text(SOURCE.replace('printed = "0.59"', "printed = 0.59"), encoding="utf-8")
    assert main(["check", str(path)]) == 2
    out, err = capsys.readouterr()
    assert "Agrees: 6. Cannot tell: 1. Differs: 1. Not checked: 1." in out
    assert "In claim 5: What is printed is not in quotes." in err


@pytest.mark.parametrize(
    "path", [FIXTURE, *sorted((Path(library.__file__).parent / "data").iterdir())], ids=lambda path: path.name
)
def test_a_file_is_saved_as_it_was_opened(service, path):
    text = path.read_text(encoding="utf-8")
    (opened,) = answered(service, "check-file", file=base64.b64encode(text.encode()).decode())
    (saved,) = answered(service, "check-file", paper=opened["paper"])
    assert data_of(saved["file"]["text"]) == data_of(text)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (SOURCE.replace("version = 1", "version = 2"), "newer fracdash"),
        (SOURCE.replace("title", "titel"), "Did you mean title"),
        (SOURCE.replace("alpha = 0.9", "alhpa = 0.9"), "Did you mean alpha"),
        (SOURCE.replace("alpha = 0.9", "alpha = 9"), "too large"),
        (SOURCE.replace("alpha = 0.9", "alpha = nan"), "no text or usable number"),
        (SOURCE.replace('"Table 3"', '"Table 3'), "line 7"),
        (SOURCE + '[[claims]]\nkind = "r0"\n' * 100, "The limit is 100"),
        (SOURCE + "#" * 10**6, "larger than 1 MB"),
        ("a = " + "[" * 50 + "]" * 50, "nested too deeply"),
        ((FIXTURE.parent / "scenario-v1.json").read_text(encoding="utf-8"), "not a paper"),
        ((FIXTURE.parent / "model-v1.toml").read_text(encoding="utf-8"), "not a paper"),
        ((FIXTURE.parent / "lesson-v1.toml").read_text(encoding="utf-8"), "not a paper"),
    ],
    ids=lambda given: given[-20:],
)
def test_a_bad_file_is_refused_by_its_cause(text, told):
    with pytest.raises(InputError, match=told):
        paper_of(data_of(text))


@pytest.mark.parametrize(
    ("claim", "told"),
    [
        ({"kind": "r1", "printed": "3"}, "no kind of claim"),
        ({"kind": "r0", "prnted": "3"}, "Did you mean printed"),
        ({"kind": "r0"}, "is empty"),
        ({"kind": "r0", "printed": "\beta/k"}, "swallowed a backslash"),
        ({"kind": "r0", "printed": "3", "settings": "zeta = 1"}, "has no “zeta”"),
        ({"kind": "r0", "printed": "3", "settings": "beta = -1"}, "cannot be negative"),
        ({"kind": "r0", "printed": "3", "scenario": {"model": str(FIXTURE)}}, "“model” is not known"),
        ({"rows": [{"measure": "r0", "vary": {"model": [1]}}]}, "“model” is not known"),
        ({"rows": [{"measure": "is_so", "with": {"quality": "__class__"}}]}, "is not known"),
        ({"rows": [{"measure": "verdict"}]}, "the first of its methods"),
        ({"rows": [{"measure": "r0", "printed": ["1", "2"]}]}, "one printed value for each"),
    ],
)
def test_a_bad_claim_is_told_by_its_cause_and_loses_no_other(service, claim, told):
    tasks = claim_tasks(service, paper(BIRTHS, claim, {"kind": "r0", "printed": "3.0"}))
    bad, good = (task.run() for task in tasks)
    assert (bad.outcome, told in bad.remark, good.outcome) == ("unread", True, "agrees"), bad.remark


def test_a_fault_of_ours_in_one_claim_loses_no_other(service, monkeypatch):
    monkeypatch.setattr(service, "reference", None)
    claims = {"kind": "values", "printed": "I(1) = 2"}, {"kind": "r0", "printed": "3.0"}
    assert [task.run().outcome for task in claim_tasks(service, paper(BIRTHS, *claims))] == [
        "unsure",
        "agrees",
    ]


def test_a_label_is_no_format_string(service):
    (task,) = claim_tasks(service, paper(BIRTHS, {"rows": [{"measure": "r0", "label": "{0.__class__} {}"}]}))
    assert task.run().findings[0].label == "{0.__class__} 1"


def test_users_text_is_escaped_on_the_page_and_in_the_report(service):
    texts = dict.fromkeys(("where", "says", "note", "id"), HOSTILE)
    data = data_of(SOURCE.replace('"SIR with births"', f"'{HOSTILE}'")) | {
        "title": HOSTILE,
        "citation": HOSTILE,
    }
    data["claims"] = [
        {"kind": "r0", "printed": HOSTILE, **texts},
        {"rows": [{"measure": "r0", "label": HOSTILE, "printed": HOSTILE}], "cause": HOSTILE, **texts},
    ]
    replies = answered(service, "check", paper=data, wanted=[0, 1], general=True)
    shown = [html for reply in replies for part in ("claims", "general") for html in reply[part].values()]
    report = answered(service, "check-file", paper=data, address="http://localhost/")[-1]["file"]["text"]
    for html in ("".join(shown), replies[0]["about"]["model"], report):
        assert ("<script" in html, "&lt;script" in html) == (False, True)
    assert answered(service, "check-file", paper=data, address="javascript:alert(1)")[0]["errors"]


def test_a_claim_that_takes_too_long_is_left_open_and_the_report_has_the_rest(service, monkeypatch):
    def too_long(*_):
        raise OverBudgetError

    monkeypatch.setattr(service, "convergence", too_long)
    data = data_of(SOURCE)
    report = answered(service, "check-file", paper=data, address="http://localhost/")[-1]["file"]["text"]
    assert "Agrees: 6. Cannot tell: 2. Differs: 1." in report
    assert "more time than the server gives" in report
    assert source_of(data).startswith("version = 1\n")
