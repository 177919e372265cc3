"""All that is checked of a user's paper: its claims, and then what needs no claim."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

from fracdash.budget import OverBudgetError
from fracdash.errors import InputError
from fracdash.papers.claims import check_claim, unchecked_claim
from fracdash.papers.findings import OUTCOMES, Claim
from fracdash.papers.paper import Paper
from fracdash.papers.soundness import General, general_checks
from fracdash.service import SolverService
from fracdash.service.setting import Setting

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Task:
    """`unchecked` is all that is known of its result beforehand."""

    unchecked: Claim
    work: Callable[[], Claim]

    def run(self) -> Claim:
        """Even a fault of ours costs no other task its result."""
        try:
            return self.work()
        except (OverBudgetError, MemoryError):
            raise
        except Exception:
            log.exception("The check of %r failed.", self.unchecked.where)
            return self.left_open("This could not be computed, through a fault in fracdash.")

    def left_open(self, why: str) -> Claim:
        return replace(self.unchecked, outcome="unsure", remark=why)


def claim_tasks(service: SolverService, paper: Paper) -> list[Task]:
    indices = range(len(paper.claims))
    return [Task(unchecked_claim(paper, k), partial(check_claim, service, paper, k)) for k in indices]


def general_tasks(service: SolverService, paper: Paper) -> list[Task]:
    def task(general: General) -> Task:
        name, setting = f"{paper.key}-{general.id}", Setting.of(paper.scenario)
        blank = Claim(name, paper.key, general.where, general.says, (), "", setting, "unsure", True)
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
    in_order = sorted(claims, key=lambda claim: list(OUTCOMES).index(claim.outcome))
    counts = Counter(claim.outcome_in_words for claim in in_order)
    return " ".join(f"{words}: {count}." for words, count in counts.items())
