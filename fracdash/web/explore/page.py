"""The Explore page's layout, and the lanes that follow the curves."""

from functools import partial

from dash import html

from fracdash.service import SolverService
from fracdash.web.explore.cards import verdict_cards
from fracdash.web.explore.tables import equilibria_table, reproduction_summary, stability_badge, verdict_table
from fracdash.web.explore.toolbar import view_bar
from fracdash.web.figures.plane import MARKERS, eigenvalue_figure, equilibrium_names
from fracdash.web.lanes import Answer, Lane, Request
from fracdash.web.session import ACCEPTED, accepted_scenario
from fracdash.web.widgets import aria, data, graph, message, panel


def layout() -> list[html.Div]:
    plot = html.Section(
        [view_bar(), message("setting"), graph("curves", "Compartments")],
        className="panel plot",
        **aria(label="Compartments"),
    )
    spectrum = html.Section(
        [
            html.Header([html.H2("Eigenvalues"), html.Div(id="r0", className="reproduction")]),
            message("spectrum"),
            graph("eigenvalues", "Eigenvalues in the complex plane"),
            html.Div(id="stability-summary", className="summary"),
        ],
        className="panel spectrum",
        **data(lane="spectrum"),
    )
    cards = html.Section(
        [message("verdicts"), html.Div(id="cards", className="cards")],
        className="verdict-row",
        **data(lane="verdicts"),
        **aria(label="Verdicts"),
    )
    table_hint = "Each method in the long run, at the present setting. Click a cell to load that run."
    return [
        html.Div([plot, spectrum, cards], className="stage"),
        html.Div(
            [
                panel(
                    "Verdicts by step size",
                    html.Div(id="verdict-table"),
                    lane="table",
                    className="wide",
                    hint=table_hint,
                ),
                panel("Equilibria", html.Div(id="equilibria"), lane="spectrum"),
            ],
            className="columns",
        ),
    ]


def lanes(service: SolverService) -> list[Lane]:
    spectrum = {name: (name, "children") for name in ("r0", "stability-summary", "equilibria")} | {
        "figure": ("eigenvalues", "figure")
    }
    following = partial(Lane, inputs=ACCEPTED, pages=["explore"])
    return [
        following(
            "spectrum", partial(_spectrum, service), spectrum, ignores=["view", "h", "t_end", "methods"]
        ),
        following(
            "verdicts", partial(_verdicts, service), {"cards": ("cards", "children")}, ignores=["view"]
        ),
        following(
            "table",
            partial(_table, service),
            {"table": ("verdict-table", "children")},
            ignores=["view", "h"],
            pause=400,
        ),
    ]


def _spectrum(service: SolverService, request: Request) -> Answer:
    scenario = accepted_scenario(service, request)
    report = service.report(scenario)
    keyed = zip(MARKERS.values(), equilibrium_names(report.equilibria), report.equilibria, strict=False)
    summary = [
        html.P([html.Span([html.Span(sign, className="key"), name]), stability_badge(e)])
        for sign, name, e in keyed
    ]
    if len(scenario.problem.lags.delays) and summary:
        caveat = "The points leave the delay out. Stability comes from its characteristic equation."
        summary.append(html.P(caveat, className="hint"))
    return Answer(
        {
            "r0": reproduction_summary(report),
            "stability-summary": summary,
            "equilibria": equilibria_table(report),
            "figure": eigenvalue_figure(report.equilibria, scenario.alpha),
        }
    )


def _verdicts(service: SolverService, request: Request) -> Answer:
    return Answer({"cards": verdict_cards(service, accepted_scenario(service, request))})


def _table(service: SolverService, request: Request) -> Answer:
    return Answer({"table": verdict_table(service, accepted_scenario(service, request))})
