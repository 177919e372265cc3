"""Finding the states at which a model rests, and telling them apart."""

import numpy as np

from fracdash.analysis.comparing import are_close, first_of_each, largest_gap
from fracdash.analysis.newton import (
    ARRIVED,
    AT_REST,
    FAILED,
    FREE,
    HELD,
    IGNORED,
    MAX_ITERATIONS,
    Equations,
    find_roots,
)
from fracdash.arrays import Flags, Floats, Ints
from fracdash.budget import afford
from fracdash.lazy import lazy
from fracdash.models.linearisation import nonzero
from fracdash.models.problem import Problem
from fracdash.remembering import remembered

SEARCH_STARTS = 240
_FORCED_STARTS = 24  # each costs a whole period, and little but an empty state rests under forcing
_BATCH_SECONDS = 0.25
_UNFORESEEN = 6  # decades by which a compartment that grows by itself may pass its scale
_SAME = 1e-6  # of the compartment itself; Newton's method reaches about 1e-7 at a double root
_EMPTY = 1e-11  # of a scale: what is left of a compartment whose double root is at 0
_PROBE = 1e-3  # of a scale: how far to look along a zero eigenvalue for another equilibrium
# In slowest time scales. What is left after extrapolation is about its inverse square.
_RELAXATIONS = 1e6
# Spread over decades, and at no round multiple of any period.
_TRIAL_TIMES = np.geomspace(1e-3, 1e4, 31) * np.e


class RestStates:
    """The equilibria that keep the conserved totals at their initial values.

    Counters take no part: a search leaves their values as it finds them, and no comparison reads them.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.scales, self.core = problem, problem.scales, ~problem.counters
        self.infected = problem.flags(problem.structure.infected) & self.core
        self.has_infected = bool(self.infected.any())
        self._empty, self._nothing = _EMPTY * self.scales, np.zeros(len(self.core))
        self._signed = problem.signed[: len(problem.initial)]
        self._all_free, self._bounded = np.where(self.core, FREE, IGNORED), ~self._signed & self.core

    def near(self, guess: Floats, free: Flags | None = None, keep_sign: bool = False) -> Floats | None:
        """The equilibrium that Newton's method reaches from `guess`, moving only the `free` compartments."""
        states, results = self._newton(guess[None], self._roles(free), keep_sign, self._equations)
        return None if results[0] == FAILED else states[0]

    def relaxed(self, start: Floats, free: Flags, guesses: Floats) -> Floats | None:
        """The limit, as g grows, of the non-negative root of y − start = g·f(y) in the `free` compartments.

        That is where `start` ends below α = 1, on a line of equilibria too, and at α = 1 if f is linear.
        """
        slopes = self.problem.linearise(start).within(free)
        rates = np.abs(nonzero(slopes.eigenvalues)) if np.isfinite(slopes.undelayed).all() else np.zeros(0)
        slowest = float(rates.min()) if len(rates) else 1.0
        roles, guesses = np.where(free, FREE, IGNORED), np.where(free, guesses, start)
        roots = [guesses[0]]
        for gain in _RELAXATIONS * np.array([1e-3, 1e-2, 1e-1, 1, 2]):
            leaky = self._equations._replace(anchor=start, leak=slowest / gain)
            attempts = (self._newton(tried, roles, True, leaky) for tried in (roots[-1][None], guesses))
            root = next((s for states, results in attempts for s in states[results == ARRIVED]), None)
            if root is None:
                return None
            roots.append(root)
        limit = 2 * roots[-1] - roots[-2]
        return np.where(np.abs(limit) < 0.1 * np.abs(roots[-1]), 0.0, limit)  # what falls like 1/g ends at 0

    def search(self, known: list[Floats]) -> list[Floats]:
        """`known`, and every other non-negative equilibrium that Newton reaches from scattered starts.

        A line of equilibria is represented by the points of it in `known`, or else by the first one found.
        """
        found = self.distinct(known)
        lines = {self.is_disease_free(state) for state in found if not self.is_isolated(state)}
        for state in self._new_among(self._scattered_roots, found):
            if self.is_disease_free(state) in lines and self.has_spare_zero(state):
                continue
            if not self.is_isolated(state):
                lines.add(self.is_disease_free(state))
            found.append(state)
        return [state for state in found if self.rests_at_all_times(state)]

    @lazy
    def _scattered_roots(self) -> list[Floats]:
        return self.reach(self.scattered_starts(), [])

    def reach(self, starts: Floats, known: list[Floats], free: Flags | None = None) -> list[Floats]:
        """The non-negative equilibria that Newton reaches from `starts`, apart from the distinct `known`."""
        starts = np.where(self.core, starts, self.problem.initial)
        deflated = self._equations._replace(per_capita=self.problem.flags(self.problem.structure.self_made))
        ways = [(starts, self._equations)] + [(starts, deflated)] * bool(
            (deflated.per_capita & self.core).any()
        )
        outcomes = (self._newton(tried, self._roles(free), True, equations) for tried, equations in ways)
        return self._new_among(np.vstack([s[results == ARRIVED] for s, results in outcomes]), known)

    def rests_at_all_times(self, state: Floats) -> bool:
        """Under forcing, a search finds where the mean rates vanish, which is not enough."""
        problem = self.problem
        if not problem.forcing.lasts:
            return True
        times = np.append(problem.forcing.moments[0], problem.late + _TRIAL_TIMES)
        rates, gross = np.hsplit(self._equations.balance.evaluate_each(problem.inputs_at(times, state)), 2)
        return not (np.abs(rates) > AT_REST * gross)[:, self.core].any()

    def _new_among(self, states: Floats | list[Floats], known: list[Floats]) -> list[Floats]:
        fresh = self.distinct([*known, *states])[len(known) :] if len(states) else []
        return [state for state in fresh if self.is_feasible(state)]

    def distinct(self, states: Floats | list[Floats]) -> list[Floats]:
        rows = np.array(states, dtype=float, order="C").reshape(-1, len(self.core))
        return list(rows[first_of_each(rows, _SAME, self._empty, self.core)])

    def same(self, first: Floats, second: Floats) -> bool:
        return are_close(first.ravel(), second.ravel(), _SAME, self._empty, self.core)

    def distance(self, states: Floats, other: Floats) -> float:
        """The largest gap in any compartment, on that compartment's scale, of one state or of several."""
        return largest_gap(states.ravel(), other.ravel(), self.scales, self.core)

    def is_feasible(self, state: Floats, tolerance: float = _EMPTY) -> bool:
        problem = self.problem
        if ((state < -tolerance * self.scales) & self._bounded).any():
            return False
        remainders = problem.with_remainders(state)[len(state) :]
        return not len(remainders) or bool((remainders >= -tolerance * problem.remainder_scales).all())

    def is_empty(self, state: Floats, compartments: Flags) -> bool:
        return are_close(state.ravel(), self._nothing, 0.0, self._empty, compartments)

    def is_disease_free(self, state: Floats) -> bool:
        return self.has_infected and self.is_empty(state, self.infected)

    def kind(self, state: Floats) -> str:
        if not self.has_infected:
            return "equilibrium"
        return "disease-free" if self.is_disease_free(state) else "endemic"

    def is_isolated(self, state: Floats) -> bool:
        """False on a line of equilibria. A zero eigenvalue alone may be a mere double root."""
        return _is_isolated(self, state.tobytes())

    def has_spare_zero(self, state: Floats) -> bool:
        return self.problem.linearise_core(state).zeros > len(self.problem.conserved)

    def has_neighbour(self, state: Floats) -> bool:
        system, sizes = self.problem.linearise_core(state), np.maximum(self.scales, np.abs(state))[self.core]
        slopes, totals = (
            system.undelayed * sizes / sizes[:, None],
            self.problem.conserved[:, self.core] * sizes,
        )
        totals = totals / np.abs(totals).max(axis=1, keepdims=True) * (np.abs(slopes).max() or 1.0)
        for direction in np.linalg.svd(np.vstack([slopes, totals]))[2][::-1][: system.zeros - len(totals)]:
            along = np.zeros(len(state))
            along[self.core] = np.where(np.abs(direction) > _EMPTY, direction, 0.0) * sizes
            for other in (self.near(state + step * along) for step in (_PROBE, -_PROBE)):
                if other is not None and _PROBE / 100 < self.distance(other, state) < 10 * _PROBE:
                    return True
        return False

    def scattered_starts(self) -> Floats:
        """Starts of all sizes, with any subset of the strains, many with few infected."""
        model, count = self.problem.model, int(self.core.sum())
        names = [name for name, is_core in zip(model.names, self.core, strict=False) if is_core]
        infected, ranks = self.infected[self.core], np.argsort(np.argsort(names))
        rows = _FORCED_STARTS if self.problem.forcing.lasts else SEARCH_STARTS
        level, spread, absence, sign = np.split(
            _uniform(rows, 3 * count + 2), 2 + count * np.arange(3), axis=1
        )
        shares = 10 ** (0.3 - 3 * spread[:, ranks] * level[:, :1])
        if infected.any():
            shares[::2] = np.where(infected, shares[::2] * 10 ** (-5 * level[::2, 1:]), shares[::2])
            shares[::4] = np.where(infected, shares[::4], np.where(self._fullest, 1.0, shares[::4] / 10))
        else:
            shares[::2] *= 10 ** (6 * level[::2, 1:] - 3)
        shares[1::4] *= 10 ** (_UNFORESEEN * level[1::4, 1:] * (sign[1::4, ranks] < 0.5))
        groups = [members for _, members in sorted(model.strains.items())] or [(n,) for n in sorted(names)]
        for members, chance in zip(groups, absence.T, strict=False):
            shares[np.ix_(chance < (0.4 if model.strains else 0.1), np.isin(names, members))] = 0
        starts = np.tile(self.problem.initial, (rows, 1))
        shares = np.where(self._signed[self.core] & (sign[:, ranks] < 0.5), -shares, shares)
        starts[:, self.core] = shares * self.scales[self.core]
        return starts

    @property
    def _fullest(self) -> Flags:
        return self.problem.flags(self.problem.structure.populations.susceptible)[self.core]

    def _roles(self, free: Flags | None) -> Ints:
        return self._all_free if free is None else np.where(self.core & ~free, HELD, self._all_free)

    @lazy
    def _equations(self) -> Equations:
        problem = self.problem
        balance, (times, weights) = problem.dynamics.balance.bind(problem.parameters), problem.forcing.moments
        anchored = (problem.conserved, problem.initial, self.scales, 0.0, np.zeros_like(self.core))
        return Equations(balance, problem.jacobian, problem.lags.sources, times, weights, *anchored)

    def _newton(
        self, guesses: Floats, roles: Ints, keep_sign: bool, equations: Equations
    ) -> tuple[Floats, Ints]:
        states = np.array(guesses, dtype=float, order="C")
        afford(len(states) * len(equations.times) * 20 * self.problem.step_seconds)
        # A kernel cannot be stopped, so it gets a few starts at a time.
        slowest = (
            MAX_ITERATIONS * len(equations.times) * (self.problem.step_seconds + self.problem.newton_seconds)
        )
        batch, bounded = max(int(_BATCH_SECONDS / slowest), 1), self._bounded & keep_sign
        results = np.empty(len(states), dtype=np.int64)
        for first in range(0, len(states), batch):
            afford()
            results[first : first + batch] = find_roots(
                equations, roles, bounded, states[first : first + batch]
            )
        return states, results


@remembered(64)
def _is_isolated(rests: RestStates, values: bytes) -> bool:
    state = np.frombuffer(values).copy()  # kernels would be compiled again for a read-only array
    return not (rests.has_spare_zero(state) and rests.has_neighbour(state))


def rest_states(problem: Problem) -> RestStates:
    return _rest_states(problem.whatever_the_order)


_rest_states = remembered(32)(RestStates)


@remembered(32)
def _uniform(rows: int, columns: int) -> Floats:
    """Seeded, so that an analysis always gives the same answer."""
    return np.random.default_rng(0).uniform(0.01, 1, (rows, columns))
