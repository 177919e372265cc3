"""Equilibria along a line of settings, and the bifurcation diagram that they make."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fracdash.analysis.axes import Axis, Point, checked_axis
from fracdash.analysis.disease_free import DiseaseFree, is_alike_without_infection
from fracdash.analysis.rest_states import RestStates, rest_states
from fracdash.analysis.stability import decays
from fracdash.arrays import Floats
from fracdash.display.shown import Shown, Tabular
from fracdash.display.summary import Listing, Summary
from fracdash.errors import InputError
from fracdash.importing.loading import ModelLike, problem_from
from fracdash.interface.public import public
from fracdash.models.posing import pose
from fracdash.models.problem import Problem

DIAGRAM_POINTS = 161
_FRESH_STARTS = 3


class Rest(NamedTuple):
    state: Floats
    disease_free: bool
    stable: bool
    ill_posed: bool = False


def equilibria_along(problems: Sequence[Problem], thorough: bool = False) -> list[list[Rest]]:
    """Each setting's equilibria start Newton at the next, on the way out and on the way back.

    That costs a fraction of a full search, which is made only at the ends and where a stable one is lost.
    """
    sites: list[_Site] = []
    for problem in problems:
        sites.append(_Site(problem, sites[-1] if sites else None))
    previous: _Site | None = None
    for index, site in enumerate(sites):
        if site.problem.forcing.lasts:
            continue
        carried = previous.states() if previous else []
        if previous is None or site is sites[-1] or (thorough and index % 8 == 0):
            starts = site.rests.scattered_starts()[: None if thorough else 60]
            site.add(np.vstack([*carried, starts]))
        else:
            site.add(np.vstack([*carried, starts[_FRESH_STARTS * index % len(starts) :][:_FRESH_STARTS]]))
        if previous and site.stable_count < previous.stable_count:
            site.add(site.rests.scattered_starts())
        previous = site
    for site, later in zip(sites[-2::-1], sites[:0:-1], strict=True):
        if len(later.found) > len(site.found) or later.stable_count > site.stable_count:
            site.add(np.array(later.states()).reshape(-1, len(site.problem.initial)))
    return [site.found for site in sites]


class _Site:
    def __init__(self, problem: Problem, neighbour: "_Site | None") -> None:
        self.problem, self.rests = problem, RestStates(problem)
        self.found: list[Rest] = []
        self._is_on_a_line = False
        self._disease_free: Floats | None = None
        if neighbour and is_alike_without_infection(problem, neighbour.problem):
            self._disease_free = neighbour._disease_free
        elif not problem.forcing.lasts:
            self._disease_free = DiseaseFree(self.rests).equilibrium
        if self._disease_free is not None:
            self._keep(self._disease_free)

    @property
    def stable_count(self) -> int:
        return sum(rest.stable for rest in self.found)

    def states(self) -> list[Floats]:
        return [rest.state for rest in self.found if not rest.disease_free]

    def add(self, starts: Floats) -> None:
        """Of a line of equilibria, one point stands for all."""
        for state in self.rests.reach(starts, [rest.state for rest in self.found]):
            is_free = self.rests.is_disease_free(state)
            if not (is_free and self._disease_free is not None) and not self._is_on_a_line:
                self._keep(state)
                self._is_on_a_line = len(self.found) > 3 and not self.rests.is_isolated(state)

    def _keep(self, state: Floats) -> None:
        system = self.problem.linearise_core(state)
        self.found.append(
            Rest(state, self.rests.is_disease_free(state), bool(decays(system)), system.is_folded)
        )


@dataclass(frozen=True, eq=False)
class Branch(Shown):
    """A stretch of equilibria that are all stable or all unstable. `states` is (compartments, values)."""

    values: Floats
    states: Floats
    stable: bool

    def _summary(self) -> Summary:
        kind = "Stable" if self.stable else "Unstable"
        return Summary(f"{kind} branch from {self.values[0]:.6g} to {self.values[-1]:.6g}")


@dataclass(frozen=True, eq=False)
class Bifurcation(Tabular):
    """The `branches` of equilibria along `parameter`. The rows of their states follow `names`."""

    parameter: str
    names: tuple[str, ...]
    branches: tuple[Branch, ...]

    _index_columns = 2

    def _listing(self) -> Listing:
        rows = (
            [number, value, branch.stable, *state]
            for number, branch in enumerate(self.branches)
            for value, state in zip(branch.values.tolist(), branch.states.T.tolist(), strict=True)
        )
        return Listing.of_rows(("branch", self.parameter, "stable", *self.names), rows)

    def _summary(self) -> Summary:
        head = ("Branch", "Stable", "From", "To", *self.names)
        rows = (
            [k, b.stable, b.values[0], b.values[-1], *b.states[:, -1]] for k, b in enumerate(self.branches)
        )
        note = "Each state is that at the branch's end." if self.branches else "No equilibrium was found."
        return Summary(f"Equilibria along {self.parameter}", [Listing.of_rows(head, rows)], [note])


@public(pose)
def bifurcation(model: ModelLike | Problem, along: Any, **settings: Any) -> Bifurcation:
    """Follow the equilibria and their stability along one setting.

    Parameters
    ----------
    {model}
    along : str or tuple
        A parameter's name, alpha, tau, or orders.X for the order of a compartment
        or group X. Or (name, low, high), or (name, low, high, count). By default
        it has 161 points over the parameter's slider.
    {settings}

    Returns
    -------
    Bifurcation
        Each of its `branches` is all stable or all unstable, and has the `values`
        along it, and the `states` as (compartments, values). Neighbours share an
        end, so a change lies within one point of it. It has `to_dataframe()`.

    {raises}

    References
    ----------
    docs/stability.md says how the branches are followed. For stability:
    {matignon}

    Examples
    --------
    >>> import fracdash
    >>> logistic = "D y = r*y - y^2; r = 1; y(0) = 0.5"
    >>> found = fracdash.bifurcation(logistic, ("r", 1, 2, 3))
    >>> [branch.states.round(3).tolist() for branch in found.branches if branch.stable]
    [[[1.0, 1.5, 2.0]]]
    """
    problem = problem_from(model, **settings)
    axis = checked_axis(problem.model, along, "along", DIAGRAM_POINTS)
    if axis.name == "h":
        raise InputError("along", "Equilibria do not depend on the step.", "Choose α, τ or a parameter.")
    problems = [Point(problem).moved(axis.name, value).problem for value in axis.values]
    chains = _chains(rest_states(problem), equilibria_along(problems, thorough=True))
    branches = [branch for chain in chains for branch in _split(chain, axis, problems)]
    return Bifurcation(axis.name, problem.model.names, tuple(branches))


Chain = list[tuple[int, Rest]]


def _chains(rests: RestStates, found: list[list[Rest]]) -> list[Chain]:
    """Join neighbours' equilibria, nearest pairs first."""

    def gap(first: Rest, second: Rest) -> float:
        return rests.distance(first.state, second.state) + (first.disease_free != second.disease_free)

    chains: list[Chain] = []
    for index, here in enumerate(found):
        waiting, open_chains = dict(enumerate(here)), [chain for chain in chains if chain[-1][0] == index - 1]
        pairs = sorted(
            (gap(chain[-1][1], rest), c, k)
            for c, chain in enumerate(open_chains)
            for k, rest in waiting.items()
        )
        for distance, c, k in pairs:
            if distance < 1 and k in waiting and open_chains[c][-1][0] < index:
                open_chains[c].append((index, waiting.pop(k)))
        chains += [[(index, rest)] for rest in waiting.values()]
    # A chain that ends between the edges meets another, at a fold or a crossing: draw it up to the nearest.
    for chain in chains:
        for end, outward in ((0, -1), (-1, 1)):
            index, rest = chain[end]
            if 0 < index < len(found) - 1:
                others = [
                    (at, other) for at in (index, index + outward) for other in found[at] if other is not rest
                ]
                nearest = min(
                    others, key=lambda item: rests.distance(item[1].state, rest.state), default=None
                )
                if nearest and rests.distance(nearest[1].state, rest.state) < 0.25:
                    chain.insert(
                        0 if end == 0 else len(chain), (nearest[0], nearest[1]._replace(stable=rest.stable))
                    )
    return chains


def _split(chain: Chain, axis: Axis, problems: Sequence[Problem]) -> list[Branch]:
    changes = [k for k in range(1, len(chain)) if chain[k][1].stable != chain[k - 1][1].stable]
    branches = []
    for start, end in zip([0, *changes], [*changes, len(chain)], strict=True):
        part = chain[start : end + 1]  # one point more, so that the stretches touch
        states = np.array([problems[index].with_remainders(rest.state) for index, rest in part]).T
        branches.append(
            Branch(np.array([axis.values[index] for index, _ in part]), states, part[0][1].stable)
        )
    return branches
