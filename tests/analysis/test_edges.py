import math
import random

import numpy as np
import pytest
from scipy.linalg import block_diag

from fracdash.analysis.edges import Probe, edge_between
from fracdash.models.linearisation import Linearisation
from fracdash.solvers.characteristic import model_characteristic
from fracdash.solvers.contour import roots_and_gap

TOLERANCE = 1e-7
BISECTIONS = math.ceil(math.log2(1.5 / TOLERANCE))  # from 1 to 2.5


def probes_taken(gap_at):
    """For each of many edges, every one of which must be found."""
    counts = []
    for edge in np.linspace(1.0001, 2.4999, 200):
        points = []

        def probe(point, edge=edge, points=points):
            points.append(point)
            return Probe(point > edge, gap_at(point, edge))

        assert edge_between(probe, 1, 2.5, TOLERANCE) == pytest.approx(edge, rel=TOLERANCE / 2)
        counts.append(len(points))
    return counts


def test_true_gaps_halve_the_probes():
    assert np.mean(probes_taken(lambda point, edge: abs(point**3 - edge**3))) < BISECTIONS / 2


def test_without_gaps_it_is_bisection():
    assert max(probes_taken(lambda point, edge: math.nan)) == BISECTIONS


@pytest.mark.parametrize(
    "gap_at",
    [
        lambda point, edge: 0.0,
        lambda point, edge: math.inf if point > edge else 1.0,
        lambda point, edge: 1e-12 if point > edge else 1.0,
        lambda point, edge: random.Random(point).random() ** 9,
    ],
    ids=["zero", "infinite", "lopsided", "random"],
)
def test_misleading_gaps_cost_few_probes_and_no_accuracy(gap_at):
    assert max(probes_taken(gap_at)) <= BISECTIONS + 3


def test_a_tolerance_below_round_off_ends():
    assert edge_between(lambda point: Probe(point > math.e, math.nan), 1, 3, 0) == pytest.approx(
        math.e, 1e-15
    )


@pytest.mark.parametrize("others", [1, 40], ids=["by the determinant", "by pivots"])
@pytest.mark.parametrize("growth", [-1e-3, -1e-5, 1e-5, 1e-3])
def test_the_gap_is_the_angle_between_a_root_and_the_axis(growth, others):
    """The roots are 3 (growth ± i). A delayed term of no weight keeps a formula from counting them."""
    present = block_diag(3 * np.array([[growth, 1], [-1, growth]]), -np.diag(np.linspace(1, 9, others)))
    system = Linearisation(present, ((1e-3, 1e-30 * np.eye(len(present))),))
    count, gap = roots_and_gap(model_characteristic(system))
    assert (count, gap) == (2 * (growth > 0), pytest.approx(abs(growth), rel=0.03))


@pytest.mark.parametrize("scale", [1e-250, 1e250])
def test_an_edge_is_found_at_any_scale(scale):
    found = edge_between(lambda x: Probe(x > 2 * scale, abs(x / scale - 2)), scale, 2.5 * scale, TOLERANCE)
    assert found / scale == pytest.approx(2, rel=TOLERANCE)
