"""How often the test for memory is right, and how often intervals cover the truth."""

from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle, repeat
from typing import Any

import fracdash
from benchmarks.outbreaks import INITIAL, OBSERVED, RATES, outbreak
from benchmarks.timing import Rows, target

OUTBREAKS = 100
_FRACTIONAL = 0.8


def _question(alpha: float, noise: str, seen_as: str, seed: int) -> dict[str, Any]:
    """As the page asks it, from the built-in model's rates, which are far from the truth."""
    data, observe = outbreak(alpha, noise, seen_as, seed), {OBSERVED[seen_as]: "x"}
    return {"model": "sir", "data": data, "observe": observe, "values": INITIAL, "totals": "increments"}


def _finds_memory(alpha: float, noise: str, seen_as: str, seed: int) -> bool:
    return bool(fracdash.memory_profile(**_question(alpha, noise, seen_as, seed), free=list(RATES)).helps)


def _covers(alpha: float, seen_as: str, seed: int) -> dict[str, bool]:
    truth = RATES | ({"alpha": alpha} if alpha < 1 else {})
    found = fracdash.fit(**_question(alpha, "Poisson", seen_as, seed), free=list(truth))
    truth["R0"] = RATES["beta"] / RATES["gamma"]
    estimates = found.estimates | ({"R0": found.r0} if found.r0 else {})
    return {name: estimates[name].low <= value <= estimates[name].high for name, value in truth.items()}


def measure() -> Rows:
    seeds = range(OUTBREAKS)
    with ProcessPoolExecutor() as pool:

        def found(alpha: float, noise: str, views: Iterable[str]) -> int:
            return sum(pool.map(_finds_memory, repeat(alpha), repeat(noise), views, seeds))

        for alpha, goal, allowed in (
            (1.0, "at most 5", range(6)),
            (_FRACTIONAL, "at least 90", range(90, 101)),
        ):
            by_view = {view: found(alpha, "Poisson", repeat(view)) for view in OBSERVED}
            yield (
                f"Of {OUTBREAKS} outbreaks at α = {alpha:g}, those where memory is found",
                ", ".join(f"{view} {count}" for view, count in by_view.items()),
                target(goal, all(count in allowed for count in by_view.values())),
            )
        noises = ("overdispersed", "correlated", "stochastic")
        counts = ", ".join(f"{noise} {found(1.0, noise, cycle(OBSERVED))}" for noise in noises)
        yield "The same at α = 1, with harder noise", counts, "–"
        for alpha in (1.0, _FRACTIONAL):
            trials = [t for view in OBSERVED for t in pool.map(_covers, repeat(alpha), repeat(view), seeds)]
            shares = {name: sum(t[name] for t in trials) / len(trials) for name in trials[0]}
            yield (
                f"95% intervals that cover, in {len(trials)} outbreaks at α = {alpha:g}",
                ", ".join(f"{name} {share:.1%}" for name, share in shares.items()),
                target("90% to 99%", all(0.9 <= share <= 0.99 for share in shares.values())),
            )
