"""R0 as the spectral radius of the next-generation matrix (van den Driessche and Watmough, 2002)."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fracdash.analysis.rest_states import rest_states
from fracdash.arrays import Floats
from fracdash.models import expression as ex
from fracdash.models.dynamics import Dynamics
from fracdash.models.flows import Flow, net_rates, offset_growth
from fracdash.models.problem import Problem
from fracdash.models.tape import Tape


class Reproduction(NamedTuple):
    r0: float | None
    by_strain: dict[str, float]


def reproduction_numbers(problem: Problem, by_strain: bool = True) -> Reproduction:
    """R0 is None without a disease-free equilibrium, and infinite if no one recovers."""
    model, state = problem.model, rest_states(problem).disease_free
    if state is None:
        return Reproduction(None, {})
    births = problem.linearise(state, _new_infections(problem.dynamics).bind(problem.parameters)).undelayed
    transitions = births - problem.linearise(state).undelayed

    def radius(names: tuple[str, ...]) -> float:
        rows = [model.names.index(name) for name in names]
        return _next_generation_radius(births[rows][:, rows], transitions[rows][:, rows])

    strains = model.strains if by_strain else {}
    return Reproduction(radius(model.infected), {name: radius(rows) for name, rows in strains.items()})


def unmarked_carriers(problem: Problem) -> list[str]:
    """Compartments that are not marked infected, yet feed infection where there is none, as in relapse."""
    rests = rest_states(problem)
    if rests.disease_free is None:
        return []
    feeds = (problem.linearise(rests.disease_free).undelayed[rests.infected] > 1e-12).any(
        axis=0
    ) & ~rests.infected
    return [problem.model.names[index] for index in np.flatnonzero(feeds)]


def _next_generation_radius(births: Floats, transitions: Floats) -> float:
    if not births.any():
        return 0.0
    try:
        return float(np.abs(np.linalg.eigvals(np.linalg.solve(transitions, births))).max())
    except np.linalg.LinAlgError:
        # An infected compartment with no way out: R0 is finite only if that compartment infects no one.
        leak = 1e-14 * np.abs(births).max() * np.eye(len(births))
        radius = float(np.abs(np.linalg.eigvals(np.linalg.pinv(transitions + leak, rcond=0) @ births)).max())
        return radius if radius < 1e10 else math.inf


@lru_cache(maxsize=64)
def _new_infections(dynamics: Dynamics) -> Tape:
    """The slopes of each compartment's inflow of new infections."""
    model = dynamics.model
    entering = [f for f in dynamics.flows if f.target in model.infected and f.source not in model.infected]

    def reads(flow: Flow) -> set[str]:
        return {leaf.name for leaf in ex.walk([flow.rate]) if leaf.op in ("state", "lag")}

    def is_progression(flow: Flow) -> bool:
        # Like p·σ·E into I where no loss of E matches it, or shedding into a reservoir. Infection itself
        # leads back, from a later stage to the same or an earlier one.
        stages = [c.name for c in model.compartments if c.name in model.infected]
        return flow.source is None and reads(flow) <= set(stages[: stages.index(flow.target or "")])

    infections = [flow for flow in entering if not is_progression(flow)] or entering
    # A stage of fixed length passes on past infections at a rate that does not depend on the stage itself.
    infections += [f for f in dynamics.flows if f.source in model.infected and f.source not in reads(f)]
    if model.flows is None:
        written = zip(model.names, dynamics.equations, strict=True)
        infections += [
            Flow(None, name, offset_growth(name, side)) for name, side in written if name in model.infected
        ]
    inflows = net_rates(infections, [state.name for state in dynamics.states])
    return dynamics.slopes(ex.substitute(inflows, {ex.state(r.name): r.expression for r in model.remainders}))
