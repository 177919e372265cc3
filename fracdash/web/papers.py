"""The Papers page: each paper's figures, redrawn, and its claims, recomputed."""

from functools import partial
from typing import Any

import htpy as h
from dash import html

from fracdash.errors import InputError, suggest
from fracdash.papers.claims import check_claims
from fracdash.papers.library import papers
from fracdash.papers.paper import Paper
from fracdash.service import SolverService
from fracdash.service.setting import Setting
from fracdash.web.check import page as check
from fracdash.web.claims import claim_article
from fracdash.web.figures.compartments import compartment_figure
from fracdash.web.figures.curves import curves_of
from fracdash.web.frames import graph, panel, slot
from fracdash.web.lanes import WHOLE_SETTING, Answer, Lane, Request, mapping
from fracdash.web.session import room_of
from fracdash.web.widgets import CAUTION, action, explore_link, heading, hint, message, segments


def layout() -> list[Any]:
    figure = panel("figure", graph("figure", "The chosen figure"), slot("figure-note"))
    return [
        html.Div(
            [
                slot("paper-choice"),
                html.Div([panel("gallery"), figure], className="gallery"),
                panel("claims", slot("claims")),
            ],
            className="reading built-in",
        ),
        *check.layout(),
    ]


def fragments(setting: Setting) -> dict[str, h.Node]:
    titles = {key: paper.title for key, paper in papers().items()}
    galleries = [
        h.div(data_paper=key)[
            h.h2[paper.title],
            hint(paper.citation),
            hint(CAUTION),
            segments(
                "paper",
                f"figure-{key}",
                "Figure",
                {p.id: f"{p.figure}: {p.title}" for p in paper.presets},
                paper.presets[0].id,
            ),
        ]
        for key, paper in papers().items()
    ]
    explanation = "Printed beside recomputed. A number agrees if it rounds to the printed digits."
    return {
        "paper-choice": [
            segments("paper", "paper", "Paper", titles, next(iter(titles))),
            action("Check another paper", "openCheck"),
        ],
        "gallery-head": galleries,
        "claims-head": heading("Tables and claims", "claims", explanation),
        **check.fragments(setting),
    }


def lanes(service: SolverService) -> list[Lane]:
    return [
        Lane("figure", partial(_figure, service), ["figure"], ["papers"], "paper", WHOLE_SETTING),
        Lane(
            "claims",
            partial(_claims, service),
            [],
            ["papers"],
            "paper",
            (*WHOLE_SETTING, *(f"figure-{key}" for key in papers())),
        ),
        *check.lanes(service),
    ]


def _chosen(request: Request) -> Paper:
    key = str(mapping(request.get("options")).get("paper"))
    if key not in papers():
        raise InputError("claims", "There is no such paper.", suggest(key, papers()))
    return papers()[key]


def _figure(service: SolverService, request: Request) -> Answer:
    paper = _chosen(request)
    wanted = mapping(request.get("options")).get(f"figure-{paper.key}")
    preset = next((p for p in paper.presets if p.id == wanted), paper.presets[0])
    scenario, view = preset.setting.scenario, preset.setting.view
    head = [
        h.div(class_="row")[
            h.h2[f"{preset.figure}: {preset.title}"],
            explore_link("Open in Explore", preset.setting, class_="button"),
        ],
        message("figure"),
    ]
    fixed = {"alpha": ("α", scenario.alpha), "h": ("h", scenario.h), "tau": ("τ", scenario.tau)}
    settings = ", ".join(
        f"{letter} = {value:g}" for key, (letter, value) in fixed.items() if value and key != view.overlay
    )
    return Answer(
        {
            "figure": compartment_figure(
                scenario.model, curves_of(service, scenario, view), view, room=room_of(request)
            )
        },
        {
            "figure-head": head,
            "figure-note": hint(f"{settings}. {preset.chosen} The reference is added in grey."),
        },
        notes={"paper": paper.key},
    )


def _claims(service: SolverService, request: Request) -> Answer:
    claims = list(check_claims(service, _chosen(request).key))
    tally = h.p[h.strong[f"{sum(claim.agrees for claim in claims)} of {len(claims)}"], " agree in full."]
    return Answer(fragments={"claims": [tally, *map(claim_article, claims)]})
