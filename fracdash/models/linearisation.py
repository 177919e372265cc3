"""A model's equations near a state, as matrices."""

import math
from dataclasses import dataclass

import numpy as np

from fracdash.arrays import Complexes, Flags, Floats, eigenvalues_of
from fracdash.lazy import lazy
from fracdash.operators.registry import ORDINARY
from fracdash.operators.rows import Operators, tied
from fracdash.remembering import remembered

# Of the largest eigenvalue: below the first, one may be round-off, and below the second it is taken for it.
_SUSPECT_EIGENVALUE, _ROUND_OFF_EIGENVALUE = 1e-9, 1e-13
_SINGULAR = 1e-11  # a singular value, once the rows and columns are scaled to 1


@dataclass(frozen=True)
class Linearisation:
    """D y = present·y(t) + Σ matrix·y(t − delay), over the `lagged` pairs (delay, matrix).

    D is the `given` operators, or else the ordinary derivative.
    """

    present: Floats
    lagged: tuple[tuple[float, Floats], ...] = ()
    given: Operators | None = None

    @property
    def operators(self) -> Operators:
        return self.given or tied(ORDINARY, len(self.present))

    @lazy
    def is_folded(self) -> bool:
        """Whether the equation is ill-posed here: y = z + a f(y) has folded over, so z does not fix y."""
        return self.operators.fold(self.present) >= 1

    @lazy
    def undelayed(self) -> Floats:
        return sum((matrix for _, matrix in self.lagged), self.present)

    @lazy
    def eigenvalues(self) -> Complexes:
        """Those that are zero but for round-off are exactly zero. All are NaN where a slope is not finite."""
        return _eigenvalues(np.asarray(self.undelayed, float).tobytes())

    @lazy
    def zeros(self) -> int:
        return len(self.eigenvalues) - int(np.count_nonzero(self.eigenvalues))

    @property
    def pattern(self) -> Flags:
        """Where any of the matrices has an entry."""
        return sum((np.abs(matrix) for _, matrix in self.lagged), np.abs(self.present)) != 0

    @lazy
    def reach(self) -> float:
        """A bound on the least |K(s)| at an unstable root. Unlike a norm, it does not depend on units."""
        sizes = sum((np.abs(matrix) for _, matrix in self.lagged), np.abs(self.present))
        return _spectral_radius(np.asarray(sizes, float).tobytes())

    def parts(self) -> "list[Linearisation]":
        """Systems whose roots together are this one's.

        Beside a zero eigenvalue, round-off hides a slow root of another order, unless it has its own block.
        """
        if self.operators.common or not self.zeros:
            return [self]
        from scipy.sparse.csgraph import connected_components  # slow to import, and seldom needed

        count, labels = connected_components(self.pattern, connection="strong")
        return [self.within(labels == label) for label in range(count)]

    def within(self, kept: Flags) -> "Linearisation":
        lagged = tuple((delay, matrix[kept][:, kept]) for delay, matrix in self.lagged)
        return Linearisation(self.present[kept][:, kept], lagged, self.given and self.given.within(kept))


@remembered(32)
def _eigenvalues(entries: bytes) -> Complexes:
    """Remembered, since most matrices are the same at every order. Callers must not change the array."""
    matrix = _square(entries)
    if not np.isfinite(matrix).all():
        return np.full(len(matrix), np.nan, dtype=complex)
    found = eigenvalues_of(matrix)
    sizes = np.abs(found)
    suspects = sizes <= _SUSPECT_EIGENVALUE * sizes.max(initial=0.0)
    if sizes[suspects].any():  # a slow rate beside a fast one is small too, but leaves the rank full
        found[np.argsort(sizes)[: min(suspects.sum(), _nullity(matrix))]] = 0
        found[sizes <= _ROUND_OFF_EIGENVALUE * sizes.max()] = 0
    return found


@remembered(8)
def _spectral_radius(entries: bytes) -> float:
    matrix = _square(entries)
    return float(np.abs(eigenvalues_of(matrix)).max(initial=0.0)) if np.isfinite(matrix).all() else math.inf


def _square(entries: bytes) -> Floats:
    flat = np.frombuffer(entries)
    return flat.reshape((math.isqrt(len(flat)),) * 2)


def _nullity(matrix: Floats) -> int:
    for axis in (0, 1, 0, 1):
        largest = np.abs(matrix).max(axis=axis, keepdims=True)
        matrix = matrix / np.where(largest > 0, largest, 1.0)
    return int((np.linalg.svdvals(matrix) < _SINGULAR).sum())


def nonzero(eigenvalues: Complexes) -> Complexes:
    return eigenvalues[eigenvalues != 0]
