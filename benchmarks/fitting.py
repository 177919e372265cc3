"""How long the example takes to fit and to profile."""

import statistics
import time
from collections.abc import Callable, Iterator

from threadpoolctl import threadpool_limits

import fracdash
from fracdash.fitting.example import BOARDING_SCHOOL


def _median_seconds(work: Callable[..., object], repeats: int) -> str:
    seconds = []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        work("sir", BOARDING_SCHOOL, {"I": "in_bed"}, ["beta", "gamma"])
        seconds.append(time.perf_counter() - began)
    return f"{statistics.median(seconds[1:]):.2f} s"  # the first loads the kernels


def measure() -> Iterator[tuple[str, str, str]]:
    with threadpool_limits(1):
        rows = [
            ("Fit of the boarding school", _median_seconds(fracdash.fit, 5), "under 1 s"),
            ("Its profile over α", _median_seconds(fracdash.memory_profile, 3), "under 5 s"),
        ]
    yield from rows


if __name__ == "__main__":
    for label, measured, target in measure():
        print(f"{label}: {measured} (target: {target})")
