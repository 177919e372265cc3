"""The characteristic equation of a model, or of a scheme, at an equilibrium.

A perturbation exp(x·n) of an equilibrium solves the linearised equations where det M(x) = 0. For a scheme,
n counts steps and z = exp(−x) shifts back by one; for the model itself n is the time. The equilibrium is
unstable if a root has Re x > 0, and `contour` counts those.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fracdash.arrays import Complexes, Floats
from fracdash.compiling import kernel
from fracdash.models.linearisation import Linearisation
from fracdash.operators.rows import Operators

_TINY = 1e-150


class Frequencies(NamedTuple):
    """Values of x, shaped to broadcast over matrices, and of log x, which survives where x underflows."""

    x: Complexes
    log: Complexes
    with_lags: bool

    @property
    def slope(self) -> Complexes:
        """(1 − z)/x."""
        return _slopes(self.x.ravel()).reshape(self.x.shape)

    def difference(self, operators: Operators) -> Complexes:
        """(1 − z)^γ along the rows."""
        return operators.powers(self.log + np.log(self.slope))

    def shift(self, steps: float) -> Complexes:
        """Looking `steps` back, with linear interpolation between grid points."""
        whole, part = divmod(steps, 1)
        return (np.exp(-self.x * whole) * (1 + part * np.expm1(-self.x))).astype(complex, copy=False)

    def lagged(self, system: Linearisation, h: float, extra_steps: int) -> Complexes | float:
        if not self.with_lags:
            return 0.0
        return sum((matrix * self.shift(delay / h + extra_steps) for delay, matrix in system.lagged), 0.0)


@kernel
def _slopes(xs: Complexes) -> Complexes:
    slopes = np.empty(len(xs), np.complex128)
    for n in range(len(xs)):
        x = complex(_TINY) if abs(xs[n]) < _TINY else xs[n]
        # 1 − exp(−x), written so that nothing cancels at a small x.
        real = 2 * math.sin(x.imag / 2) ** 2 - math.expm1(-x.real) * math.cos(x.imag)
        slopes[n] = complex(real, math.exp(-x.real) * math.sin(x.imag)) / x
    return slopes


@dataclass(frozen=True)
class Characteristic:
    """`matrix` gives M. For small x it is near x^γ/gain − J, where J is the model's Jacobian.

    γ and the gain are the system's own, unless a scheme has other `operators` and `gains`. `known_roots` is
    the number of unstable roots, where a formula gives it. A scheme `rings` if at a long step its roots
    crowd just inside z = −1, where the phase then turns fast. Where one change of basis makes M triangular
    at every x, `pivots` gives its diagonal there, a row for each x.
    """

    matrix: Callable[[Frequencies], Complexes]
    system: Linearisation
    step: float | None = None
    operators: Operators | None = None
    gains: Floats | None = None
    known_roots: int | None = None
    rings: bool = False
    pivots: Callable[[Frequencies], Complexes] | None = None


def model_characteristic(system: Linearisation) -> Characteristic:
    """diag K(s) − A − Σ B exp(−sτ)."""
    operators = system.operators
    delays = np.array([0.0, *(delay for delay, _ in system.lagged)])
    terms = np.array([system.present, *(lagged for _, lagged in system.lagged)])

    def matrix(at: Frequencies) -> Complexes:
        used = len(delays) if at.with_lags else 1
        return _model_matrices(operators.symbols(operators.powers(at.log)), at.x, delays[:used], terms)

    return Characteristic(matrix, system)


@kernel
def _model_matrices(symbols: Complexes, s: Complexes, delays: Floats, terms: Floats) -> Complexes:
    """Compiled, because a map needs thousands of them."""
    size = terms.shape[1]
    matrices = np.zeros((len(s), size, size), np.complex128)
    for n in range(len(s)):
        for i in range(size):
            matrices[n, i, i] = symbols[n, min(i, symbols.shape[1] - 1), 0]
        for k, delay in enumerate(delays):
            weight = cmath.exp(-s[n, 0, 0] * delay) if delay else 1.0 + 0j
            for i in range(size):
                for j in range(size):
                    if terms[k, i, j]:
                        matrices[n, i, j] -= weight * terms[k, i, j]
    return matrices


def one_step_characteristic(
    system: Linearisation,
    h: float,
    at_new: Floats,
    at_old: Linearisation,
    operators: Operators,
    gains: Floats,
) -> Characteristic:
    """For (y_new − memory)/(a + gains) = at_new·y_new + at_old(y_old)."""
    steps_back, terms = np.array([0.0, 1.0]), np.array([at_new, at_old.present])

    def matrix(at: Frequencies) -> Complexes:
        symbols = operators.symbols(at.difference(operators), gains)
        undelayed = _model_matrices(symbols, at.x, steps_back, terms)
        return undelayed - at.lagged(at_old, h, 1) if at_old.lagged else undelayed

    return Characteristic(matrix, system, h, operators, gains)
