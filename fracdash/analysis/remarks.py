"""What an operator or unequal orders really do to a model, each in a sentence."""

import numpy as np

from fracdash.arrays import Floats
from fracdash.errors import joined
from fracdash.models.problem import Problem
from fracdash.solvers.jump import just_after_0
from fracdash.solvers.stepping import ILL_POSED


def remarks_on(problem: Problem) -> list[str]:
    remarks = _on_the_jump, _on_no_memory, _on_unequal_orders, _on_schedules
    return list(filter(None, (remark(problem) for remark in remarks)))


def on_a_fold(problem: Problem, state: Floats, name: str, order: float | None) -> str:
    """For an equilibrium at which the model is ill-posed, below that `order` if it is known."""
    fold = problem.operators.within(~problem.counters).fold(problem.linearise_core(state).present)
    return (
        f"The model is ill-posed at {name}: aλ = {fold:.3g} is above 1"
        + (f", as it is below α = {order:.4g}" if order else "")
        + ". The equation has folded over, so the test of stability says nothing there."
    )


def _on_the_jump(problem: Problem) -> str | None:
    (after, status), before = just_after_0(problem), problem.initial
    if status == ILL_POSED:
        return "The model is ill-posed: it must jump at t = 0, and no state follows from the initial one."
    if (after == before).all():
        return None
    shares = np.abs(after - before) / problem.scales
    of_infected = shares * problem.flags(problem.model.infected)
    row = int((of_infected if of_infected.any() else shares).argmax())
    sentence = f"The solution jumps at t = 0: {problem.model.names[row]} goes from {before[row]:.4g} to "
    sentence += f"{after[row]:.4g} at once."
    negative = np.flatnonzero((after < 0) & ~problem.signed[: len(after)])
    return sentence + (
        f" The jump leaves {problem.model.names[negative[0]]} negative." if len(negative) else ""
    )


def _on_schedules(problem: Problem) -> str | None:
    if not problem.schedules:
        return None
    values, end = dict(problem.values), max(rows[-1][0] for _, rows in problem.schedules)
    usual = joined([f"{name} = {values[name]:g}" for name, _ in problem.schedules])
    names = [name for name, _ in problem.schedules]
    follow = f"{joined(names)} {'follows' if len(names) == 1 else 'follow'} a table up to t = {end:g}."
    return f"{follow} R0 and the long run are those from then on, with {usual}."


def _on_no_memory(problem: Problem) -> str | None:
    operators = problem.operators
    if operators.have_tails or not operators.jump:
        return None
    label = next(operator.label for operator in operators.each if operator.order < 1)
    if len(problem.lags.delays):
        return f"{label} adds no memory: this is a delay equation of the first order, of neutral type."
    forcing = "(b f + a ∂f/∂t)" if problem.forcing.changes else "b f"
    return f"{label} has no memory: this is the ordinary differential equation y′ = (I − aJ)⁻¹ {forcing}."


def _on_unequal_orders(problem: Problem) -> str | None:
    orders = problem.each_order
    for flow in () if problem.operators.common else problem.dynamics.flows:
        if flow.source in orders and flow.target in orders and orders[flow.source] != orders[flow.target]:
            mismatch = f"what leaves {flow.source} is not what reaches {flow.target}."
            if problem.model.remainders:
                return f"With unequal orders, {mismatch} The remainder takes up the difference."
            return f"Unequal orders do not conserve the population: {mismatch}"
    if not problem.keeps_totals:
        return "Unequal orders do not conserve the population, though the right sides balance."
    return None
