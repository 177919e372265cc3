"""A step of NSFD+ near an equilibrium."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from fracdash.arrays import Complexes, Flags, Floats
from fracdash.models.linearisation import Linearisation
from fracdash.models.problem import Problem
from fracdash.solvers.averaging import CORRECTIONS, Averaging
from fracdash.solvers.characteristic import Characteristic, Frequencies
from fracdash.solvers.weighing import weighted_slopes

_ROUND_OFF = 1e-12  # of the fastest rate: what is left of a slope that the weights take whole
_RAY_STEPS = 300  # where proportions settle more slowly than that, they hardly matter to the multiplier
_RAY_SETTLED = 1e-12
_LEAST_SHARE = 1e-200  # keeps a compartment that fades faster than the rest from reaching 0/0


class LinearStep(NamedTuple):
    """The step near an equilibrium. `weighted` is the part of the Jacobian that the weights make implicit.

    In an `empty` compartment y_n/σ is a ratio of two small numbers, and has no derivative. It is held fixed
    there, which leaves a step that is non-negative, and that grows just where the scheme does.
    """

    system: Linearisation
    weighted: Floats
    empty: Flags
    averaging: Averaging
    h: float

    @classmethod
    def at(cls, problem: Problem, state: Floats, h: float) -> "LinearStep":
        system, weighted = problem.linearise_active(state), weighted_slopes(problem, state)
        empty = ((state == 0) & ~problem.signed[: len(state)])[problem.active]
        rest = Linearisation(system.present - weighted, system.lagged).within(empty)
        # A delayed loss carries them through zero, and then they are not weighted as if they were positive.
        stays_positive = all(
            (m >= -_ROUND_OFF * rest.reach).all() for m in (rest.present, *(m for _, m in rest.lagged))
        )
        return cls(system, weighted, empty & stays_positive, Averaging.of(system.operators, h), h)

    def equation(self, ratios: Floats) -> Characteristic:
        """`ratios` are y_n/σ in each correction. The unknown is σ − y_(n+1), which is small where x is."""
        system, weighted, empty, averaging, h = self
        operators, identity = system.operators, np.eye(len(weighted))
        old, carried = (operators.along_rows(w) for w in (averaging.in_flows, averaging.carried))
        local, memory = (
            operators.along_rows(w) for w in (operators.local_weights, operators.memory_gains(h))
        )
        implicit, held = identity / averaging.gains - weighted, weighted * empty
        leaning = sum(max(0.0, 1 - delay / h) * matrix for delay, matrix in system.lagged)
        surpluses = [old * held * (ratio - 1) for ratio in ratios]
        inverses = [_inverse(implicit - surplus) for surplus in (0, *surpluses)]

        @cache
        def constants(with_lags: bool) -> Complexes:
            """The last residual is linear in the averaged rates and the guess, so no x needs a product."""
            on_the_guess = (1 - old) * (system.present + leaning * with_lags) - weighted + old * held
            of_rates, of_guess, rest = identity, on_the_guess, surpluses[0]
            for inverse, surplus in zip(inverses[1:], surpluses[1:], strict=False):
                onward = on_the_guess @ inverse
                of_rates, of_guess, rest = (
                    identity + onward @ of_rates,
                    onward @ of_guess,
                    surplus + onward @ rest,
                )
            of_step = 0 * identity if averaging.extrapolated else of_guess @ inverses[0]
            ageing = of_rates @ (old * (held - system.present)) + of_step @ (weighted - system.present)
            terms = [(of_rates + of_step) @ system.present + rest, ageing, of_guess]
            for _, lagged in system.lagged if with_lags else ():
                terms += [of_rates @ ((1 - old) * lagged), of_rates @ (old * lagged) + of_step @ lagged]
            return np.array([of_rates + of_step, *terms], dtype=complex)

        def matrix(at: Frequencies) -> Complexes:
            aged, difference = -np.expm1(-at.x), at.difference(operators)
            change = difference / (local * difference + memory * (1 - carried * aged))
            terms, delays = constants(at.with_lags), system.lagged if at.with_lags else ()
            shifts = [-at.shift(delay / h + extra) for delay, _ in delays for extra in (0, 1)]
            weights = [-np.ones_like(aged), -aged, aged**2 * averaging.extrapolated, *shifts]
            if operators.common:  # one product then makes the whole sum
                return np.tensordot(np.hstack([change, *weights])[..., 0], terms, 1)
            rest = np.tensordot(np.hstack(weights)[..., 0], terms[1:], 1)
            return np.asarray(terms[0] * change.swapaxes(1, 2) + rest)

        return Characteristic(matrix, system, h, rings=True)

    def ratios_on_the_slowest_ray(self) -> Floats:
        """At α = 1 the empty compartments come to shrink in fixed proportions, which repeated steps find."""
        ratios = np.ones((CORRECTIONS, len(self.empty)))
        if not self.empty.any():
            return ratios
        block = self._replace(
            system=self.system.within(self.empty), weighted=self.weighted[self.empty][:, self.empty]
        )
        y: Floats = np.ones(self.empty.sum())
        growth = 1.0
        for _ in range(_RAY_STEPS):
            before = ratios.copy()
            end, ratios[:, self.empty] = block.step_from(y, growth)
            growth = math.sqrt(growth * end.max())  # halfway, or a long lag would make it swing
            y = np.maximum(end / end.max(), _LEAST_SHARE)
            if np.allclose(ratios, before, rtol=_RAY_SETTLED, atol=0):
                break
        return ratios

    def step_from(self, y: Floats, growth: float) -> tuple[Floats, Floats]:
        """The next state and the ratios, where all are empty and have so far changed by `growth` a step."""
        system, weighted, h, identity = self.system, self.weighted, self.h, np.eye(len(y))

        def explicit(latest: Floats, level: int) -> Floats:
            total = (system.present - weighted) @ latest
            for delay, lagged in system.lagged:
                whole, part = divmod(delay / h, 1)
                ends = [latest if k == 0 else y * growth ** (level - k) for k in (whole, whole + 1)]
                total += lagged @ ((1 - part) * ends[0] + part * ends[1])
            return total

        ratios, guess = [], _inverse(identity - h * weighted) @ (y + h * explicit(y, 0))
        for _ in range(CORRECTIONS):
            ratios.append(y / guess)
            gains = y + h * (explicit(y, 0) + explicit(guess, 1)) / 2
            guess = _inverse(identity - h * weighted * (1 + ratios[-1]) / 2) @ gains
        return guess, np.array(ratios)


def _inverse(matrix: Floats) -> Floats:
    """At a step so long that 1/h^α is lost to round-off, a conserved total makes the matrix singular."""
    try:
        return np.asarray(np.linalg.inv(matrix))
    except np.linalg.LinAlgError:
        return np.asarray(np.linalg.pinv(matrix))
