"""R0, and the effective reproduction number along a run."""

from typing import NamedTuple

import numpy as np

from fracdash.analysis.disease_free import Baseline, disease_free
from fracdash.analysis.next_generation import Radius, in_a_cycle, next_generation_radius, radii
from fracdash.arrays import Flags, Floats
from fracdash.budget import afford
from fracdash.models.linearisation import Linearisation
from fracdash.models.problem import Problem

_AT_THE_START = "at the start"
_STATES = {
    "equilibrium": "the disease-free equilibrium",
    "start": "the initial state, with everyone whom infection reached returned to the susceptibles",
    "balanced": (
        "the initial state, with everyone whom infection reached returned to the susceptibles, "
        "once births and deaths have balanced"
    ),
}


class Reproduction(NamedTuple):
    """`timing` says when rates that change were read. `basis` says how R0 was taken, or why there is none."""

    r0: float | None
    by_strain: dict[str, float]
    timing: str
    basis: str


def reproduction_numbers(problem: Problem, by_strain: bool = True) -> Reproduction:
    baseline = disease_free(problem).baseline
    if baseline is None:
        return Reproduction(None, {}, "", _why_no_baseline(problem))
    new, transitions = generation_matrices(problem, baseline.state)

    def radius(kept: Flags) -> Radius:
        return next_generation_radius(new.within(kept), transitions.within(kept))

    whole, timing = radius(disease_free(problem).rests.infected), _timing(problem)
    if whole.value is None:
        return Reproduction(None, {}, "", whole.caveat)
    strains = {
        name: radius(strain_members(problem, name)).value for name in problem.model.strains if by_strain
    }
    known = {name: np.nan if value is None else value for name, value in strains.items()}
    sentences = [_basis(baseline, timing), whole.caveat]
    if by_strain and timing and timing != _AT_THE_START:
        (first,) = effective_reproduction(problem, np.zeros(1), baseline.state[None])
        sentences += [f"There, the rates at the start give {first:.4g}."] if np.isfinite(first) else []
    return Reproduction(whole.value, known, timing, " ".join(filter(None, sentences)))


def generation_matrices(problem: Problem, state: Floats) -> tuple[Linearisation, Linearisation]:
    """F and V, over all the compartments."""
    new, transitions = (
        problem.linearise(state, t.bind(problem.parameters)) for t in problem.dynamics.generation
    )
    return new, transitions


def strain_members(problem: Problem, strain: str) -> Flags:
    """With the carriers, which no strain lists."""
    members = problem.flags({*problem.model.strains[strain], *problem.structure.carriers})
    return members & ~problem.counters


def effective_reproduction(problem: Problem, times: Floats, states: Floats) -> Floats:
    """What one case would cause if the state and the rates stayed as they are at each time. NaN for none."""
    size, infected = len(problem.initial), disease_free(problem).rests.infected
    afford(len(times) * (problem.step_seconds + 4e-9 * infected.sum() ** 3))
    states, sources = states[:, :size], np.append(np.arange(size), problem.lags.sources)
    inputs = np.column_stack([times, states[:, problem.lags.sources], states])
    places, stacks = np.cumsum(infected) - 1, []
    for tape in problem.dynamics.generation:
        program, stack = tape.bind(problem.parameters), np.zeros((len(times), infected.sum(), infected.sum()))
        rows, columns = program.rows, sources[program.columns]
        used = infected[rows] & infected[columns]
        entries = program.evaluate_each(inputs).T
        for row, column, values in zip(places[rows[used]], places[columns[used]], entries[used], strict=True):
            stack[:, row, column] += values
        stacks.append(stack)
    kept = in_a_cycle(*((stack != 0).any(axis=0) for stack in stacks))
    new, transitions = (stack[:, kept][:, :, kept] for stack in stacks)
    found = radii(new, transitions)
    # A stage of fixed length cancels in F and has no exit in V, so it takes the longer way.
    if len(problem.lags.delays) and not (found > 0).any():
        programs = [tape.bind(problem.parameters) for tape in problem.dynamics.generation]
        for k, (time, state) in enumerate(zip(times.tolist(), states, strict=True)):
            f, v = (problem.linearise(state, program, at=time).within(infected) for program in programs)
            value = next_generation_radius(f, v).value
            found[k] = np.nan if value is None or value == np.inf else value
    return found


def _timing(problem: Problem) -> str:
    forcing = problem.forcing
    if forcing.lasts:
        return "averaged over the period" if forcing.period else _AT_THE_START
    return "after the last change" if forcing.late else ""


def _basis(baseline: Baseline, timing: str) -> str:
    return f"It is taken at {_STATES[baseline.kind]}" + (f", with the rates {timing}." if timing else ".")


def _why_no_baseline(problem: Problem) -> str:
    if not problem.model.infected:
        likely = ", ".join(problem.structure.suggested_infected)
        return "No compartment is marked as infected." + (
            f" The equations suggest {likely}." if likely else ""
        )
    if not disease_free(problem).rests.has_infected:
        return "No rate depends on the compartments that are marked as infected."
    return "Infection arises even where there is none, so there is no disease-free state."
