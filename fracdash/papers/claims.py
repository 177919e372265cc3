"""The papers' claims, printed beside recomputed. What is printed is data; whether it agrees is worked out."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from fracdash.arrays import is_real
from fracdash.models import expression as ex
from fracdash.models.parser import parse
from fracdash.models.tape import Tape
from fracdash.papers.audits import CLAIM_MEASURES
from fracdash.papers.library import Paper, papers
from fracdash.service import Scenario, SolverService
from fracdash.service.config import Config
from fracdash.service.setting import Setting
from fracdash.solvers.registry import label_of

UNEXPLAINED = "Cause not known."
_VERDICTS = {"C": "convergent", "D": "divergent"}


@dataclass(frozen=True)
class Finding:
    """One value. Without `printed` it is supporting evidence. In a table, `column` names its method."""

    label: str
    printed: str | None
    recomputed: float | complex | str
    setting: Setting
    column: str = ""

    @property
    def shown(self) -> str:
        if isinstance(self.recomputed, str):
            return self.recomputed
        digits = 5 if isinstance(self.recomputed, complex) else max(7, len(self.printed or "") - 1)
        return f"{self.recomputed:.{digits}g}".replace("j", "i")

    @property
    def agrees(self) -> bool | None:
        """A number agrees if it rounds to the printed digits."""
        if self.printed is None or isinstance(self.recomputed, str):
            return None if self.printed is None else self.printed == self.recomputed
        if not re.search(r"\d", self.printed):  # a word such as "none", where a number came out
            return False
        decimals = re.search(r"\.(\d+)", self.printed)
        gap = complex(self.printed.replace("i", "j")) - self.recomputed
        return bool(max(abs(gap.real), abs(gap.imag)) <= 0.5 * 10.0 ** -len(decimals[1] if decimals else ""))


@dataclass(frozen=True)
class Claim:
    """`remark` gives the cause where the claim differs, and else any qualification."""

    id: str
    paper: str
    where: str
    says: str
    findings: tuple[Finding, ...]
    remark: str
    setting: Setting

    @property
    def agrees(self) -> bool:
        return not any(finding.agrees is False for finding in self.findings)


def check_claims(service: SolverService | None = None, paper: str | None = None) -> Iterator[Claim]:
    """Every claim of one paper, or of all five, recomputed through the service's cache."""
    service = service or SolverService(Config.from_environment().without_limits())
    for source in papers().values():
        if paper in (None, source.key):
            yield from (_check(service, source, entry) for entry in source.claims)


def _check(service: SolverService, paper: Paper, entry: dict[str, Any]) -> Claim:
    setting = paper.setting(entry)
    findings = list(_table(service, setting, entry["table"])) if "table" in entry else []
    for row in entry.get("rows", ()):
        findings += _row(service, setting, row)
    claim = Claim(
        f"{paper.key}-{entry['id']}",
        paper.key,
        entry["where"],
        entry["says"],
        tuple(findings),
        entry.get("note", ""),
        setting,
    )
    return (
        claim
        if claim.agrees
        else replace(claim, remark=f"{entry.get('cause', UNEXPLAINED)} {claim.remark}".strip())
    )


def _changed(setting: Setting, changes: Mapping[str, Any]) -> Setting:
    return replace(setting, scenario=setting.scenario.replace(**changes))


def _table(service: SolverService, setting: Setting, table: Mapping[str, Any]) -> Iterator[Finding]:
    scenario = setting.scenario
    horizons = table.get("horizons") or [max(scenario.t_end, 50 * h) for h in table["steps"]]
    for h, t_end, letters in zip(table["steps"], horizons, table["printed"], strict=True):
        for method, letter in zip(scenario.methods, letters, strict=True):
            cell = _changed(setting, {"h": h, "t_end": t_end, "methods": [method]})
            label = f"T = {t_end:g}" if "horizons" in table else f"h = {h:g}"
            yield Finding(
                label,
                _VERDICTS[letter],
                CLAIM_MEASURES["verdict"](service, cell.scenario),
                cell,
                label_of(scenario.model, method),
            )


def _row(service: SolverService, setting: Setting, row: Mapping[str, Any]) -> list[Finding]:
    """Several findings come where the measure returns a list, or `vary` lists values of a setting."""
    base, measure = _changed(setting, row.get("scenario", {})), CLAIM_MEASURES[row["measure"]]
    if "vary" in row:
        ((name, values),) = row["vary"].items()
        settings = [_changed(base, {name: value}) for value in values]
        results = [measure(service, varied.scenario, **row.get("with", {})) for varied in settings]
        labels = [row["label"].format(value) for value in values]
    else:
        result = measure(service, base.scenario, **row.get("with", {}))
        results = (result if isinstance(result, list) else [result])[: row.get("first")]
        settings = [base] * len(results)
        labels = row.get("labels") or [row["label"].format(k + 1) for k in range(len(results))]
    printed = (
        [_evaluate(row["formula"], base.scenario)]
        if "formula" in row
        else row.get("printed", [None] * len(results))
    )
    parts = zip(
        labels,
        [printed] if isinstance(printed, str) else printed,
        map(_plain, results),
        settings,
        strict=True,
    )
    return [Finding(*part) for part in parts]


def _plain(value: Any) -> float | complex | str:
    if isinstance(value, str):
        return value
    return float(value.real) if is_real(value) else complex(value)


def _evaluate(formula: str, scenario: Scenario) -> str:
    """A printed formula at the scenario's values."""
    tree = parse(formula, {name: ex.parameter(name) for name in scenario.model.parameters}, "formula")
    return f"{Tape([tree]).bind(scenario.problem.parameters).evaluate()[0]:.6f}"
