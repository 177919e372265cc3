"""The best schedule of TB's three treatment rates."""

import fracdash
from benchmarks.timing import Rows, median_seconds, ms, timed_row
from fracdash.remembering import forget_all

BOUNDS = dict.fromkeys(("t2s", "t2m", "t2x"), (0, 20))
COST = "Is + Im + Ix + 2*(t2s^2 + t2m^2 + t2x^2)"


def best() -> fracdash.BestSchedule:
    forget_all()
    return fracdash.optimal_control("tb", BOUNDS, COST, t_end=5, alpha=0.8)


def measure() -> Rows:
    found = best()  # which imports the optimiser
    yield timed_row("The best schedule of TB's three treatment rates, α = 0.8", median_seconds(best), 2)
    yield "The same for all their other subsets", ms(median_seconds(found.subsets, 3)), "–"
