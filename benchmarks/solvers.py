"""The solvers, against peers that give the same answer."""

import itertools
import math
import subprocess
import sys
from functools import partial
from typing import Any

import numpy as np
from pycaputo.controller import FixedController
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.fode.caputo import PECE
from pycaputo.stepping import evolve

import fracdash
from benchmarks.timing import Rows, median_seconds, ms, target, timed_row
from fracdash.analysis.verdict import Window
from fracdash.arrays import Floats
from fracdash.remembering import forget_all
from fracdash.solvers.reference import reference_solution
from tests.limits.large_models import age_groups

ALPHA, STEP, STEPS = 0.8, 0.002, 10_000
MOST_STEPS = 2**20
_COMPARED = ("nsfd", "nsfd-plus", "sfd", "pcm")
START = np.array([5000.0, 50, 50, 50, 30, 30, 30, 60])

_MEMORY_PROBE = """
import resource, fracdash
def resident():
    return int(open("/proc/self/statm").read().split()[1]) * resource.getpagesize()
def peak():
    return 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
fracdash.solve("tb", "nsfd", 0.8, 0.1)
before = resident()
run = fracdash.solve("tb", "nsfd", 0.8, 2e-5)
print((peak() - before) / run.y.nbytes)
"""


def tb(_: float, y: Floats) -> Floats:
    """The TB model in plain Python, as a peer's user would write it."""
    s, ls, lm, lx, i_s, im, ix, r = y
    fs, fm, fx = 14 * y[4:7] / y.sum()
    exposed = s + 0.25 * r
    new_s, new_m, new_x = (
        fs * exposed / 2,
        fm * (exposed + 0.05 * ls) / 2,
        fx * (exposed + 0.05 * (ls + lm)) / 2,
    )
    return np.array(
        [
            3190 - (0.38 + fs + fm + fx) * s,
            new_s - (0.05 * (fs + fm + fx) + 1.76) * ls + 0.3 * i_s,
            new_m - (0.05 * (fm + fx) + 0.88) * lm + 0.3 * im + 0.12 * 0.88 * (ls + i_s),
            new_x - (0.05 * fx + 0.88) * lx + 0.3 * ix + 0.12 * 0.034 * im,
            new_s + (0.05 * fs + 0.5) * ls - 1.605 * i_s,
            new_m + (0.05 * fm + 0.5) * lm - 0.759 * im,
            new_x + (0.05 * fx + 0.5) * lx - 0.759 * ix,
            0.88 * (0.88 * (ls + i_s) + 0.034 * im) + 0.034 * ix - (0.25 * (fs + fm + fx) + 0.38) * r,
        ]
    )


def numpy_pece() -> Floats:
    j = np.arange(STEPS + 2.0)
    rectangle = np.diff(j**ALPHA)[::-1].copy() * STEP**ALPHA / math.gamma(ALPHA + 1)
    trapezoid = np.diff(j ** (ALPHA + 1), 2)[::-1].copy()
    y, rates = START, np.empty((STEPS, len(START)))
    for n in range(STEPS):
        rates[n] = tb(0, y)
        predicted = START + rectangle[STEPS - n :] @ rates[: n + 1]
        first = n ** (ALPHA + 1) - (n - ALPHA) * (n + 1) ** ALPHA
        weighted = tb(0, predicted) + trapezoid[STEPS - n :] @ rates[1 : n + 1] + first * rates[0]
        y = START + STEP**ALPHA / math.gamma(ALPHA + 2) * weighted
    return y


def pycaputo_pece() -> Floats:
    control = FixedController(tstart=0, tfinal=None, nsteps=STEPS, dt=STEP)
    method = PECE(
        ds=(CaputoDerivative(ALPHA),) * len(START),
        control=control,
        source=tb,
        y0=(START,),
        corrector_iterations=1,
    )
    return [event.y for event in evolve(method, dtinit=STEP) if isinstance(event, StepCompleted)][-1]


def _seconds_to_reach(method: str, error: float) -> str:
    """The fewest steps, to within 5%, from which on the largest error over [0, 5] stays below `error`."""

    def run(steps: float) -> fracdash.Run:
        return fracdash.solve("tb", method, ALPHA, 5 / round(steps), 5)

    fine: float = MOST_STEPS
    if Window(run(fine)).error > error:
        return "never" if not fracdash.judge(run(1000)).consistent else f"over {MOST_STEPS:,} steps"
    for ratio in (2, 1.05):
        while Window(run(fine / ratio)).error <= error:
            fine /= ratio
    return f"{ms(median_seconds(lambda: run(fine), 5))} ({round(fine):,} steps)"


def _cost_of_accuracy() -> Rows:
    for alpha in (1, ALPHA):
        timers = [partial(fracdash.solve, "tb", method, alpha, STEP) for method in ("nsfd", "nsfd-plus")]
        ratios = [median_seconds(timers[1], 3) / median_seconds(timers[0], 3) for _ in range(15)]
        yield (
            f"TB, α = {alpha}, a step of `nsfd-plus`",
            f"{np.median(ratios):.1f} times one of `nsfd`",
            target("4 times", round(np.median(ratios), 1) <= 4),
        )
    for method in ("nsfd-plus", "nsfd", "sfd", "gem", "gem-memory", "pcm", "implicit-euler"):
        times = " and ".join(_seconds_to_reach(method, error) for error in (1e-2, 1e-4))
        yield f"TB, α = 0.8, `{method}` on [0, 5], to errors of 1% and 1e-4", times, "–"


def _cost_of_operators() -> Rows:
    """At α = 0.95, where no scheme on TB ends early. Each cost is beside Caputo's with the same method."""
    orders = {name: 0.96 + 0.005 * k for k, name in enumerate(fracdash.load_model("tb").names)}
    variants = {
        "Caputo-Fabrizio": {"operator": "caputo-fabrizio"},
        "Atangana-Baleanu": {"operator": "atangana-baleanu"},
        "Caputo with eight orders": {"orders": orders},
    }

    def seconds(method: str, steps: int, settings: dict[str, Any]) -> float:
        def run() -> None:
            reference_solution.cache_clear()
            assert fracdash.solve("tb", method, 0.95, 20 / steps, **settings).status == "ok"

        return median_seconds(run, 3)

    def ratio(method: str, settings: dict[str, Any]) -> float:
        pairs = (seconds(method, STEPS, settings) / seconds(method, STEPS, {}) for _ in range(5))
        return float(np.median(list(pairs)))

    methods = ("nsfd", "nsfd-plus", "sfd", "pcm", "implicit-euler", "reference")
    for label, settings in variants.items():
        ratios = {method: ratio(method, settings) for method in methods}
        listed = ", ".join(f"`{method}` {each:.1f}" for method, each in ratios.items())
        yield (
            f"TB, {label}, time relative to Caputo with one order",
            listed,
            target("2 times", max(ratios.values()) <= 2),
        )
        growth = seconds("nsfd", 10**6, settings) / seconds("nsfd", 10**5, settings)
        yield (
            "The same, `nsfd` from 10⁵ to 10⁶ steps",
            f"{growth:.1f} times the time",
            target("15 times", growth <= 15),
        )


def _against_peers() -> Rows:
    """Ours just before and after each run of a peer, since the machine drifts. The worst round counts."""

    def pcm() -> Floats:
        return fracdash.solve("tb", "pcm", ALPHA, STEP, STEP * STEPS).y[:, -1]

    for name, peer, rounds, least in (
        ("pycaputo's PECE", pycaputo_pece, 3, 1000),
        ("a NumPy PECE with direct sums", numpy_pece, 9, 100),
    ):
        answers: list[Floats] = []
        timings = []
        for _ in range(rounds):
            before = median_seconds(pcm, 51)
            theirs = median_seconds(lambda peer=peer, found=answers: found.append(peer()), 1)
            timings.append((theirs, (before + median_seconds(pcm, 51)) / 2))
        theirs, own = min(timings, key=lambda pair: pair[0] / pair[1])
        gap = np.abs(answers[0] - pcm()).max() / pcm().max()
        yield (
            f"TB, α = 0.8, `pcm`, 10,000 steps, against {name}",
            f"at least {theirs / own:.0f} times as fast "
            f"({ms(own)} against {ms(theirs)}; answers differ by {gap:.0e})",
            target(f"{least} times", theirs >= least * own),
        )


def _age_groups() -> Rows:
    """Nothing is remembered from one round to the next, so each time includes the algebra that it needs."""
    for alpha in (1, 0.9):

        def timed(method: str, alpha: float = alpha) -> tuple[float, float]:
            forget_all()
            solve = partial(fracdash.solve, fracdash.parse_model(age_groups()), alpha=alpha)
            reference, run = median_seconds(partial(solve, "reference"), 1), solve(method)
            return reference, median_seconds(partial(fracdash.judge, run), 1)

        times = {method: np.median([timed(method) for _ in range(5)], axis=0) for method in _COMPARED}
        work = f"SEIRS in 30 age groups with a full contact matrix, α = {alpha}"
        yield timed_row(f"{work}, `reference`", times["nsfd"][0], 0.5)
        yield timed_row("The same, the verdict on `nsfd`", times.pop("nsfd")[1], 1)
        others = ", ".join(f"`{method}` {ms(seconds)}" for method, (_, seconds) in times.items())
        yield (
            "The same, the verdicts on other methods",
            others,
            target("1 s", all(t[1] <= 1 for t in times.values())),
        )


def measure() -> Rows:
    yield from _against_peers()
    short, long = (
        median_seconds(lambda h=h: fracdash.solve("tb", "nsfd", ALPHA, h), 3) for h in (2e-4, 2e-5)
    )
    yield (
        "TB, `nsfd`, from 10⁵ to 10⁶ steps",
        f"{long / short:.1f} times the time ({ms(short)}, {ms(long)})",
        target("15 times", long <= 15 * short),
    )
    ratio = float(
        subprocess.run([sys.executable, "-c", _MEMORY_PROBE], capture_output=True, check=True).stdout
    )
    yield (
        "The same, growth of peak memory at 10⁶ steps",
        f"{ratio:.2f} times the result",
        target("3 times", ratio <= 3),
    )

    def reference() -> float | None:
        reference_solution.cache_clear()
        return fracdash.solve("tb", "reference", ALPHA, 0.1, 20).error_estimate

    seconds, error = median_seconds(reference, 21), reference()
    yield (
        "TB, α = 0.8, `reference` on [0, 20]",
        f"{ms(seconds)}, estimated error {error:.0e}",
        target("30 ms to 1e-5", seconds <= 0.03 and error <= 1e-5),
    )
    yield from _cost_of_accuracy()
    yield from _cost_of_operators()
    source, serial = fracdash.load_model("tb").source, itertools.count()
    fresh = median_seconds(
        lambda: fracdash.solve(fracdash.parse_model(source.replace("beta_", f"b{next(serial)}_"))), 9
    )
    yield timed_row("A new model of TB's size, from its text to its first result", fresh, 0.1)
    yield from _age_groups()
