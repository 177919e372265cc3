"""Noisy SIR outbreaks whose truth is known, made by other methods than the fit's."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp
from scipy.signal import lfilter

import fracdash
from fracdash.arrays import Floats

RATES = {"beta": 0.5, "gamma": 0.25}
INITIAL = {"S": 9990, "I": 10, "R": 0}
DAYS = np.arange(61.0)
OBSERVED = {"new cases": "new(I)", "totals": "I + R", "prevalence": "I"}
_STEPS_A_DAY = 200
_NEGATIVE_BINOMIAL_SIZE = 10
_WANDER, _WANDER_DECAY = 0.15, 0.7  # the reporting's relative error, and its correlation from day to day


class Course(NamedTuple):
    """`new[0]` is the initial infected."""

    new: Floats
    prevalence: Floats


@cache
def true_course(alpha: float) -> Course:
    if alpha < 1:
        run = fracdash.solve(
            "sir", method="pcm", alpha=alpha, h=1 / _STEPS_A_DAY, t_end=DAYS[-1], values=RATES | INITIAL
        )
        susceptible, infectious = run.y[:2, ::_STEPS_A_DAY]
    else:
        start = [INITIAL["S"], INITIAL["I"]]
        susceptible, infectious = solve_ivp(_sir, (0, DAYS[-1]), start, "DOP853", DAYS, rtol=1e-10).y
    return Course(-np.diff(susceptible, prepend=sum(INITIAL.values())), infectious)


def _sir(_: float, y: Floats) -> list[float]:
    infections = RATES["beta"] * y[0] * y[1] / sum(INITIAL.values())
    return [-infections, infections - RATES["gamma"] * y[1]]


def _case_by_case(random: np.random.Generator) -> Course:
    """Gillespie's simulation, in which chance moves the outbreak itself."""
    (susceptible, infectious, _), time, states = INITIAL.values(), 0.0, list[tuple[int, int]]()
    while len(states) < len(DAYS):
        infection = RATES["beta"] * susceptible / sum(INITIAL.values())
        time += random.exponential(1 / (infectious * (infection + RATES["gamma"]))) if infectious else np.inf
        states += [(susceptible, infectious)] * (int(np.searchsorted(DAYS, time)) - len(states))
        is_infection = random.uniform(0, infection + RATES["gamma"]) < infection
        susceptible, infectious = susceptible - is_infection, infectious + (1 if is_infection else -1)
    left, prevalence = np.array(states, dtype=float).T
    return Course(-np.diff(left, prepend=sum(INITIAL.values())), prevalence)


def _counted(noise: str, means: Floats, random: np.random.Generator) -> Floats:
    if noise == "overdispersed":
        means = means * random.gamma(_NEGATIVE_BINOMIAL_SIZE, 1 / _NEGATIVE_BINOMIAL_SIZE, len(means))
    elif noise == "correlated":
        shocks = random.normal(0, _WANDER * np.sqrt(1 - _WANDER_DECAY**2), 2 * len(means))
        means = means * np.exp(lfilter([1], [1, -_WANDER_DECAY], shocks)[len(means) :] - _WANDER**2 / 2)
    return random.poisson(means).astype(float)


def outbreak(alpha: float, noise: str, seen_as: str, seed: int) -> bytes:
    """A table of "day" and "x". `noise` is Poisson, overdispersed, correlated or, at α = 1, stochastic."""
    random = np.random.default_rng([seed, list(OBSERVED).index(seen_as)])
    course = _case_by_case(random) if noise == "stochastic" else true_course(alpha)
    values = course.prevalence if seen_as == "prevalence" else course.new
    values = values if noise == "stochastic" else np.append(values[0], _counted(noise, values[1:], random))
    values = np.cumsum(values) if seen_as == "totals" else values
    return ("day,x\n" + "".join(f"{day:g},{x:.0f}\n" for day, x in zip(DAYS, values, strict=True))).encode()
