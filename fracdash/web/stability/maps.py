"""A map over two settings, drawn piece by piece as it is computed."""

import math
import time
from functools import partial

import htpy as h
import numpy as np

from fracdash.analysis.axes import PARAMETER_PREFIX, Point
from fracdash.analysis.maps import Map, MapPlan, plan_map
from fracdash.service import SolverService
from fracdash.service.setting import Setting
from fracdash.solvers.registry import methods_of
from fracdash.web.figures.maps import cell_text, map_figure
from fracdash.web.lanes import TURN_SECONDS, Answer, Lane, Request, mapping
from fracdash.web.session import accepted_scenario
from fracdash.web.stability.axes import axis_controls, axis_title, chosen_axis
from fracdash.web.widgets import choice, heading, hint, message, progress


def fragments(setting: Setting) -> dict[str, h.Node]:
    model = setting.scenario.model
    verdicts = {
        f"verdict {name}": f"Verdict of {m.label}" for name, m in methods_of(model).items() if not m.adaptive
    }
    quantities = {"stability": "The model's stability"} | ({"r0": "R₀"} if model.infected else {}) | verdicts
    controls = [
        h.div(class_="axis")[
            choice("map", "quantity", "Show", quantities, "verdict sfd"), message("quantity")
        ],
        axis_controls(model, "map", "x", "Across", "h"),
        axis_controls(model, "map", "y", "Up", "alpha"),
    ]
    return {
        "map-head": heading(
            "Map",
            "map",
            "The ring is the present setting. Move it with a click or the arrow keys.",
            *controls,
        )
    }


def lane(service: SolverService) -> Lane:
    return Lane(
        "map",
        partial(_answer, service),
        ["map"],
        ["stability"],
        "map",
        ["view", "methods"],
        pause=500,
        lazy=True,
    )


def _answer(service: SolverService, request: Request) -> Answer:
    scenario, options = accepted_scenario(service, request), mapping(request.get("options"))
    model = scenario.model
    quantity, _, method = str(options.get("quantity")).partition(" ")
    axes = [chosen_axis(model, options, name) for name in "xy"]
    plan = plan_map(scenario.problem, axes[0], axes[1], quantity, method, scenario.h, scenario.t_end)
    pieces = list(request.get("resume") or [])
    deadline = time.monotonic() + TURN_SECONDS
    while len(pieces) < plan.piece_count and time.monotonic() < deadline:
        pieces.append(
            [
                None if math.isnan(value) else value
                for value in service.cached(MapPlan.piece, plan, len(pieces))
            ]
        )
    here, names = Point(scenario.problem, scenario.h), (plan.x.name, plan.y.name)
    found, position = plan.assemble(pieces), [here.value(name) for name in names]
    figure = map_figure(found, [axis_title(model, name) for name in names], position)
    # What a click sets; see assets/stability.js.
    figure["layout"]["meta"] = {
        "controls": [
            ["scenario", name] if name in ("alpha", "h") else ["values", name.removeprefix(PARAMETER_PREFIX)]
            for name in names
        ],
        "method": method,
    }
    status = {
        "map-progress": progress("map", len(pieces), plan.piece_count),
        "map-note": _at_the_ring(found, position),
    }
    if "h" in names and quantity != "verdict":
        status["map-note"] = hint("This does not depend on the step. Choose another axis in place of h.")
    return Answer({"map": figure}, status, resume=pieces if len(pieces) < plan.piece_count else None)


def _at_the_ring(found: Map, position: list[float]) -> h.Node:
    """In words, for those who cannot tell the colours apart."""
    cell = []
    for axis, here in zip((found.x, found.y), position, strict=True):
        if not axis.values[0] <= here <= axis.values[-1]:
            return hint("The present setting lies outside the map.")
        cell.append(int(np.abs(np.array(axis.values) - here).argmin()))
    return hint("The cell nearest the ring: ", h.strong[cell_text(found, found.values[cell[1], cell[0]])])
