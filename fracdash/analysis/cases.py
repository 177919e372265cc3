"""Counting cases in further compartments, D C = rate, which the solvers take like any other."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fracdash.models import expression as ex
from fracdash.models.dynamics import dynamics_of
from fracdash.models.expression import Expr
from fracdash.models.model import Compartment, Model
from fracdash.models.problem import Problem
from fracdash.remembering import remembered

_CASES = "<cases>"


def inflow_to(model: Model, name: str) -> Expr | None:
    """The rate at which a compartment is entered, in its own unit. None if nothing flows into it."""
    dynamics = dynamics_of(model, frozenset())
    unit = ex.number(dynamics.flow_units[name])
    inflows = [flow.rate / unit for flow in dynamics.flows if flow.target == name]
    remainders = {ex.state(remainder.name): remainder.expression for remainder in model.remainders}
    return ex.substitute([ex.total(inflows)], remainders)[0] if inflows else None


def with_counters(model: Model, rates: Mapping[str, Expr], observed: Sequence[str]) -> Model:
    """Tapes are cached by a model's source, so the source says what is observed."""
    return replace(
        model,
        source=f"{model.source}\n# observing {observed!a}",
        compartments=model.compartments + tuple(Compartment(name, name, 0.0, True) for name in rates),
        equations=model.equations + tuple(rates.values()),
        flows=None,
        schemes={},
    )


def counting_cases(problem: Problem, name: str) -> Problem:
    """With a last compartment that starts as `name` does, has its order, gains what it gains, and loses none.

    So the books balance under any operator: in SIR the cases so far are exactly I + R, if R starts empty.
    """
    model = problem.model
    start = float(problem.with_remainders(problem.initial)[model.names.index(name)])
    parts = next((ex.leaves([r.expression], "state") for r in model.remainders if r.name == name), None)
    orders = {problem.each_order[leaf.name] for leaf in parts or [ex.state(name)]}
    own = ((_CASES, orders.pop()),) if problem.orders and len(orders) == 1 else ()
    values = (*problem.values, (_CASES, start))
    return replace(problem, model=_counting(model, name), values=values, orders=problem.orders + own)


@remembered(16)
def _counting(model: Model, name: str) -> Model:
    return with_counters(model, {_CASES: inflow_to(model, name) or ex.ZERO}, [f"the cases of {name}"])
