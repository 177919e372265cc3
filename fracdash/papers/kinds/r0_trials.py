"""Other values at which to compare a formula for R0 with ours, and other ways of taking R0."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fracdash.analysis.disease_free import disease_free
from fracdash.analysis.next_generation import radii
from fracdash.analysis.reproduction import effective_reproduction, reproduction_numbers
from fracdash.analysis.working import working_of
from fracdash.arrays import is_real
from fracdash.budget import afford
from fracdash.importing.names import TOTAL
from fracdash.models.problem import Problem
from fracdash.remembering import remembered

TRIALS = 24  # enough for each of a few strains to be the largest in some
_SEED = 0
_SPREAD = 0.7  # of the trial values, in natural logarithms: about a factor of two
_SWITCHED_ON = 0.05  # of its slider or of 1: a value for a parameter at 0, so that a missing term shows
_ORDERS = (0.6, 1.0)
_MOST_INFECTED = 20  # for trying other splittings, of which there are up to its square


class Trial(NamedTuple):
    """`modes` are the real eigenvalues of F·V⁻¹, among which is each strain's R0, declared or not."""

    problem: Problem
    r0: float
    by_strain: dict[str, float]
    modes: list[float]
    at_the_start: float


def trial_of(problem: Problem) -> Trial | None:
    afford()
    r0, by_strain, _, _ = reproduction_numbers(problem)
    if r0 is None or not math.isfinite(r0):
        return None
    working, modes = working_of(problem), []
    if working and np.isfinite(radii(working.f[None], working.v[None])[0]):
        found = np.linalg.eigvals(np.linalg.solve(working.v, working.f))
        modes = [float(value.real) for value in found if is_real(value) and value.real > 0]
    (first,) = effective_reproduction(problem, np.zeros(1), problem.initial[None])
    return Trial(problem, r0, by_strain, modes, float(first))


@remembered(8)
def trials_of(problem: Problem, with_order: bool) -> list[Trial]:
    """Those of TRIALS seeded sets of values at which the model has an R0."""
    random, trials = np.random.default_rng(_SEED), []
    for _ in range(TRIALS):
        values = {name: moved(problem, name, random.normal(0, _SPREAD)) for name in free_parameters(problem)}
        order = random.uniform(*_ORDERS)
        trials.append(
            trial_of(replace(problem.with_values(values), alpha=order if with_order else problem.alpha))
        )
    return [trial for trial in trials if trial]


def moved(problem: Problem, name: str, shift: float) -> float:
    """A value up to 1 may be a share, as in 1 − p, so it stays below 1."""
    value = dict(problem.values)[name] or _SWITCHED_ON * min(abs(problem.model.parameters[name].high) or 1, 1)
    if not 0 < value <= 1:
        return value * math.exp(shift)
    share = min(value, 1 - _SWITCHED_ON)
    odds = share / (1 - share) * math.exp(shift)
    return odds / (1 + odds)


@remembered(8)
def free_parameters(problem: Problem) -> list[str]:
    """Where the start fixes the population, a parameter such as N that equals it is held with it."""
    baseline, values = disease_free(problem).baseline, dict(problem.values)
    if baseline is None or (baseline.kind == "equilibrium" and not len(problem.conserved)):
        return sorted(problem.model.parameters)
    homes = problem.structure.populations.home
    totals = [sum(values[name] for name in homes if homes[name] == home) for home in set(homes.values())]

    def is_total(name: str) -> bool:
        is_equal = any(math.isclose(values[name], total) for total in totals)
        return bool(TOTAL.fullmatch(name)) or (is_equal and values[name] > 1)

    return sorted(name for name in problem.model.parameters if not is_total(name))


def other_splittings(problem: Problem) -> Iterator[float]:
    """R0 where one entry, row or column that we count as new infections is a transition, or the reverse."""
    working = working_of(problem)
    if working is None or len(working.f) > _MOST_INFECTED:
        return
    f, v = working.f, working.v
    units = np.eye(len(f))
    masks = [np.outer(a, b) for a in (*units, units.sum(0)) for b in (*units, units.sum(0))]
    gains = np.maximum(-v, 0)
    shifts = np.array([s for mask in masks for s in (gains * mask, -f * mask) if s.any()]).reshape(
        -1, *f.shape
    )
    yield from (value for value in radii(f + shifts, v + shifts).tolist() if value > 0)
