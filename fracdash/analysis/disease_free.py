"""The disease-free equilibrium, and the state at which R0 is taken."""

from typing import Literal, NamedTuple

import numpy as np

from fracdash.analysis.rest_states import RestStates, rest_states
from fracdash.arrays import Flags, Floats
from fracdash.lazy import lazy
from fracdash.models import expression as ex
from fracdash.models.dynamics import Dynamics
from fracdash.models.linearisation import nonzero
from fracdash.models.problem import Problem
from fracdash.remembering import remembered

# In scales. A population with a threshold or an unknown capacity is found from above.
_START_SIZES = (1.0, 1e2, 1e5)
_SCATTERED_STARTS = 24


class Baseline(NamedTuple):
    """The state at which R0 is taken. On a `balanced` start, the populations with births have settled."""

    state: Floats
    kind: Literal["equilibrium", "start", "balanced"]


class DiseaseFree:
    def __init__(self, rests: RestStates) -> None:
        self.rests, self.problem = rests, rests.problem
        self.uninfected = rests.core & ~rests.infected

    @lazy
    def returned(self) -> Floats:
        """The initial state, with everyone whom infection reached returned to the susceptibles."""
        problem = self.problem
        return problem.structure.returned.bind(problem.parameters).evaluate([0.0], problem.initial)

    @lazy
    def renewed(self) -> Flags:
        return self.problem.flags(self.problem.structure.renewed(self.problem.parameters)) & self.uninfected

    @lazy
    def baseline(self) -> Baseline | None:
        """None where no compartment is infected, or where infection arises without any."""
        if not self.rests.has_infected:
            return None
        found = self._found
        if found is not None and self._is_isolated(found) and self._keeps_susceptibles(found):
            return Baseline(found, "equilibrium")
        start = self.returned
        if self._is_imported(start):
            return None
        balanced = self.rests.relaxed(start, self.renewed, start[None]) if self.renewed.any() else None
        if (
            balanced is None
            or self.rests.same(balanced, start)
            or self.rests.is_empty(balanced, self.renewed)
        ):
            return Baseline(start, "start")
        return Baseline(balanced, "balanced")

    @lazy
    def equilibrium(self) -> Floats | None:
        """Where such states form a line, the one to which the baseline leads."""
        baseline, rests = self.baseline, self.rests
        if baseline is None:
            return None
        found: Floats | None = baseline.state
        if baseline.kind != "equilibrium":
            found = rests.near(baseline.state, np.zeros_like(self.uninfected))
            if found is None:
                end = rests.relaxed(baseline.state, self.uninfected, baseline.state[None])
                found = self._found if end is None else rests.near(end, self.uninfected)
        return found if found is not None and rests.is_feasible(found) else None

    @lazy
    def _found(self) -> Floats | None:
        """One that attracts comes first: an empty population rests too, but a growing one would leave it."""
        rests, first = self.rests, None
        larger = (np.where(self.uninfected, size * rests.scales, self.returned) for size in _START_SIZES)
        for start in (self.returned, *larger):
            found = rests.near(start, self.uninfected, keep_sign=True)
            if found is not None and not self._repels(found):
                return found
            first = found if first is None else first
        scattered = np.where(rests.infected, 0.0, rests.scattered_starts()[:_SCATTERED_STARTS])
        return next((s for s in rests.reach(scattered, [], self.uninfected) if not self._repels(s)), first)

    def _eigenvalues(self, state: Floats) -> np.ndarray:
        key = state.tobytes()
        if key not in self._spectra:
            self._spectra[key] = self.problem.linearise(state).within(self.uninfected).eigenvalues
        return self._spectra[key]

    @lazy
    def _spectra(self) -> dict[bytes, np.ndarray]:
        return {}

    def _repels(self, state: Floats) -> bool:
        return bool((self._eigenvalues(state).real > 0).any())

    def _is_isolated(self, state: Floats) -> bool:
        eigenvalues = self._eigenvalues(state)
        totals = self.problem.conserved[:, self.uninfected].any(axis=1).sum()
        return bool(len(eigenvalues) - len(nonzero(eigenvalues)) <= totals)

    def _keeps_susceptibles(self, state: Floats) -> bool:
        """A closed population that is all vaccinated, or dead, at rest was not so when the outbreak began."""
        populations, problem = self.problem.structure.populations, self.problem
        for home in {populations.home[name] for name in populations.susceptible}:
            members = problem.flags(
                [name for name in populations.susceptible if populations.home[name] == home]
            )
            if self.rests.is_empty(state, members):
                dies_out = self.renewed[members].any() and not self._repels(state)
                # Where N divides, an empty population is only neared, and it is the proportions that count.
                if not dies_out or state[members].any():
                    return False
        return True

    def _is_imported(self, state: Floats) -> bool:
        problem = self.problem
        rates = problem.rates.evaluate_each(problem.inputs_at(problem.forcing.moments[0], state))
        return bool((rates[:, self.rests.infected] > 0).any())


def is_alike_without_infection(first: Problem, second: Problem) -> bool:
    """Whether they differ only in rates that need someone infected, and so share the disease-free state."""
    if first.dynamics is not second.dynamics or first.switched_off != second.switched_off:
        return False
    read = _read_without_infection(first.dynamics)
    is_same = all(first.parameters[name] == second.parameters[name] for name in read)
    return is_same and not (
        first.forcing.lasts or second.forcing.lasts or len(first.conserved) or len(second.conserved)
    )


@remembered(32)
def _read_without_infection(dynamics: Dynamics) -> list[str]:
    structure = dynamics.structure
    infected = [
        *map(ex.state, structure.infected),
        *(lag for lag in dynamics.lags if lag.name in structure.infected),
    ]
    sides = ex.substitute(dynamics.equations, dict.fromkeys(infected, ex.ZERO))
    read = ex.leaves([*sides, *structure.populations.returned.values()], "parameter")
    return [*structure.names, *(leaf.name for leaf in read)]


def disease_free(problem: Problem) -> DiseaseFree:
    return _disease_free(rest_states(problem))


_disease_free = remembered(32)(DiseaseFree)
