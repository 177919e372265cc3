"""A limit on computing time, which a server sets for each request. The library on its own has none.

A kernel cannot be interrupted, so work asks beforehand whether its estimated cost still fits.
"""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


class OverBudgetError(Exception):
    """No InputError, so that nothing mistakes it for an answer and caches it."""


class OverMemoryError(OverBudgetError):
    """What ran out was memory, not time."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    token = _deadline.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


class _Interruption(BaseException):
    """No Exception, so that the interrupted code cannot swallow it."""


@contextmanager
def interrupted_after(seconds: float) -> Iterator[None]:
    """Leave the block quietly once this thread has computed that long. It is for Python that cannot ask."""
    end, previous = time.thread_time() + seconds, sys.gettrace()
    earliest = time.monotonic() + seconds  # far cheaper to read than the thread's clock

    def on_call(*_: object) -> None:
        nonlocal earliest
        if time.monotonic() > earliest:
            left = end - time.thread_time()
            if left < 0:
                raise _Interruption
            earliest = time.monotonic() + left

    sys.settrace(on_call)
    try:
        yield
    except _Interruption:
        pass
    finally:
        sys.settrace(previous)


def seconds_left() -> float:
    return _deadline.get() - time.monotonic()


def afford(seconds: float = 0.0) -> None:
    if seconds > seconds_left():
        raise OverBudgetError
