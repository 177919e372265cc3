"""How long the example takes to fit and to profile, and how often the order's interval covers the truth."""

import statistics
import time
from collections.abc import Callable, Iterator

import numpy as np
from threadpoolctl import threadpool_limits

import fracdash
from fracdash.fitting.example import BOARDING_SCHOOL

OUTBREAKS = 200


def _median_seconds(work: Callable[..., object], repeats: int) -> str:
    seconds = []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        work("sir", BOARDING_SCHOOL, {"I": "in_bed"}, ["beta", "gamma"])
        seconds.append(time.perf_counter() - began)
    return f"{statistics.median(seconds[1:]):.2f} s"  # the first loads the kernels


def _coverage() -> str:
    """Outbreaks made by another method than the fit's, with Gaussian noise of 8 on a peak near 200."""
    daily = fracdash.solve("sir", method="pcm", alpha=0.8, h=0.001, t_end=20).y[1, ::1000]
    orders = []
    for noisy in daily + np.random.default_rng(0).normal(0, 8, (OUTBREAKS, len(daily))):
        table = "".join(f"{day},{value:.6f}\n" for day, value in enumerate(noisy)).encode()
        orders.append(fracdash.fit("sir", table, {"I": "2"}, "beta,gamma,alpha", starts=1).estimates["alpha"])
    covered = sum(order.low <= 0.8 <= order.high for order in orders)
    return f"{covered / OUTBREAKS:.1%}, mean α {statistics.mean(order.value for order in orders):.3f}"


def measure() -> Iterator[tuple[str, str, str]]:
    with threadpool_limits(1):
        rows = [
            ("Fit of the boarding school", _median_seconds(fracdash.fit, 5), "under 1 s"),
            ("Its profile over α", _median_seconds(fracdash.memory_profile, 3), "under 5 s"),
            (f"95% intervals that cover α = 0.8, of {OUTBREAKS} noisy outbreaks", _coverage(), "92% to 98%"),
        ]
    yield from rows


if __name__ == "__main__":
    for label, measured, target in measure():
        print(f"{label}: {measured} (target: {target})")
