"""All that is checked of a user's paper: its claims, and then what needs no claim."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from fracdash.errors import InputError
from fracdash.papers.claims import check_claim, unchecked_claim
from fracdash.papers.findings import OUTCOMES, Claim
from fracdash.papers.paper import Paper
from fracdash.papers.soundness import General, general_checks
from fracdash.service import SolverService
from fracdash.service.setting import Setting


class Task(NamedTuple):
    """`unchecked` stands for the result where `run` cannot be afforded."""

    unchecked: Claim
    run: Callable[[], Claim]


def claim_tasks(service: SolverService, paper: Paper) -> list[Task]:
    indices = range(len(paper.claims))
    return [Task(unchecked_claim(paper, k), partial(check_claim, service, paper, k)) for k in indices]


def general_tasks(service: SolverService, paper: Paper) -> list[Task]:
    def task(general: General) -> Task:
        setting = Setting.of(paper.scenario)
        blank = Claim(
            f"{paper.key}-{general.id}", paper.key, general.where, general.says, (), "", setting, "unsure"
        )
        return Task(blank, partial(_run, service, general, blank))

    return list(map(task, general_checks(paper)))


def _run(service: SolverService, general: General, blank: Claim) -> Claim:
    try:
        outcome, remark, findings = general.check(service, blank.setting)
    except InputError as error:
        return replace(blank, remark=error.advice)
    setting = findings[0].setting if findings else blank.setting
    return replace(blank, findings=tuple(findings), remark=remark, outcome=outcome, setting=setting)


def tally(claims: Iterable[Claim]) -> str:
    """Such as "Agrees: 2. Differs: 1."."""
    counts = Counter(claim.outcome for claim in claims)
    return " ".join(f"{label}: {counts[outcome]}." for outcome, label in OUTCOMES.items() if counts[outcome])
