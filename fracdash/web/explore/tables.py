"""The table of equilibria, and the papers' table of verdicts."""

from typing import Any

import orjson
from dash import html

from fracdash.analysis.convergence import Convergence
from fracdash.analysis.report import Equilibrium, Report
from fracdash.service import Scenario, SolverService
from fracdash.solvers.registry import label_of
from fracdash.web.explore.cards import convergence_badge
from fracdash.web.figures.plane import equilibrium_names
from fracdash.web.text import complex_number, number
from fracdash.web.widgets import action, badge, data, swatch, table


def stability_badge(equilibrium: Equilibrium) -> html.Span:
    tone = {True: "good", False: "bad", None: "unsure"}[equilibrium.stable]
    return badge(equilibrium.stability.capitalize(), tone)


def reproduction_summary(report: Report) -> list[Any]:
    if report.r0 is None:
        return [
            html.P("No R₀: it needs infected compartments and a disease-free equilibrium.", className="hint")
        ]
    strains = " · ".join(f"{name} {number(value)}" for name, value in report.strain_r0.items())
    hint = "The basic reproduction number: new cases from one case in a wholly susceptible population."
    return [
        html.P(["R", html.Sub("0"), " = ", html.Strong(number(report.r0))], className="r0", title=hint),
        html.P(f"By strain: {strains}" if strains else "", className="hint strains"),
    ]


def equilibria_table(report: Report) -> list[Any]:
    """Equilibria are the columns, since a model has more compartments than equilibria."""
    outlook = html.P(report.outlook, className="hint")
    if not report.equilibria:
        return [outlook]
    found = report.equilibria
    head = [
        [name, html.Span("this run ends here", className="tag") if equilibrium.attracts else ""]
        for name, equilibrium in zip(equilibrium_names(found), found, strict=True)
    ]
    rows: list[list[Any]] = [
        ["Stability", *map(stability_badge, found)],
        ["Rightmost λ", *(complex_number(equilibrium.eigenvalues[0]) for equilibrium in found)],
        *([name, *(number(e.state[row], 6) for e in found)] for row, name in enumerate(report.names)),
    ]
    return [outlook, table(["Equilibrium", *head], rows, "numbers compact")]


def verdict_table(service: SolverService, scenario: Scenario) -> Any:
    methods = service.applicable(scenario)
    if not methods:
        return html.P("Tick a method that applies to fill this table.", className="hint")

    def cell(h: float, result: Convergence | None, method: str) -> Any:
        if result is None:
            return html.Span("too many steps", className="hint")
        change = orjson.dumps({"scenario": {"h": h}, "method": method}).decode()
        return action(
            convergence_badge(result.cause),
            "apply",
            change,
            "cell",
            title=result.reason,
            **data(cell=f"{method} {h:g}"),
        )

    rows = [
        [number(h), *(cell(h, result, method) for method, result in results.items())]
        for h, results in service.verdict_table(scenario).items()
    ]
    return table(
        ["h", *([swatch(method), label_of(scenario.model, method)] for method in methods)], rows, "verdicts"
    )
