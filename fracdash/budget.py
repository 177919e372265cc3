"""A limit on computing time, which a server sets for each request. The library on its own has none.

A kernel cannot be interrupted, so work asks beforehand whether its estimated cost still fits.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


class OverBudgetError(Exception):
    """No InputError, so that nothing mistakes it for an answer and caches it."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    token = _deadline.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def seconds_left() -> float:
    return _deadline.get() - time.monotonic()


def afford(seconds: float = 0.0) -> None:
    if seconds > seconds_left():
        raise OverBudgetError
