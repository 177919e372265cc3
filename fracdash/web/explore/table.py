"""The papers' table of verdicts, step sizes by methods, with each method's critical step."""

from typing import Any

import htpy as h

from fracdash.analysis.convergence import Convergence
from fracdash.service import Scenario, SolverService
from fracdash.solvers.registry import label_of
from fracdash.web.explore.cards import convergence_badge
from fracdash.web.figures.style import stroke_of
from fracdash.web.text import number
from fracdash.web.widgets import apply_button, hint, method_name, table

NO_METHOD = "Tick a method that applies."


def verdict_table(service: SolverService, scenario: Scenario) -> h.Node:
    methods = service.applicable(scenario)
    if not methods:
        return hint(NO_METHOD)

    def cell(step: float, method: str, result: Convergence | None) -> h.Node:
        if result is None:
            return hint("too many steps")
        change = {"scenario": {"h": step}, "method": method}
        return apply_button(
            convergence_badge(result.cause),
            change,
            class_="cell",
            title=result.reason,
            data_key=f"{method} {step:g}",
        )

    rows: list[list[h.Node]] = [
        [number(step), *(cell(step, method, result) for method, result in results.items())]
        for step, results in service.verdict_table(scenario).items()
    ]
    critical = (
        h.span(class_="limit")[critical_step_text(service.critical_step(scenario, method))]
        for method in methods
    )
    rows.append(
        [
            h.abbr(title="The least step at which the scheme is unstable at the equilibrium")["Critical"],
            *critical,
        ]
    )
    return table(["h", *(method_name(scenario.model, method) for method in methods)], rows, "verdicts")


def critical_step_text(limit: float | None) -> str:
    return "none" if limit is None else number(limit) if limit else "0: small steps fail"


def critical_step_marks(service: SolverService, scenario: Scenario) -> list[dict[str, Any]]:
    """For the h slider; see assets/marks.js."""
    limits = {method: service.critical_step(scenario, method) for method in service.applicable(scenario)}
    return [
        {
            "of": "scenario",
            "name": "h",
            "value": limit,
            "colour": stroke_of(method).colour,
            "label": f"{label_of(scenario.model, method)} is unstable past h = {number(limit)}",
        }
        for method, limit in limits.items()
        if limit
    ]
