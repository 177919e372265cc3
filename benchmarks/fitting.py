"""How long the example takes to fit and to profile."""

from functools import partial

import fracdash
from benchmarks.timing import Rows, median_seconds, timed_row
from fracdash.fitting.example import BOARDING_SCHOOL

QUESTION = ("sir", BOARDING_SCHOOL, {"I": "in_bed"}, ["beta", "gamma"])


def measure() -> Rows:
    fracdash.fit(*QUESTION)  # which imports the optimiser
    yield timed_row("Fit of the boarding school", median_seconds(partial(fracdash.fit, *QUESTION)), 1)
    yield timed_row("Its profile over α", median_seconds(partial(fracdash.memory_profile, *QUESTION), 3), 5)
