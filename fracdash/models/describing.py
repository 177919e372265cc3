"""A problem's settings in a few words, for the headline of a result."""

from typing import TYPE_CHECKING

from fracdash.operators.registry import DEFAULT_OPERATOR, OPERATORS

if TYPE_CHECKING:
    from fracdash.models.problem import Problem


def setting_in_words(problem: "Problem") -> str:
    """Such as "SIR at α = 0.8, beta = 2". Of the other settings, it names those that were changed."""
    model = problem.model
    parts = [f"α = {problem.alpha:.4g}", *(f"order of {who} = {order:.4g}" for who, order in problem.orders)]
    parts += [OPERATORS[problem.operator].label] * (problem.operator != DEFAULT_OPERATOR)
    parts += [f"normalisation {problem.normalisation}"] * bool(problem.normalisation)
    parts += [f"power {problem.power}"] * (problem.power != model.defaults.power)
    parts += [f"{name} = {v:.4g}" for name, v in problem.values if v != model.default_values[name]]
    parts += [schedule.phrase for schedule in problem.schedules]
    return f"{model.name} at {', '.join(parts)}"
