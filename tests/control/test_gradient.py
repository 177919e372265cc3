"""The adjoint against finite differences, and the grid's cost against the reference's."""

import numpy as np
import pytest

from fracdash import parse_model
from fracdash.control.course import course_under
from fracdash.control.discrete import Discrete
from fracdash.control.task import task_of
from fracdash.models.posing import pose

LAGGED = parse_model("""
    D S = 2 - beta*(1 - u)*S*I(t - tau) - 0.2*S
    D I = beta*(1 - u)*S*I(t - tau) - gamma*I
    history I = I(0)*(1 + t/10)
    beta = 0.1, gamma = 0.5, u = 0, tau = 0
    S(0) = 8, I(0) = 1
""")
CONTROLS = {"u": (0, 1), "gamma": (0.1, 2)}
COST = "I*exp(-t/10) + 3*u^2*S/8 + gamma^2 + I(t - 0.7)/2"
TIMES = np.array([0, 0.3, 1.5, 2, 4])
VALUES = np.array([[0.2, 0.6, 0.1, 0.5, 0.3], [0.4, 1.1, 0.9, 0.3, 0.7]]).T
SETTINGS = {
    "ordinary": {},
    "caputo": {"alpha": 0.7},
    "caputo-fabrizio": {"alpha": 0.8, "operator": "caputo-fabrizio"},
    "atangana-baleanu": {"alpha": 0.8, "operator": "atangana-baleanu"},
    "unequal orders, raised": {"alpha": 0.9, "orders": {"S": 0.6}, "power": "rates"},
    "one order of 1": {"alpha": 0.7, "orders": {"I": 1}},
}


def task_at(settings, tau):
    return task_of(pose(LAGGED, tau=tau, **SETTINGS[settings]), CONTROLS, COST, 4, "S*I + u")


@pytest.mark.parametrize("tau", [0, 0.02, 0.83], ids=["no delay", "within a step", "delay"])
@pytest.mark.parametrize("settings", SETTINGS)
def test_the_gradient_is_that_of_finite_differences(settings, tau):
    discrete, step = Discrete(task_at(settings, tau), 80), 1e-5
    expected = np.zeros(VALUES.shape)
    for place in np.ndindex(VALUES.shape):
        nudge = np.zeros(VALUES.shape)
        nudge[place] = step
        above, below = (discrete.cost(TIMES, VALUES + side * nudge).value for side in (1, -1))
        expected[place] = (above - below) / (2 * step)
    found = discrete.gathered(TIMES, discrete.with_gradient(TIMES, VALUES)[1])
    assert np.abs(found - expected).max() < 1e-6 * np.abs(expected).max()


@pytest.mark.parametrize("tau", [0, 0.83])
@pytest.mark.parametrize("settings", SETTINGS)
def test_the_cost_on_the_grid_tends_to_that_of_the_reference(settings, tau):
    task = task_at(settings, tau)
    expected = course_under(task, TIMES, VALUES).cost
    coarse, fine = (
        abs(Discrete(task, steps).cost(TIMES, VALUES).value / expected - 1) for steps in (80, 5120)
    )
    assert fine < min(coarse / 10, 5e-5)


def test_a_trough_far_below_round_off_keeps_its_gradient():
    """I falls to exp(−100) and comes back, so I(T) = exp(∫ (1 − u)) has the slope −I(T) in ∫ u."""
    model = parse_model("D S = I - S\nD I = (1 - u)*I\nu = 0, S(0) = 1000, I(0) = 1")
    times, values = np.array([0.0, 100, 200]), np.array([[3.0], [1], [-1]])
    discrete = Discrete(task_of(pose(model), {"u": (-1, 3)}, "0", 200, "I"), 2**14)
    cost, by_level = discrete.with_gradient(times, values)
    assert cost.value == pytest.approx(1, rel=1e-3)
    assert discrete.gathered(times, by_level)[:, 0] == pytest.approx([-50, -100, -50], rel=1e-3)
