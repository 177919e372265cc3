"""From a model and settings as a user gives them to a checked problem."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fracdash.errors import InputError
from fracdash.models import expression as ex
from fracdash.models.checks import checked_alpha, checked_power, checked_values
from fracdash.models.loading import builtin_model
from fracdash.models.model import Model
from fracdash.models.orders import checked_normalisation, checked_operator, checked_orders
from fracdash.models.problem import Problem
from fracdash.models.schedules import checked_schedules

_HISTORY_SAMPLES = 65


def pose(
    model: Model | Problem | str,
    alpha: Any = None,
    tau: Any = None,
    power: Any = None,
    values: Any = None,
    operator: Any = None,
    orders: Any = None,
    normalisation: Any = None,
    schedules: Any = None,
) -> Problem:
    """Check the settings, and fill in the model's defaults for those left out, or a problem's own.

    A string is a built-in's name. `importing.loading.problem_from` takes paths and text too.
    """
    model = builtin_model(model) if isinstance(model, str) else model
    settings = (alpha, tau, power, values, operator, orders, normalisation, schedules)
    if isinstance(model, Problem) and all(setting is None for setting in settings):
        return model
    loaded = model.model if isinstance(model, Problem) else model
    base = model if isinstance(model, Problem) else loaded.defaults
    given = checked_values(loaded, values, tau)
    tables = base.schedules if isinstance(base, Problem) else ()
    problem = Problem(
        loaded,
        checked_alpha(base.alpha if alpha is None else alpha),
        checked_power(base.power if power is None else power),
        tuple((dict(base.values if isinstance(base, Problem) else loaded.default_values) | given).items()),
        base.operator if operator is None else checked_operator(operator),
        base.orders if orders is None else checked_orders(loaded, orders),
        base.normalisation if normalisation is None else checked_normalisation(normalisation),
        tables if schedules is None else checked_schedules(loaded, schedules),
    )
    _ = problem.operators  # a normalisation may have no value at one of the orders
    _check_delays(problem)
    _check_history(problem)
    _check_remainders(problem, given)
    return problem


def _check_delays(problem: Problem) -> None:
    for lag, delay in problem.delays.items():
        names = [leaf.name for leaf in ex.leaves([lag.delay], "parameter")]
        if not 0 <= delay < math.inf:
            field = next(iter(names), "model")
            raise InputError(field, f"The delay of {lag.name} comes to {delay:g}.", "Make it 0 or more.")
        if set(names) & set(problem.dynamics.rewriting.moved):
            cause = f"The delay of {lag.name} depends on the order, and the orders differ."
            raise InputError("orders", cause, "Tie the orders, or make the delay a parameter of its own.")


def _check_history(problem: Problem) -> None:
    for lag, delay in problem.delays.items():
        if delay and lag.name in problem.model.history:
            times = np.linspace(-delay, 0, _HISTORY_SAMPLES)
            for time in times[~np.isfinite(problem.history_at(lag.name, times))]:
                cause = f"The history of {lag.name} has no value at t = {time:g}."
                raise InputError("model", cause, f"Give it one from t = {-delay:g} to 0.")


def _check_remainders(problem: Problem, given: Mapping[str, float]) -> None:
    model = problem.model
    starts = problem.with_remainders(problem.initial)[len(problem.initial) :]
    for remainder, start in zip(model.remainders, starts, strict=True):
        if start < -1e-12 * np.abs(problem.initial).max():
            parts = [leaf.name for leaf in ex.leaves([remainder.expression], "state")]
            field = next(
                (name for name in parts if given.get(name, 0) > model.default_values[name]), "values"
            )
            cause = f"These initial values leave {remainder.name} at {start:g}, below zero."
            raise InputError(field, cause, f"Lower {' or '.join(parts)}.")
