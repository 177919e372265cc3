"""Whether a curve has anything to do with the data."""

from collections.abc import Sequence

import numpy as np

from fracdash.arrays import Floats
from fracdash.errors import joined, quoted
from fracdash.fitting.objective import Objective
from fracdash.fitting.residuals import Gauge

# Shares of a sum of squares. Noisy flat data are fitted no better than by a line, and that is no fault.
_WORSE_THAN_FLAT = 1.1
_AS_BAD_AS_ZERO = 0.9
_HALF_OFF, _TENTH_OFF = 0.25, 0.01  # of the data's own squares
_FAR_WORSE_THAN_FLAT = 25  # for data that move little about a large level
_PLAIN_SHAPE = 3  # times the squares of the scatter from row to row, which for mere noise are a flat line's


def nowhere_near(objective: Objective, fitted: Sequence[Floats]) -> str:
    """A sentence on the series for which a flat line would do about as well; or else nothing."""
    pairs = zip(objective.series, fitted, strict=True)
    missed = [quoted(s.column) for s, values in pairs if _misses(objective.kind, s.values, values)]
    return f"The curve is nowhere near the data in {joined(missed)}." if missed else ""


def _misses(kind: str, observed: Floats, fitted: Floats) -> bool:
    def squares(kind: str, curve: Floats) -> float:
        return float(np.square(Gauge.of(kind, observed).residuals(observed, curve)).sum())

    level = np.full(len(observed), observed.mean())
    off, flat, zero = (squares("plain", curve) for curve in (fitted, level, 0 * level))
    scatter = float(np.square(np.diff(observed)).sum()) / 2
    has_shape = flat > _PLAIN_SHAPE * scatter
    # Of a plain shape, the curve must explain half.
    allowed = (1 + scatter / flat) / 2 if has_shape else _WORSE_THAN_FLAT
    if kind != "plain" and squares(kind, fitted) < min(allowed, 1) * squares(kind, level):
        return False
    least_off = _TENTH_OFF if has_shape else _HALF_OFF
    is_useless = off > max(least_off * zero, min(allowed * flat, _AS_BAD_AS_ZERO * zero))
    return zero > 0 and (is_useless or off > _FAR_WORSE_THAN_FLAT * flat > 1e-12 * zero)
