"""An SIR outbreak solved by SciPy, and short calls that fit it."""

import numpy as np
from scipy.integrate import solve_ivp

import fracdash
from tests.fitting.tables import table

TRUTH = {"beta": 0.5, "gamma": 0.25}
START = {"S": 9990, "I": 10}
DAYS = np.arange(61.0)


def course(beta=0.5, gamma=0.25, days=DAYS):
    def rates(_, y):
        return [-beta * y[0] * y[1] / 1e4, beta * y[0] * y[1] / 1e4 - gamma * y[1]]

    left, ill = solve_ivp(rates, (0, days[-1]), [9990, 10], "DOP853", days, rtol=1e-10, atol=1e-10).y
    return {"I": ill, "new": -np.diff(left, prepend=1e4)}


def counted(means, seed=0):
    """The first is exact, since it gives the initial value."""
    return np.append(means[0], np.random.default_rng(seed).poisson(means[1:]))


def fit(data, observed, free="beta,gamma", call=fracdash.fit, **settings):
    settings = {"values": START | {"beta": 0.6, "gamma": 0.3}, "starts": 1} | settings
    return call("sir", table(DAYS[: len(data)], x=data), {observed: "x"}, free, **settings)


def profile(data, observed, **settings):
    return fit(data, observed, call=fracdash.memory_profile, **settings)
