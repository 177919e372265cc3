"""Taking turns in a worker: threads that compute at once lose much time to the interpreter's lock."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LONGEST_WAIT = 2.0  # seconds


class _Place:
    def __init__(self) -> None:
        self.started, self.finished = threading.Event(), threading.Event()
        self.overtaken_at = 0.0


class Queue:
    """First come, first served. Whoever takes longer than `patience` seconds is overtaken, and runs on."""

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._last: _Place | None = None
        self._lock = threading.Lock()

    @contextmanager
    def turn(self) -> Iterator[Callable[[], bool]]:
        """Gives a test of whether the queue is crowded: another was ahead, or has come since."""
        mine = _Place()
        with self._lock:
            ahead, self._last = self._last, mine
        had_to_wait = ahead is not None and not ahead.finished.is_set()
        if ahead and ahead.started.wait(_LONGEST_WAIT):
            ahead.finished.wait(ahead.overtaken_at - time.monotonic())
        mine.overtaken_at = time.monotonic() + self._patience
        mine.started.set()
        try:
            yield lambda: had_to_wait or self._last is not mine
        finally:
            mine.finished.set()
