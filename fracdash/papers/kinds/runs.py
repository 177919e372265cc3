"""Claims about runs: values of the solution, and a table of verdicts."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fracdash.errors import InputError, quoted, suggest
from fracdash.models.model import Model
from fracdash.papers.findings import CannotTellError, Finding, Outcome, sentences
from fracdash.papers.kinds.asking import Asked, Found
from fracdash.papers.own_settings import name_meant
from fracdash.papers.printed import Printed, items_in, plain_text, real_in, real_number
from fracdash.papers.rows import laid_over, table_findings
from fracdash.papers.schema import MAX_STEPS, MAX_VALUES, VerdictTable
from fracdash.service import Scenario
from fracdash.solvers.reference import TARGET_ERROR, follow
from fracdash.solvers.registry import label_of, methods_of, obstacle

_AT_A_TIME = re.compile(r"(.+?)\((?:t ?=)?([^()]+)\) ?=(.+)")
_RULES = re.compile(r"\\(?:hline|toprule|midrule|bottomrule)|\\(?:begin|end)\{tabular\}(?:\{[^{}]*\})?")
_CELLS = re.compile(r"\s*[&|\t]\s*")
_LOOSE_CELLS = re.compile(r"[,;:]?\s+")
_LETTERS = {"C": "c|conv(erge(nt|s|nce)?)?|stable|yes|✓", "D": "d|div(erge(nt|s|nce)?)?|unstable|no|[✗✕]"}
_FINEST = 1e-10  # the tolerance of a second solve, for a value with more digits than the reference


class _Value(NamedTuple):
    name: str
    time: float
    printed: Printed


def check_values(asked: Asked) -> Found:
    """Of the accurate solution, or with a method named, of that method at the scenario's step."""
    values, method = _printed_values(asked), _methods_in(asked.entry.of, asked.problem.model)
    if method[1:]:
        raise InputError("of", "Several methods are named.", "Give each its own claim.")
    last = max(value.time for value in values)
    setting = laid_over(asked.setting, {"t_end": last or asked.scenario.t_end})
    if method and method != ["reference"]:
        setting = laid_over(setting, {"methods": method})
        found, errors = _by_method(asked, setting.scenario, method[0], values), [0.0] * len(values)
        remark = f"Ours are from {label_of(asked.problem.model, method[0])} at h = {asked.scenario.h:g}."
    else:
        found, errors = _accurately(asked, setting.scenario, values)
        remark = "Ours are from the accurate solution."
    findings = []
    for (name, time, printed), ours, error in zip(values, found, errors, strict=True):
        is_open = math.isnan(ours) or printed.agrees(ours, error)
        outcome: Outcome = "agrees" if printed.agrees(ours) else "unsure" if is_open else "differs"
        shown = "not reached" if math.isnan(ours) else ours
        findings.append(Finding(f"{name}({time:g})", printed.text, shown, setting, judged=outcome))
    outcomes = {finding.outcome for finding in findings}
    doubt = "A value that is left open is past the run's end, or has more digits than we can vouch for."
    excuse = (
        _scheme_that_gives(asked, setting.scenario, values) if "differs" in outcomes and not method else ""
    )
    return Found(findings, sentences(remark, doubt if "unsure" in outcomes else "", excuse))


def _accurately(asked: Asked, scenario: Scenario, values: list[_Value]) -> tuple[list[float], list[float]]:
    """The values, and bounds on their errors."""
    problem = scenario.problem
    path = asked.service.reference(scenario.replace(h=scenario.t_end))
    finer = follow(problem, scenario.t_end, _FINEST)
    found, errors = [], []
    for name, time, _ in values:
        row = problem.model.names.index(name)
        both = [problem.with_remainders(s)[0, row] for p in (path, finer) if len(s := p(np.array([time])))]
        found.append(float(both[-1]) if both else math.nan)
        unknown = (path.error_estimate or TARGET_ERROR) * float(np.abs(path.states).max())
        errors.append(abs(both[0] - both[1]) + _FINEST * abs(both[1]) if both[1:] else unknown)
    return found, errors


def _by_method(asked: Asked, scenario: Scenario, method: str, values: list[_Value]) -> list[float]:
    if reason := obstacle(scenario.problem, method):
        raise CannotTellError(reason)
    levels = [value.time / scenario.h for value in values]
    if any(abs(level - round(level)) > 1e-6 for level in levels):
        raise CannotTellError(f"Not every time is a whole number of steps of h = {scenario.h:g}.")
    run = asked.service.run(scenario, method)
    rows = (run.y[run.names.index(value.name)] for value in values)
    return [float(y[round(k)]) if round(k) < len(y) else math.nan for y, k in zip(rows, levels, strict=True)]


def _scheme_that_gives(asked: Asked, scenario: Scenario, values: list[_Value]) -> str:
    for method in scenario.methods:
        try:
            found = _by_method(asked, scenario, method, values)
        except (CannotTellError, InputError):
            continue
        if all(value.printed.agrees(ours) for value, ours in zip(values, found, strict=True)):
            label = label_of(scenario.model, method)
            return (
                f"{label} at h = {scenario.h:g} gives the printed values, so the gap is that scheme's error."
            )
    return "If the paper's come from a scheme, the gap may be that scheme's error."


def _printed_values(asked: Asked) -> list[_Value]:
    """Such as I(10) = 23.4, or a table under a heading such as “t S I”."""
    names, text = asked.problem.model.names, asked.entry.printed
    mend = "Write it like I(10) = 23.4, or as a table whose first line is like “t S I”."
    if "=" in plain_text(text):
        triples = []
        for item in items_in(text):
            if not (parts := _AT_A_TIME.fullmatch(plain_text(item))):
                raise InputError("printed", f"{quoted(item)} is not a value at a time.", mend)
            triples.append(parts.groups())
    else:
        head, *rows = _rows_in(text) or [[]]
        if not (rows and head[1:]) or real_in(head[0]):
            raise InputError("printed", "No value at a time is found.", mend)
        for row in (row for row in rows if len(row) != len(head)):
            cause = f"The row {quoted(' '.join(row))} has {len(row)} cells, and the first line {len(head)}."
            raise InputError("printed", cause, "Give every row a cell for each column.")
        triples = [(name, row[0], cell) for row in rows for name, cell in zip(head[1:], row[1:], strict=True)]
    if not 0 < len(triples) <= MAX_VALUES:
        raise InputError("printed", f"It has {len(triples)} values.", f"Give from 1 to {MAX_VALUES}.")
    values = [
        _Value(name_meant(name.replace("(t)", ""), names), real_number(time).value.real, real_number(cell))
        for name, time, cell in triples
    ]
    if any(value.time < 0 for value in values):
        raise InputError("printed", "A time is negative.", "The solution starts at t = 0.")
    return values


def _rows_in(text: str) -> list[list[str]]:
    lines = (line.strip(" \t|") for line in plain_text(_RULES.sub("", text)).split("\n"))
    return [
        (_CELLS if _CELLS.search(line) else _LOOSE_CELLS).split(line)
        for line in lines
        if re.search(r"\w", line)
    ]


def _methods_in(text: str, model: Model) -> list[str]:
    """By their ids or their labels."""
    methods = methods_of(model)
    known = {m.label.lower(): key for key, m in methods.items()} | {key.lower(): key for key in methods}
    found = []
    for name in filter(None, map(str.strip, text.split(","))):
        if name.lower() not in known:
            raise InputError("of", f"There is no method {quoted(name)}.", suggest(name, methods))
        found.append(known[name.lower()])
    return found


def check_verdicts(asked: Asked) -> Found:
    """A row for each step. The methods are those of a heading, or else the paper's."""
    model = asked.problem.model
    rows = _rows_in(re.sub(r"\bh ?= ?", "", asked.entry.printed))
    head = rows.pop(0)[1:] if rows and not real_in(rows[0][0]) else []
    methods = _methods_in(",".join(head), model) or list(asked.scenario.methods)
    if not methods or len(set(methods)) < len(methods) or not 0 < len(rows) <= MAX_STEPS:
        mend = f"Write a heading like “h SFD PCM”, and under it up to {MAX_STEPS} rows like “0.1 C D”."
        raise InputError(
            "printed", "The table needs a column for each method, and a row for each step.", mend
        )
    steps = [float(real_number(row[0]).value.real) for row in rows]
    if len(set(steps)) < len(steps):
        raise InputError("printed", "A step has two rows.", "Give each table its own claim.")
    table = VerdictTable(steps=steps, printed=["".join(map(_letter, row[1:])) for row in rows])
    setting = replace(asked.setting, scenario=asked.scenario.replace(methods=methods))
    findings = list(table_findings(asked.service, setting, table))
    meaning = "We call a scheme convergent if in the long run it goes where the model goes."
    reason = ""
    if cell := next((finding for finding in findings if finding.agrees is False), None):
        own = cell.setting.scenario
        reason = f"{cell.column} at {cell.label}: {asked.service.convergence(own, own.methods[0]).reason}"
    return Found(findings, sentences(meaning, reason))


def _letter(cell: str) -> str:
    for letter, words in _LETTERS.items():
        if re.fullmatch(words, cell.strip(".,;").lower()):
            return letter
    raise InputError(
        "printed", f"{quoted(cell)} is not a verdict.", "Use C or convergent, and D or divergent."
    )
