import math
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

from fracdash import InputError, analyze, bifurcation, parameter_map
from tests.support import BISTABLE, BRUSSELATOR, delayed_decay, equations_model


def grid(found):
    return np.meshgrid(found.x.values, found.y.values)


def test_r0_and_stability_follow_the_formula():
    axes = ("beta", 0.1, 1, 12), ("v", 0.05, 1, 9)
    r0, stability = (parameter_map("awareness", *axes, quantity) for quantity in ("r0", "stability"))
    beta, v = grid(r0)
    assert r0.values == pytest.approx(beta / (v + 0.002))
    assert np.array_equal(
        np.array(stability.classes)[stability.values.astype(int)],
        np.where(r0.values < 1, "Disease-free stable", "Endemic stable"),
    )


@pytest.mark.parametrize("flipped", [False, True])
def test_stability_over_order_and_delay_ends_at_the_critical_delay(flipped):
    axes = [("alpha", 0.3, 1, 8), ("tau", 0, 3.1, 15)]
    found = parameter_map(delayed_decay(0, -1), *axes[:: -1 if flipped else 1])
    alpha, tau = grid(found)[:: -1 if flipped else 1]
    assert np.array_equal(found.values > 0, tau < math.pi * (1 - alpha / 2))


def test_stability_of_an_oscillator_ends_at_its_critical_order():
    found = parameter_map(BRUSSELATOR, ("b", 1.1, 3.9, 9), ("alpha", 0.3, 1, 9))
    b, alpha = grid(found)
    assert np.array_equal(found.values > 0, np.arccos((b - 2) / 2) > alpha * math.pi / 2)


@pytest.mark.parametrize("values", [{}, BISTABLE])
def test_the_quick_search_of_a_map_finds_what_a_full_analysis_does(values):
    found = parameter_map("tb", ("beta_x", 0.5, 30, 13), ("beta_m", 0.7, 29, 6), values=values)
    for beta_x, beta_m, kind in zip(*map(np.ravel, (*grid(found), found.values)), strict=True):
        stable = [
            e.kind
            for e in analyze("tb", values=values | {"beta_x": beta_x, "beta_m": beta_m}).equilibria
            if e.stable
        ]
        assert found.classes[int(kind)] == (
            "Bistable" if len(stable) > 1 else f"{stable[0].capitalize()} stable"
        )


def test_sfds_verdict_turns_at_its_critical_step():
    seen = []
    found = parameter_map(
        equations_model({"y": "1 - 3*y"}, {"y": 1}),
        ("h", 0.01, 10, 12),
        ("alpha", 0.4, 1, 5),
        "verdict",
        method="sfd",
        progress=lambda *step: seen.append(step),
    )
    h, alpha = grid(found)
    assert np.array_equal(found.values == 1, h < 2 / 3 ** (1 / alpha))
    assert seen == [(done, 60) for done in range(1, 61)]


def test_other_processes_give_the_same_map():
    arguments = ("tb", ("t2x", 0, 20, 6), ("t2m", 0, 20, 5), "r0")
    with ProcessPoolExecutor(2, get_context("spawn")) as executor:
        assert np.array_equal(
            parameter_map(*arguments, executor=executor).values, parameter_map(*arguments).values
        )


def test_a_fold_has_a_stable_and_an_unstable_branch_that_meet():
    model = equations_model({"y": "r - (y - 2)^2"}, {"y": 3}, {"r": "{ value = 1, min = -1, max = 3 }"})
    unstable, stable = sorted(
        bifurcation(model, ("r", -1.01, 3, 81)).branches, key=lambda branch: branch.stable
    )
    assert stable.states[0, 1:] == pytest.approx(2 + np.sqrt(stable.values[1:]))
    assert unstable.states[0, 1:] == pytest.approx(2 - np.sqrt(unstable.values[1:]))
    assert (stable.stable, unstable.stable, stable.states[0, 0]) == (True, False, unstable.states[0, 1])


def test_the_disease_free_branch_loses_stability_where_r0_is_one():
    free = [b for b in bifurcation("awareness", ("beta", 0, 1, 201)).branches if not b.states[1].any()]
    assert [(b.stable, b.values[0]) for b in free] == [(True, 0), (False, pytest.approx(0.435))]


@pytest.mark.parametrize(
    ("x", "y", "complaint"),
    [
        ("alpha", "alpha", "same"),
        ("betta", "h", "Did you mean beta"),
        (("beta", 2, 1), "h", "empty"),
        (("alpha", 0, 1), "h", "too small"),
        (3, "h", "not an axis"),
    ],
)
def test_bad_axes(x, y, complaint):
    with pytest.raises(InputError, match=complaint):
        parameter_map("sir", x, y)
