"""The operators of a system, one for each row, as the arrays that solvers and analysis work with."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from fracdash.arrays import Complexes, Flags, Floats, is_real
from fracdash.operators.operator import Operator
from fracdash.remembering import remembered

_LARGEST_EXPONENT = 300.0  # keeps a product of two powers finite; beyond it only the phase matters


class Operators:
    """Get one from `operators_of`. It is shared, so its arrays must not be changed.

    `common` is the operator of all the rows, if they have the same. Rows `jump` if any has a local weight,
    and `have_tails` if any has a memory that fades like a power of the time.
    """

    def __init__(self, each: tuple[Operator, ...]) -> None:
        self.each = each
        forms = np.array([operator.form for operator in each], dtype=float).reshape(-1, 3)
        self.local_weights, self.memory_weights, self.memory_orders = forms.T.copy()
        # Rows of one kind have the same memory order, and so share the weights of their memory.
        orders = sorted(set(self.memory_orders.tolist()))
        self.kind_orders = np.array(orders)
        self.kinds = np.asarray(self.kind_orders.searchsorted(self.memory_orders))
        self.common = each[0] if len(set(each)) == 1 else None
        self.jump = bool(self.local_weights.any())
        self.lowest, self.highest = min(orders, default=1.0), max(orders, default=1.0)
        self.have_tails = self.lowest < 1
        self.are_ordinary = not (self.jump or self.have_tails)
        self._parts: dict[bytes, Operators] = {}

    def within(self, kept: Flags) -> "Operators":
        key = kept.tobytes()
        if key not in self._parts:
            self._parts[key] = operators_of(tuple(compress(self.each, kept.tolist())))
        return self._parts[key]

    def along_rows(self, values: Floats) -> Floats:
        """Shaped to scale the rows of a matrix. With a common operator one value serves for all."""
        return values[:1, None] if self.common else values[:, None]

    def memory_gains(self, h: float) -> Floats:
        """b h^γ."""
        return _memory_gains(self, h)

    def gains(self, h: float) -> Floats:
        """a + b h^γ, which takes the place of h in a step."""
        return self.local_weights + self.memory_gains(h)

    def log_times(self, memory_gain: float | Floats) -> Floats:
        """The time scale: log t where b t^γ is that gain. At a low order, t itself may pass any float."""
        return np.asarray(np.log(memory_gain / self.memory_weights) / self.memory_orders)

    def powers(self, log_s: Complexes) -> Complexes:
        """s^γ along the rows, for logarithms shaped (…, 1, 1)."""
        exponent = self.along_rows(self.memory_orders) * log_s
        return np.asarray(np.exp(exponent if self.common else _capped(exponent)))

    def symbols(self, powers: Complexes, memory_gains: Floats | None = None) -> Complexes:
        """K = s^γ/(b + a s^γ), from the `powers` of s. A scheme has its difference for s, and gains for b."""
        gains = self.along_rows(self.memory_weights) if memory_gains is None else memory_gains[:, None]
        return powers / (gains + self.along_rows(self.local_weights) * powers if self.jump else gains)

    def fold(self, slopes: Floats) -> float:
        """The largest real eigenvalue of a·J, or 0. From 1 on, y = z + a f(y) has folded over."""
        if not (self.jump and np.isfinite(slopes).all()):
            return 0.0
        values = np.linalg.eigvals(self.local_weights[:, None] * slopes)
        return float(values.real[is_real(values)].max(initial=0.0))


@remembered(16)
def _memory_gains(operators: Operators, h: float) -> Floats:
    return np.asarray(operators.memory_weights * h**operators.memory_orders)


def _capped(exponent: Complexes) -> Complexes:
    return np.minimum(exponent.real, _LARGEST_EXPONENT) + 1j * exponent.imag


@remembered(256)
def _shared(each: tuple[Operator, ...]) -> Operators:
    return Operators(each)


def operators_of(each: Sequence[Operator]) -> Operators:
    return _shared(tuple(each))


@remembered(256)
def tied(operator: Operator, count: int) -> Operators:
    return operators_of([operator] * count)
