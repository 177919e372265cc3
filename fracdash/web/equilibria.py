"""A report's R0 and equilibria, as both Explore and Stability show them."""

import math
from dataclasses import replace

import htpy as h
from markupsafe import Markup

from fracdash.analysis.report import Equilibrium, Report
from fracdash.analysis.reproduction import reproduction_numbers
from fracdash.web.figures.plane import equilibrium_names
from fracdash.web.text import complex_number, number, with_subscript
from fracdash.web.widgets import badge, hint, table, written_once

_ANOTHER_ORDER = 0.9  # to compare α = 1 with


def stability_badge(equilibrium: Equilibrium) -> Markup:
    tone = {True: "good", False: "bad", None: "unsure"}[equilibrium.stable]
    on_a_line = ", on a line" if equilibrium.stable is False and not equilibrium.isolated else ""
    return _badge(equilibrium.stability.capitalize() + on_a_line, tone)


_badge = written_once(badge)


def reproduction_summary(report: Report) -> h.Node:
    if report.r0 is None:
        return h.p(class_="hint strains")[f"This model has no R₀. {report.r0_basis}"]
    strains = " · ".join(f"{name} {number(value)}" for name, value in report.strain_r0.items())
    return _r0_with_notes(
        number(report.r0),
        report.r0_basis,
        report.r0_timing and f"With the rates {report.r0_timing}",
        _moved_by_the_order(report),
        strains and f"By strain: {strains}",
    )


@written_once
def _r0_with_notes(r0: str, basis: str, *notes: str) -> h.Node:
    explanation = "The basic reproduction number: new cases from one case in a wholly susceptible population."
    return [
        h.p(class_="r0", title=f"{explanation} {basis}")["R", h.sub["0"], " = ", h.strong[r0]],
        [h.p(class_="hint strains")[note] for note in notes if note],
    ]


def _moved_by_the_order(report: Report) -> str:
    problem = report.problem
    if problem is None or not (problem.raised or problem.model.uses_order):
        return ""
    order = 1.0 if problem.alpha < 1 else _ANOTHER_ORDER
    other = reproduction_numbers(replace(problem, alpha=order), by_strain=False).r0
    if other is None or math.isclose(other, report.r0 or 0.0):
        return ""
    cause = "The power option moves it with α" if problem.raised else "It moves with α"
    return f"{cause}: {number(other)} at α = {order:g}"


def operator_remarks(report: Report) -> h.Node:
    return h.p(class_="remarks")[" ".join(report.remarks)] if report.remarks else None


def forcing_note(report: Report) -> str:
    return f"The points are for the rates {report.r0_timing or 'held still'}, and do not decide stability."


def _amount(equilibrium: Equilibrium, row: int, name: str) -> str:
    rate = equilibrium.growth.get(name)
    if rate is None:
        return number(equilibrium.state[row], 6)
    return f"{'grows' if rate > 0 else 'falls'} at the rate {number(abs(rate))}"


def equilibria_table(report: Report, limits: list[list[h.Node]] | None = None) -> h.Node:
    """Equilibria are the columns, since a model has more compartments. `limits` are further rows."""
    found = report.equilibria
    if not found:
        return hint(with_subscript(report.outlook))
    head = [
        [name, h.span(class_="tag")["this run ends here"] if equilibrium.attracts else None]
        for name, equilibrium in zip(equilibrium_names(found), found, strict=True)
    ]
    rows: list[list[h.Node]] = [
        ["Stability", *map(stability_badge, found)],
        ["Rightmost λ", *(complex_number(equilibrium.eigenvalues[0]) for equilibrium in found)],
        *(limits or []),
    ]
    for row, name in enumerate(report.names):
        rows.append([name, *(_amount(e, row, name) for e in found)])
    return [hint(with_subscript(report.outlook)), table(["Equilibrium", *head], rows, "numbers compact")]
