"""Maps, rank correlations, and the papers' claims."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.timing import Rows, median_seconds, timed_row
from fracdash import parameter_map, rank_correlations
from fracdash.compiling import kernel_folder

TREATED = {"t2s": 15, "t2m": 15, "t2x": 15}
MAPS = [
    ("50 × 50 map of TB's stability over beta_x and t2x", ("beta_x", "t2x"), {}, 3),
    ("The same over α and τ, with treatment at 15", ("alpha", "tau"), {"values": TREATED}, 3),
    ("The same over beta_x and t2x, with τ = 0.1", ("beta_x", "t2x"), {"tau": 0.1}, 3),
    ("50 × 50 map of TB's R0", ("beta_x", "t2x", "r0"), {}, 3),
    ("25 × 25 map of SFD's verdict over h and α", ("h", "alpha", "verdict"), {"method": "sfd"}, 10),
    ("25 × 25 map of NSFD's verdict over t2x and α", ("t2x", "alpha", "verdict"), {}, 10),
]


def papers_from_an_empty_cache() -> None:
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {
            "FRACDASH_CACHE_DIR": cache,
            "NUMBA_CACHE_DIR": str(kernel_folder().parent),
        }
        subprocess.run(
            [sys.executable, "-m", "fracdash", "papers"], env=environment, capture_output=True, check=True
        )


def measure() -> Rows:
    for label, arguments, settings, most in MAPS:
        yield timed_row(label, median_seconds(partial(parameter_map, "tb", *arguments, **settings), 3), most)
    sampling = partial(rank_correlations, "tb", outcome="peak", alpha=0.8)
    yield timed_row("Rank correlations of TB's peak at α = 0.8, 500 samples", median_seconds(sampling, 3), 10)
    yield timed_row(
        "`fracdash papers` from an empty cache", median_seconds(papers_from_an_empty_cache, 3), 30
    )
