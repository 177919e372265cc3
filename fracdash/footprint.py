"""How much memory the process holds, and how much of it some objects do."""

import gc
import mmap
import os
import sys
from collections.abc import Iterable
from functools import cache
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PROGRAM = (type, ModuleType, FunctionType, BuiltinFunctionType)  # through these, everything is reachable


def resident_bytes() -> int:
    if sys.platform == "linux":  # each request asks, and psutil takes ten times as long
        return int(os.pread(_sizes_file(os.getpid()), 128, 0).split()[1]) * mmap.PAGESIZE
    return int(_process(os.getpid()).memory_info().rss)


@cache
def _sizes_file(pid: int) -> int:
    """Kept open. A forked process has another `pid`, and so opens its own."""
    return os.open("/proc/self/statm", os.O_RDONLY)


@cache
def _process(pid: int) -> Any:
    import psutil  # a short run never asks

    return psutil.Process(pid)


def bytes_held(roots: Iterable[object], enough: int = sys.maxsize) -> int:
    """By the `roots` and the data that they lead to, each counted once. It stops soon after `enough`."""
    total, seen, reached = 0, set[int](), list(roots)
    while reached and total <= enough:
        fresh = {
            id(item): item for item in reached if id(item) not in seen and not isinstance(item, _PROGRAM)
        }
        seen.update(fresh)
        total += sum(map(sys.getsizeof, fresh.values()))
        reached = gc.get_referents(*fresh.values())
        for view in (
            item for item in fresh.values() if isinstance(item, np.ndarray) and item.base is not None
        ):
            if isinstance(view.base, np.ndarray | bytes):
                reached.append(view.base)
            else:  # a kernel made it, and its owner does not tell its size
                total += view.nbytes
    return total
