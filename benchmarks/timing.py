import statistics
import time
from collections.abc import Callable, Iterator, Sequence

Rows = Iterator[tuple[str, str, str]]


def median_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return statistics.median(timings)


def ms(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def target(text: str, is_met: bool) -> str:
    return text if is_met else f"{text}: **missed**"


def timed_row(work: str, seconds: float, most: float) -> tuple[str, str, str]:
    return work, ms(seconds), target(ms(most), seconds <= most)


def spread(timings: Sequence[float]) -> str:
    return f"{ms(statistics.median(timings))} ({ms(min(timings))} to {ms(max(timings))})"
