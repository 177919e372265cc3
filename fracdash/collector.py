"""Pausing the garbage collector during work that makes many objects and no garbage."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_deferred() -> Iterator[None]:
    """A large model's algebra would set off full collections. What it makes is collected as usual later."""
    if not gc.isenabled():  # another thread may be about to enable it, and must have the last word
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@contextmanager
def collector_paused() -> Iterator[None]:
    """Imports make many objects and no garbage, so collecting meanwhile wastes a sixth of a start."""
    was_enabled = gc.isenabled()
    with collector_deferred():
        try:
            yield
        finally:
            # This makes them all old, or the next collection would walk them.
            if was_enabled and not gc.get_freeze_count():
                gc.freeze()
                gc.unfreeze()
