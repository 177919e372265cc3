"""What checking a claim finds."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from fracdash.papers.printed import numbers_in
from fracdash.service.setting import Setting

Outcome = Literal["agrees", "equivalent", "partly", "unsure", "differs", "unread"]

# A claim has the last of these that any of its findings has.
OUTCOMES: dict[Outcome, str] = {
    "agrees": "Agrees",
    "equivalent": "Same threshold",
    "partly": "Agrees in part",
    "unsure": "Cannot tell",
    "differs": "Differs",
    "unread": "Not checked",
}
_WITHOUT_A_CLAIM = OUTCOMES | {"agrees": "Holds", "differs": "Does not hold"}


class CannotTellError(Exception):
    """Its text says why a claim can be neither confirmed nor refuted."""


@dataclass(frozen=True)
class Finding:
    """One value. Without `printed` it is supporting evidence. In a table, `column` names its method.

    It is `judged` where that takes more than to compare the two.
    """

    label: str
    printed: str | None
    recomputed: float | complex | str
    setting: Setting
    column: str = ""
    judged: Outcome | None = None

    @property
    def shown(self) -> str:
        if isinstance(self.recomputed, str):
            return self.recomputed
        length = min(len(self.printed or ""), 17)
        digits = max(5, length // 2 - 2) if isinstance(self.recomputed, complex) else max(7, length - 1)
        return f"{self.recomputed:.{digits}g}".replace("j", "i")

    @property
    def outcome(self) -> Outcome | None:
        """A number agrees if it rounds to the printed digits."""
        if self.judged or self.printed is None:
            return self.judged
        if isinstance(self.recomputed, str):
            return outcome_if(self.printed == self.recomputed)
        return outcome_if(any(number.agrees(self.recomputed) for number in numbers_in(self.printed)))

    @property
    def agrees(self) -> bool | None:
        return None if self.outcome not in ("agrees", "differs") else self.outcome == "agrees"


@dataclass(frozen=True)
class Claim:
    """`remark` gives the cause where the claim differs, and else any qualification.

    One that `is_general` is asked of every paper, and printed in none.
    """

    id: str
    paper: str
    where: str
    says: str
    findings: tuple[Finding, ...]
    remark: str
    setting: Setting
    outcome: Outcome
    is_general: bool = False

    @property
    def outcome_in_words(self) -> str:
        return (_WITHOUT_A_CLAIM if self.is_general else OUTCOMES)[self.outcome]

    @property
    def agrees(self) -> bool:
        return self.outcome == "agrees"


def outcome_if(agrees: bool, otherwise: Outcome = "differs") -> Outcome:
    return "agrees" if agrees else otherwise


def outcome_of(findings: Iterable[Finding]) -> Outcome:
    """With nothing printed there is nothing to agree with."""
    found = (finding.outcome for finding in findings if finding.outcome)
    return max(found, key=list(OUTCOMES).index, default="unsure")


def sentences(*parts: str) -> str:
    return " ".join(dict.fromkeys(filter(None, parts)))
