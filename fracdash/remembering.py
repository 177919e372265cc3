"""Results kept in memory, within one bound in bytes for all of them.

What is kept shares its parts, and grows as its lazy attributes are read, so no entry has a size when it goes
in. The whole is therefore weighed from time to time, and dropped if it is too heavy.
"""

import gc
import math
import sys
import threading
import time
from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

from fracdash.footprint import bytes_held, resident_bytes

Function = TypeVar("Function", bound=Callable[..., Any])

MAX_REMEMBERED_BYTES = 128 * 2**20  # several models of 120 compartments, each with its analysis
_GROWTH_WORTH_WEIGHING = MAX_REMEMBERED_BYTES // 4
_LOOK_SECONDS = 0.05  # between looks at the process's size, which cost a hundredth of that
# Without growth, it is weighed this many times as seldom as weighing takes: freed memory can fill unseen.
_REST_FACTOR = 200


class _Scales:
    def __init__(self) -> None:
        self.caches: list[Any] = []
        self._in_use = threading.Lock()
        self._next_look = self._next_weighing = time.monotonic() + 1
        self._resident = math.inf  # after the last weighing

    def check(self) -> None:
        now = time.monotonic()
        if now < self._next_look or self._in_use.locked():
            return
        with self._in_use:
            self._next_look, resident = now + _LOOK_SECONDS, resident_bytes()
            if now > self._next_weighing or resident > self._resident + _GROWTH_WORTH_WEIGHING:
                if remembered_bytes(MAX_REMEMBERED_BYTES) > MAX_REMEMBERED_BYTES:
                    forget_all()
                self._resident = resident_bytes()
                self._next_weighing = now + _REST_FACTOR * (time.monotonic() - now)


_scales = _Scales()


def remembered(entries: int) -> Callable[[Function], Function]:
    """As functools.lru_cache with that many entries, and within the bound in bytes."""

    def decorate(function: Function) -> Function:
        @wraps(function, updated=())
        def compute(*arguments: Any, **keywords: Any) -> Any:
            _scales.check()
            return function(*arguments, **keywords)

        _scales.caches.append(lru_cache(entries)(compute))
        return cast(Function, _scales.caches[-1])

    return decorate


def remembered_bytes(enough: int = sys.maxsize) -> int:
    return bytes_held(_scales.caches, enough)


def keep_within_bound() -> None:
    """For when work ends, since what it left in memory may have grown after it went in."""
    _scales.check()


def forget_all() -> None:
    for each in _scales.caches:
        each.cache_clear()
    if sympy_cache := sys.modules.get("sympy.core.cache"):
        sympy_cache.clear_cache()
    gc.collect()  # a model's tapes and its structure refer to each other
