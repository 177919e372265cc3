"""What every kind of claim is given, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fracdash.analysis.report import Equilibrium
from fracdash.arrays import is_real
from fracdash.models.problem import Problem
from fracdash.papers.findings import CannotTellError, Finding, Outcome, outcome_if
from fracdash.papers.printed import Printed
from fracdash.papers.schema import Entry
from fracdash.service import Scenario, SolverService
from fracdash.service.setting import Setting


class Found(NamedTuple):
    findings: Sequence[Finding]
    remark: str = ""


@dataclass(frozen=True)
class Asked:
    """`definitions` is the text of the names that the paper defines for all its claims."""

    service: SolverService
    setting: Setting
    entry: Entry
    definitions: str

    @property
    def scenario(self) -> Scenario:
        return self.setting.scenario

    @property
    def problem(self) -> Problem:
        return self.scenario.problem

    def finding(
        self, label: str, printed: str | None, found: complex | str, outcome: Outcome | None = None
    ) -> Finding:
        plain = found if isinstance(found, str) else float(found.real) if is_real(found) else complex(found)
        return Finding(label, printed, plain, self.setting, judged=outcome)

    def compared(
        self, label: str, printed: Printed, found: complex, otherwise: Outcome = "differs"
    ) -> Finding:
        return self.finding(label, printed.text, found, outcome_if(printed.agrees(found), otherwise))

    def check_kind_is_known(self) -> None:
        if (at := self.entry.at) and not self.problem.model.infected:
            raise CannotTellError(f"No compartment is marked as infected, so no equilibrium is {at} to us.")

    def equilibria(self, with_delays: bool = False) -> list[Equilibrium]:
        """Those that the claim may be `at`. There is at least one."""
        report, at = self.service.report(self.scenario, with_delays), self.entry.at
        self.check_kind_is_known()
        if found := [each for each in report.equilibria if at in ("", each.kind)]:
            return found
        r0 = "" if report.r0 is None else f" R₀ is {report.r0:.4g} here."
        raise CannotTellError(
            f"Our search finds no {f'{at} ' if at else ''}equilibrium without negative values, "
            f"though it can miss one.{r0}"
        )
