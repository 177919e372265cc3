"""The Stability page."""

from typing import Any

import htpy as h

from fracdash.service import SolverService
from fracdash.service.setting import Setting
from fracdash.web.frames import columns, graph, panel, slot, status
from fracdash.web.lanes import Lane
from fracdash.web.stability import (
    accuracy,
    bifurcation,
    equilibria,
    maps,
    schemes,
    sureness,
    treatment,
    working,
)

_PANELS = (equilibria, schemes, treatment, sureness, working, maps, bifurcation, accuracy)


def layout() -> list[Any]:
    return [
        columns(
            panel("rests", slot("rests"), className="wide"),
            panel(
                "roots",
                graph("roots", "Eigenvalues or characteristic roots"),
                slot("roots-note"),
                lane="rests",
                className="narrow",
            ),
        ),
        columns(
            panel("enough", slot("enough")),
            panel(
                "elasticity",
                graph("elasticity", "Elasticities of R₀"),
                slot("elasticity-note"),
                lane="enough",
            ),
        ),
        panel(
            "sure",
            slot("sure-answer"),
            columns(
                graph("correlations", "Partial rank correlations"), graph("band", "Band around the curve")
            ),
            slot("sure-note"),
        ),
        panel("working", slot("working")),
        columns(
            panel(
                "map",
                slot("map-progress", "head"),
                graph("map", "Map over two settings", tabIndex="0"),
                status("map-note"),
            ),
            panel("branches", graph("branches", "Bifurcation diagram")),
        ),
        columns(
            panel("schemes", slot("schemes")),
            panel(
                "multipliers",
                graph("multipliers", "Multipliers and the unit circle"),
                slot("multipliers-offer"),
                lane="schemes",
            ),
        ),
        columns(
            panel("accuracy", graph("error-by-step", "Error against the step")),
            panel("cost", graph("error-by-time", "Error against computing time"), lane="accuracy"),
        ),
    ]


def fragments(setting: Setting) -> dict[str, h.Node]:
    return {slot: content for module in _PANELS for slot, content in module.fragments(setting).items()}


def lanes(service: SolverService) -> list[Lane]:
    return [module.lane(service) for module in _PANELS]
