"""The shortcuts that only large models take, each against a plain computation."""

import math
import tracemalloc
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from scipy import integrate, linalg

from fracdash import parse_model, solve
from fracdash.analysis.fate import fate_of
from fracdash.models.linearisation import Linearisation
from fracdash.models.posing import pose
from fracdash.operators.caputo import Caputo
from fracdash.operators.rows import tied
from fracdash.solvers import contour
from fracdash.solvers.characteristic import model_characteristic, one_step_characteristic
from fracdash.solvers.linear import back_substitute, factor, log_pivots, short_rows_first
from fracdash.solvers.registry import find_method
from tests.limits.large_models import age_groups
from tests.support import equations_model, mittag_leffler_decay, relative_gap


def linear_model(slopes):
    rows = (" + ".join(f"({a!r})*y{j}" for j, a in enumerate(row) if a) for row in slopes.tolist())
    initial = {f"y{i}": f"{{ value = {1 + i**2}, signed = true }}" for i in range(len(slopes))}
    return equations_model({f"y{i}": row for i, row in enumerate(rows)}, initial)


@pytest.mark.parametrize("size", [31, 32, 45, 120])
def test_factors_in_panels_solve_as_lapack_does(size):
    random = np.random.default_rng(size)
    matrix = random.normal(size=(size, size)) * (random.random((size, size)) < 0.3) + np.eye(size)[::-1]
    factors, pivots, vector = matrix.copy(), np.empty(size, dtype=np.int64), np.ones(size)
    assert factor(factors, pivots)
    back_substitute(factors, pivots, vector)
    assert relative_gap(vector, linalg.solve(matrix, np.ones(size))) < 1e-11
    matrix[:, -3] = 0
    assert not factor(matrix, pivots)


@pytest.mark.parametrize("size", [3, 33, 46, 120])
def test_pivots_multiply_to_the_leading_minors(size):
    random = np.random.default_rng(size)
    matrix = (random.normal(size=(size, size)) + 1j * random.normal(size=(size, size))) / size + np.eye(size)
    matrix[::3] *= (np.eye(size) + np.eye(size, k=1))[::3]
    order = short_rows_first(matrix)
    assert size < 30 or set(order[: math.ceil(size / 3)]) == set(range(0, size, 3))
    minors = [linalg.det(matrix[np.ix_(order[:k], order[:k])]) for k in range(1, size + 1)]
    assert np.exp(log_pivots(matrix[None], order)[0].cumsum()) == pytest.approx(minors, rel=1e-12)


def test_the_reference_on_age_groups_agrees_with_scipy():
    count, ages = 30, np.arange(30)
    contact = np.round(0.02 + 0.3 * np.exp(-np.abs(ages - ages[:, None]) / 2), 4)

    def rates(_, y):
        s, e, i, r = y.reshape(count, 4).T
        new = 0.3 * s * (contact @ (i / (s + e + i + r)))
        return np.column_stack(
            [0.01 * r - new, new - 0.25 * e, 0.25 * e - 0.2 * i, 0.2 * i - 0.01 * r]
        ).ravel()

    run = solve(parse_model(age_groups(count)), "reference")
    peer = integrate.solve_ivp(rates, (0, 200), run.y[:, 0], "DOP853", run.t, rtol=1e-12, atol=1e-12)
    assert relative_gap(run.y, peer.y) < run.error_estimate < 2e-6


@pytest.mark.parametrize("alpha", [1, 0.6])
def test_the_reference_on_a_stiff_linear_system_agrees_with_its_modes(alpha):
    size, times = 16, np.array([0.5, 2.0])
    decays, modes = np.geomspace(0.1, 1e5, size), linalg.hadamard(size) / 4
    run = solve(linear_model(-modes * decays @ modes.T), "reference", alpha, 0.5, 2)
    fading = np.array([mittag_leffler_decay(alpha, times, rate) for rate in decays])
    assert relative_gap(run.y[:, [1, 4]], modes @ (fading * (modes.T @ run.y[:, :1]))) < 2e-6


def large_matrices():
    random = np.random.default_rng(3)
    for size in (20, 33, 60):
        for shift in (0, 1, 3):
            yield random.normal(size=(size, size)) / math.sqrt(size) * 2 - shift * np.eye(size)
        yield np.kron(
            np.eye(size // 2), [[0, 1], [-1, 0.01]]
        )  # like groups, each with a zero on its diagonal
        for gain in (0.9, -3, 50, -1e6):  # a chain of stages that closes on itself
            chain = np.eye(size, k=-1) - np.eye(size)
            chain[0, -1] = gain
            yield chain


@pytest.mark.parametrize("alpha", [1, 0.7])
def test_the_count_by_pivots_is_that_of_the_eigenvalues_in_the_wedge(alpha):
    for matrix in large_matrices():
        system = Linearisation(matrix, (), tied(Caputo(alpha), len(matrix)))
        expected = (np.abs(np.angle(np.linalg.eigvals(matrix))) < alpha * math.pi / 2).sum()
        assert contour.unstable_roots(model_characteristic(system)) == expected


@pytest.mark.parametrize(
    ("groups", "damping", "coupling"), [(12, 0.0053, 0.058), (12, 0.02, 0.15), (20, 0.0105, 0.181)]
)
def test_a_ring_of_oscillators_with_many_roots_beside_the_path(groups, damping, coupling):
    """At α = 1, PCM is stable where each |1 + z + z²/2| is below 1, with z = hλ."""
    size = 2 * groups
    slopes = np.kron(np.eye(groups), [[-damping, -1], [1, -damping]])
    slopes += coupling * (np.roll(np.eye(size), 2, 0) - np.eye(size))
    problem = pose(linear_model(slopes))
    for h in np.geomspace(0.3, 0.9, 12):
        z = h * np.linalg.eigvals(slopes)
        equation = find_method(problem, "pcm").characteristic(problem, np.zeros(size), h)
        assert contour.unstable_roots(equation) == (np.abs(1 + z + z**2 / 2) > 1).sum()


@pytest.mark.parametrize("settings", [{"alpha": 0.99}, {"alpha": 0.95, "operator": "atangana-baleanu"}])
def test_pcms_count_by_eigenvalues_is_that_by_its_matrix(settings):
    counts = set()
    for slopes in [*islice(large_matrices(), 8), np.kron(np.eye(30), [[0, 1], [-1, 0.01]])]:
        problem = pose(linear_model(slopes), **settings)
        for h in (0.01, 0.4, 1, 30):
            rest = np.zeros(len(slopes))
            equation = find_method(problem, "pcm")._linearised(problem, rest, rest, h)
            assert equation.pivots
            counts.add(count := contour.unstable_roots(equation))
            assert count == contour.unstable_roots(replace(equation, pivots=None))
    assert 0 in counts
    assert len(counts) > 3


@pytest.mark.parametrize("groups", [1, 6])
def test_pcms_count_without_memory_is_that_by_its_matrix_where_the_prediction_rests_apart(groups):
    problem, counts = pose(parse_model(age_groups(groups)), values={"beta": 3}), set()
    state = fate_of(problem).state
    for h in (0.1, 1, 3, 6, 10, 30):
        equation = find_method(problem, "pcm")._linearised(problem, state, state, h)
        assert equation.pivots
        counts.add(count := contour.unstable_roots(equation))
        assert count == contour.unstable_roots(replace(equation, pivots=None))
    assert 0 in counts
    assert len(counts) > 1


def test_a_long_delay_in_a_large_model_is_counted_in_little_memory():
    size = 60
    system = Linearisation(-4 * np.eye(size), ((100.0, -3 * np.eye(size)),))
    tracemalloc.start()
    try:
        assert contour.unstable_roots(model_characteristic(system)) == 0
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("method", ["nsfd", "nsfd-plus", "pcm", "implicit-euler"])
@pytest.mark.parametrize("settings", [{"alpha": 0.8}, {"alpha": 0.95, "operator": "caputo-fabrizio"}])
def test_a_schemes_count_by_pivots_is_that_by_the_determinant(method, settings, monkeypatch):
    problem = pose(parse_model(age_groups(6)), values={"beta": 1}, **settings)
    equations = [
        find_method(problem, method).characteristic(problem, fate_of(problem).state, h)
        for h in (0.1, 6, 30, 1e3)
    ]
    by_pivots = [contour._Contour(equation).count() for equation in equations]
    monkeypatch.setattr(contour, "_PIVOTS_FROM", 1000)
    assert by_pivots == [contour._Contour(equation).count() for equation in equations]
    assert any(by_pivots) == (method == "pcm")


def test_a_step_with_long_and_short_rows_has_the_unstable_roots_of_its_own_matrix():
    """At α = 1 a step multiplies by (1/h − new)⁻¹(1/h + old), where each row may have its own h."""
    size, random = 40, np.random.default_rng(5)
    new, old = -np.eye(size) + np.eye(size, k=-1) / 2, random.normal(size=(size, size)) / 2
    old[1::2] *= np.eye(size)[1::2]
    system, counts = Linearisation(new + old), set()
    for h in (0.05, 0.7, 3, 40):
        gains = h * random.uniform(0.2, 1, size)
        equation = one_step_characteristic(system, h, new, Linearisation(old), system.operators, gains)
        step = np.linalg.solve(np.diag(1 / gains) - new, np.diag(1 / gains) + old)
        expected = (np.abs(np.linalg.eigvals(step)) > 1).sum()
        assert contour.unstable_roots(equation) == expected
        counts.add(expected)
    assert len(counts) > 2
