"""Stopping work that passes its limit of time or memory, wherever in Python it then is.

`budget` lets work ask beforehand. Most Python never asks, so one thread watches all the requests, and raises
an exception in one that has gone too far. That costs the watched work nothing.
"""

import ctypes
import sys
import threading
import time
from collections.abc import Callable
from contextvars import copy_context
from dataclasses import dataclass
from types import FrameType
from typing import TypeVar

from fracdash.budget import OverBudgetError, OverMemoryError, time_limit
from fracdash.footprint import resident_bytes

Result = TypeVar("Result")

_ROUND_SECONDS = 0.05  # Python allocates some tens of megabytes in that time
_IDLE_SECONDS = 2.0  # after which the watching thread ends
_AGAIN_SECONDS = 0.25  # an exception that lands in a finalizer is dropped, so it is raised until it tells
# Stopped halfway, these would leave a lock held, a module half made, or a reply unread on a connection.
_LEFT_TO_FINISH = {"importlib", "numba", "llvmlite", "redis", "logging", "threading", "subprocess"}


class _Stop(BaseException):
    """No Exception, so that the stopped code cannot swallow it."""


@dataclass
class _Watch:
    caller: FrameType
    deadline: float
    most_resident: int
    fault: type[OverBudgetError] | None = None
    next_stop: float = 0.0


_watches: dict[int, _Watch] = {}  # by thread
_lock = threading.Lock()
_watcher: threading.Thread | None = None


def within_limits(work: Callable[[], Result], seconds: float, most_bytes: int) -> Result:
    """`work()`, unless it lasts longer than `seconds`, or the process grows by `most_bytes` meanwhile.

    The OverBudgetError that is raised then has the stopped work's traceback. It is a function, because an
    exception could arrive between a `with` block and its context manager.
    """
    watch = _Watch(sys._getframe(), time.monotonic() + seconds, resident_bytes() + most_bytes)
    try:
        try:
            _begin(watch)
            return copy_context().run(_timed, work, seconds)  # a stop could keep the limit from being lifted
        finally:
            _end()
    except _Stop as stop:
        _end()
        raise (watch.fault or OverBudgetError)().with_traceback(stop.__traceback__) from None


def _timed(work: Callable[[], Result], seconds: float) -> Result:
    with time_limit(seconds):
        return work()


def _begin(watch: _Watch) -> None:
    global _watcher
    with _lock:
        _watches[threading.get_ident()] = watch
        if _watcher is None or not _watcher.is_alive():  # no thread survives a fork
            _watcher = threading.Thread(target=_keep_watch, name="fracdash-watchdog", daemon=True)
            _watcher.start()


def _end() -> None:
    with _lock:
        _watches.pop(threading.get_ident(), None)
    for _ in range(2):  # a loop's turn lets in an exception that is already on its way
        pass


def _keep_watch() -> None:
    global _watcher
    last_needed = time.monotonic()
    while True:
        time.sleep(_ROUND_SECONDS)
        now, resident = time.monotonic(), resident_bytes()
        with _lock:
            last_needed = now if _watches else last_needed
            if now > last_needed + _IDLE_SECONDS:
                _watcher = None
                return
            for thread, watch in _watches.items():
                if not watch.fault and (now > watch.deadline or resident > watch.most_resident):
                    watch.fault = OverBudgetError if now > watch.deadline else OverMemoryError
                if watch.fault and now > watch.next_stop and _may_stop(thread, watch):
                    watch.next_stop = now + _AGAIN_SECONDS
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(thread), ctypes.py_object(_Stop)
                    )


def _may_stop(thread: int, watch: _Watch) -> bool:
    frame = sys._current_frames().get(thread)
    while frame and frame is not watch.caller:
        if str(frame.f_globals.get("__name__")).partition(".")[0] in _LEFT_TO_FINISH:
            return False
        frame = frame.f_back
    return True
