"""A map over two settings, drawn piece by piece as it is computed."""

import math
import time
from functools import partial
from typing import Any

import htpy as h
import numpy as np

from fracdash.analysis.axes import Point
from fracdash.analysis.maps import Map, MapPlan, plan_map
from fracdash.analysis.outcomes import OUTCOMES
from fracdash.service import Scenario, SolverService
from fracdash.service.setting import Setting
from fracdash.solvers.registry import label_of, methods_of
from fracdash.web.figures.maps import cell_text, map_figure
from fracdash.web.lanes import TURN_SECONDS, Answer, Lane, Request, listing, mapping
from fracdash.web.session import accepted_scenario
from fracdash.web.stability.axes import axis_controls, axis_title, chosen_axis, control_of
from fracdash.web.text import in_figure
from fracdash.web.widgets import choice, heading, hint, message, progress

_OUTCOME_LABELS = {
    "peak": "Peak",
    "peak-time": "Time of the peak",
    "final-size": "Final size, at the horizon",
    "long-run-size": "Final size, in the long run",
}
_MEANINGS = {
    "peak": "The reference solution's greatest value up to the horizon.",
    "peak-time": "It is 0 where the compartment only falls, and the horizon where it is still rising.",
    "final-size": "The reference solution's value at the horizon, even if the outbreak is not over by then.",
    "long-run-size": "The value that the model settles on, however long that takes. Blank if it does not.",
}


def fragments(setting: Setting) -> dict[str, h.Node]:
    model = setting.scenario.model
    verdicts = {
        f"verdict {name}": f"Verdict of {m.label}" for name, m in methods_of(model).items() if not m.adaptive
    }
    quantities = {"stability": "The model's stability"} | ({"r0": "R₀"} if model.infected else {})
    quantities |= _OUTCOME_LABELS | verdicts
    compartments = {"": "Automatic"} | {name: name for name in model.names}
    controls = [
        h.div(class_="axis")[
            choice("map", "quantity", "Show", quantities, "verdict sfd"),
            choice("map", "outcome-of", "Of", compartments),
            message("quantity"),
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


def next_turn(service: SolverService, scenario: Scenario, request: Request) -> tuple[MapPlan, list[Any]]:
    """The map that the panel's controls ask for, and its pieces so far, those of earlier turns first."""
    options = mapping(request.get("options"))
    quantity, _, method = str(options.get("quantity")).partition(" ")
    x, y = (chosen_axis(scenario.model, options, name) for name in "xy")
    compartment = (options.get("outcome-of") or None) if quantity in OUTCOMES else None
    plan = plan_map(scenario.problem, x, y, quantity, method, scenario.h, scenario.t_end, compartment)
    pieces = _earlier_pieces(plan, request.get("resume"))
    deadline = time.monotonic() + TURN_SECONDS
    while len(pieces) < plan.piece_count and time.monotonic() < deadline:
        pieces.append(
            [
                None if math.isnan(value) else value
                for value in service.cached(MapPlan.piece, plan, len(pieces))
            ]
        )
    return plan, pieces


def _earlier_pieces(plan: MapPlan, resume: Any) -> list[Any]:
    """Anything amiss starts the map afresh."""
    pieces, empty = list(listing(resume)), plan.assemble([])

    def is_a_cell(value: Any) -> bool:
        if type(value) not in (int, float):
            return value is None
        return value in range(len(empty.classes)) if empty.classes else math.isfinite(value)

    def is_a_piece(piece: Any) -> bool:
        return len(listing(piece)) * plan.piece_count == empty.values.size and all(map(is_a_cell, piece))

    return pieces if len(pieces) <= plan.piece_count and all(map(is_a_piece, pieces)) else []


def map_name(plan: MapPlan) -> str:
    """For its files."""
    return " ".join(
        filter(None, ["map", plan.quantity, plan.method, plan.compartment, plan.x.name, plan.y.name])
    )


def _answer(service: SolverService, request: Request) -> Answer:
    scenario = accepted_scenario(service, request)
    plan, pieces = next_turn(service, scenario, request)
    model, quantity = scenario.model, plan.quantity
    here, names = Point(scenario.problem, scenario.h), (plan.x.name, plan.y.name)
    found, position = plan.assemble(pieces), [here.value(name) for name in names]
    figure = map_figure(found, [axis_title(model, name) for name in names], position)
    if plan.method:
        figure["layout"]["legend"]["title"] = {"text": f"{in_figure(label_of(model, plan.method))}:"}
    # What a click sets; see assets/stability.js.
    figure["layout"]["meta"] = {
        "controls": list(map(control_of, names)),
        "method": plan.method,
        "name": map_name(plan),
    }
    status = {
        "map-progress": progress("map", len(pieces), plan.piece_count),
        "map-note": [_at_the_ring(found, position), hint(_MEANINGS[quantity]) if plan.compartment else None],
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
