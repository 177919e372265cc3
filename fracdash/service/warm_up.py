"""Compiling the kernels ahead, so that no visitor waits for them."""

import sys
from functools import cache

import numpy as np

from fracdash.analysis.report import analyze
from fracdash.analysis.verdict import assess, judge
from fracdash.compiling import are_kernels_kept, mark_kernels_kept
from fracdash.control.discrete import Discrete
from fracdash.control.task import task_of
from fracdash.models.posing import pose
from fracdash.models.reader import parse_model
from fracdash.solvers.linear import log_pivots
from fracdash.solvers.run import solve


def warm_up(only_if_uncompiled: bool = False) -> None:
    """Load every kernel. Where they must be compiled first, say so."""
    if not (only_if_uncompiled and are_kernels_kept()):
        _load_kernels()


def load_common_kernels() -> None:
    """Those of the opening page. Any other takes some hundredths of a second when it is first used."""
    warm_up(only_if_uncompiled=True)
    for method in ("nsfd-plus", "sfd", "pcm"):
        assess(solve("sir", method, t_end=1))


@cache
def _load_kernels() -> None:
    is_first = not are_kernels_kept()
    if is_first:
        print(
            "fracdash: compiling the solver kernels. This happens once and takes about a minute.",
            file=sys.stderr,
            flush=True,
        )
    for method in ("nsfd", "nsfd-plus", "mickens", "sfd", "pcm", "implicit-euler", "rk4", "toufik-atangana"):
        solve("sir", method, t_end=1)
    for method in ("nsfd", "sfd", "pcm"):
        judge(solve("sir", method))
    analyze("seir", orders={"S": 0.9})
    solve(parse_model('flows = ["S ->: step(t - 1)*S"]\ninitial.S = 1'), "reference", t_end=2)
    solve("sir", alpha=0.9, t_end=1, operator="caputo-fabrizio")
    discrete = Discrete(task_of(pose("sir"), ["gamma"], "I", 1), 2)
    discrete.with_gradient(np.zeros(1), np.ones((1, 1)))
    log_pivots(np.ones((1, 1, 1), dtype=complex), np.arange(1))  # only a large model reaches it
    if is_first:
        mark_kernels_kept()
        print("fracdash: the kernels are compiled.", file=sys.stderr, flush=True)


if __name__ == "__main__":
    warm_up()
