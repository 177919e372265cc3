"""Claims about an equilibrium's eigenvalues, and whether it is stable."""

import re

import numpy as np

from fracdash.analysis.report import Equilibrium
from fracdash.arrays import Complexes
from fracdash.papers.findings import CannotTellError, outcome_if, sentences
from fracdash.papers.kinds.asking import Asked, Found
from fracdash.papers.kinds.quantities import misfit, quantity_in, settled
from fracdash.papers.printed import Printed, items_in, not_a_number, numbers_in

_UNDECIDED = {
    "line of equilibria": "It lies on a line of equilibria, where linearisation does not decide.",
    "ill-posed": "The model is ill-posed there under this operator.",
    "forced": "The rates keep changing with time, and we cannot decide it.",
    "no slope": "The rates have no finite slope there.",
}


def check_eigenvalues(asked: Asked) -> Found:
    problem, printed = asked.problem, []
    for item in items_in(asked.entry.printed):
        *names, text = re.split(r"=|≈|\\approx", item)
        numbers = numbers_in(text) or [quantity_in(asked, text)]
        printed += numbers * (len(names) if len(numbers) == 1 and names else 1)  # as in λ1 = λ2 = −μ
    if not printed:
        raise not_a_number(asked.entry.printed)
    if problem.forcing.lasts:
        raise CannotTellError(
            "The rates keep changing with time, so the Jacobian has no one set of eigenvalues."
        )
    printed = settled(printed, 1.0)
    # With the counters, whose eigenvalues a paper lists too.
    spectra = [
        (each, problem.linearise(np.nan_to_num(each.state[: len(problem.initial)], posinf=0.0, neginf=0.0)))
        for each in asked.equilibria()
    ]
    usable = [(each, system.eigenvalues) for each, system in spectra if np.isfinite(system.eigenvalues).all()]
    if not usable:
        raise CannotTellError(_UNDECIDED["no slope"])
    if len(printed) > len(problem.initial):
        raise CannotTellError(
            f"{len(printed)} are printed, and the model as entered has {len(problem.initial)}."
        )
    paired = [(each, values, _partners(printed, values)) for each, values in usable]
    at, values, partners = min(paired, key=lambda each: misfit(printed, each[1][each[2]]))
    doubt = _doubt_about_eigenvalues(asked, at)
    findings = [
        asked.compared(f"λ{k}", number, values[partner], "unsure" if doubt else "differs")
        for k, (number, partner) in enumerate(zip(printed, partners, strict=True), 1)
    ]
    excuses = [
        n.nearness(values[k]) for n, k in zip(printed, partners, strict=True) if not n.agrees(values[k])
    ]
    findings += [asked.finding("Not printed", None, value) for value in np.delete(values, partners).tolist()]
    where = f"They are the Jacobian's at the {at.kind} equilibrium." if problem.model.infected else ""
    return Found(
        findings, sentences(doubt or excuses[0] if excuses and (doubt or all(excuses)) else "", where)
    )


def _partners(printed: list[Printed], values: Complexes) -> list[int]:
    """For each printed one, one of ours: as many as possible agree, and the rest are as near as can be."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and most starts do without it

    costs = [[misfit([number], values[k : k + 1]) for k in range(len(values))] for number in printed]
    return linear_sum_assignment(np.array(costs) @ [len(printed) + 1, 1])[1].tolist()


def _doubt_about_eigenvalues(asked: Asked, at: Equilibrium) -> str:
    if any(asked.problem.delays.values()):
        return "Ours are without the delay. If the paper's are too, set the delay to 0 for this claim."
    return "" if at.isolated else "The equilibria form a line, and the eigenvalues change along it."


def check_stability(asked: Asked) -> Found:
    found, printed = asked.equilibria(), asked.entry.printed
    found = [each for each in found if each.state.any()] or found  # an empty population is seldom meant
    verdicts = {each.stable for each in found}
    if verdicts == {None}:
        raise CannotTellError(
            _UNDECIDED.get(found[0].stability, "An eigenvalue lies on the edge of stability.")
        )
    label, ours = "Stability" if len(found) == 1 else f"Of {len(found)} such equilibria", found[0].stability
    if len(verdicts) > 1:
        finding = asked.finding(label, printed, ", ".join(each.stability for each in found), "unsure")
        return Found([finding], "They are not alike, and we cannot tell which one is meant.")
    findings = [asked.finding(label, printed, ours, outcome_if(printed == ours))]
    if len(found) == 1 and len(found[0].eigenvalues) and not asked.problem.forcing.lasts:
        delayed = " without the delay" * any(asked.problem.delays.values())
        findings.append(asked.finding(f"Rightmost eigenvalue{delayed}", None, found[0].eigenvalues[0]))
    return Found(findings, "This is local stability, at these values only.")
