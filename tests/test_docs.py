"""Every example in the README and the docs runs. Serving and installing are tested in tests/deployment."""

import re
import shlex
import subprocess

import pytest

from fracdash import judge, parse_model, solve
from fracdash.cli import main
from fracdash.lessons.lesson import parse_lesson
from fracdash.service.config import Config
from tests.servers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TESTED_ELSEWHERE = ("make ", "python3 -m venv", ".venv/bin/", "docker ", "fracdash serve")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, service, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FRACDASH_CACHE_DIR", str(tmp_path))
    text, names = page.read_text(encoding="utf-8"), {}
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "python":
            exec(code, names)
        elif language == "toml" and "[[steps]]" in code:
            assert parse_lesson(code).quantities(service, 0)
        elif language == "toml":
            model = parse_model(code)
            assert all(judge(solve(model, method)).consistent for method in ("nsfd", *model.schemes))
        elif language == "sh":
            run_shell_example(code)
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def run_shell_example(code):
    if "<<" in code:  # it writes a file, over several lines
        subprocess.run(code, shell=True, check=True)
        return
    for line in code.replace("\\\n", " ").splitlines():
        if line.startswith("fracdash ") and not line.startswith(TESTED_ELSEWHERE):
            assert main(shlex.split(line, comments=True)[1:]) == 0, line
        elif line.strip() and not line.startswith(TESTED_ELSEWHERE):
            subprocess.run(line, shell=True, check=True)


def test_every_setting_is_in_the_table():
    table = (ROOT / "docs" / "deployment.md").read_text(encoding="utf-8")
    assert {f"FRACDASH_{name.upper()}" for name in vars(Config())} <= set(re.findall(r"FRACDASH_\w+", table))
