"""What every fixed-step kernel does at each step: read the lags, run a tape, check the result."""

import math

from fracdash.arrays import Floats
from fracdash.compiling import inlined_kernel
from fracdash.models.problem import Lags
from fracdash.models.tape import Code, execute

OK, BLOW_UP, UNSOLVED, UNDEFINED, TOO_LONG, ILL_POSED = range(6)

# A population may rightly grow by many orders. An unstable scheme swings both ways, so it is caught below.
CEILING = 1e100
FLOOR = -1e12


@inlined_kernel
def load_lags(registers: Floats, lags: Lags, y: Floats, level: int, h: float) -> None:
    """Interpolate each lagged value at t_level − delay, from the rows of `y` up to `level`."""
    for slot in range(len(lags.delays)):
        source = lags.sources[slot]
        position = max(level - lags.delays[slot] / h, 0.0)
        before = int(position)
        value = y[before, source]
        if position > before:
            value += (position - before) * (y[before + 1, source] - value)
        registers[1 + slot] = value


@inlined_kernel
def run_at_level(code: Code, registers: Floats, lags: Lags, y: Floats, level: int, h: float) -> None:
    """Run a tape at time level·h and state y[level]."""
    registers[0] = level * h
    load_lags(registers, lags, y, level, h)
    first = 1 + len(lags.delays)
    for i in range(y.shape[1]):
        registers[first + i] = y[level, i]
    execute(code, registers)


@inlined_kernel
def start_size(y: Floats) -> float:
    size = 1.0
    for i in range(y.shape[1]):
        size = max(size, abs(y[0, i]))
    return size


@inlined_kernel
def check_level(y: Floats, level: int, size: float) -> int:
    status = OK
    for i in range(y.shape[1]):
        value = y[level, i]
        if not FLOOR * size <= value <= CEILING:
            if math.isfinite(value):
                return BLOW_UP
            status = UNDEFINED
    if status == UNDEFINED:
        for i in range(y.shape[1]):
            if abs(y[level - 1, i]) > 1e6 * size:  # an overflow, not a fault of the equations
                return BLOW_UP
    return status
