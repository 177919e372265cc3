"""A problem's flows as the weighted schemes read them."""

from typing import NamedTuple

import numpy as np

from fracdash.arrays import Flags, Floats, Ints
from fracdash.models import expression as ex
from fracdash.models.dynamics import Dynamics
from fracdash.models.model import Model
from fracdash.models.problem import Problem
from fracdash.models.tape import Program, Tape
from fracdash.operators.rows import Operators, operators_of
from fracdash.remembering import remembered

OUTSIDE = -1


class Flows(NamedTuple):
    """`weighted[k]` says whether flow k may be weighted at its source, and at its target if it reverses.

    Rates are in individuals, of which one unit of compartment i holds `units[i]`. The program's rows are the
    sources, and its columns the targets. With unequal orders the ends of a flow may see different rates, and
    it then has a second set of outputs, for the targets.
    """

    rates: Program
    weighted: Flags
    units: Floats


class FlowTable(NamedTuple):
    """`operators` are those of the rows that are stepped. Output k follows that of row `owners[k]`."""

    flows: Flows
    operators: Operators
    owners: Ints


def may_weigh(model: Model, end: str | None, rate: ex.Expr) -> bool:
    """A delayed loss, or one from a signed state, can rightly carry its source through zero."""
    if end is None:
        return False
    is_signed = any(compartment.signed for compartment in model.compartments if compartment.name == end)
    return not (is_signed or ex.leaves([rate], "lag")) or ex.vanishing([rate], {ex.state(end)})[0]


@remembered(8)
def flow_table(problem: Problem) -> FlowTable:
    """A remainder is stepped like a compartment, unless those that it is left by have different operators."""
    operators, compartments = problem.operators, list(range(len(problem.initial)))
    parts = problem.remainder_map[0] != 0
    like = compartments
    if all(operators.within(row).common for row in parts):
        like = compartments + [int(row.argmax()) for row in parts]
    is_split = not operators.common or bool(problem.dynamics.rewriting.moved)
    tape, weighted, owners = _layout(problem.dynamics, tuple(like), is_split)
    units = np.array(list(problem.dynamics.flow_units.values())[: len(like)])
    stepped = operators_of([operators.each[row] for row in like]) if len(parts) else operators
    return FlowTable(Flows(tape.bind(problem.parameters), weighted, units), stepped, owners)


@remembered(64)
def _layout(dynamics: Dynamics, like: tuple[int, ...], is_split: bool) -> tuple[Tape, Flags, Ints]:
    """Row i has the order of compartment `like[i]`. A remainder without a row belongs to the outside."""
    model, flows = dynamics.model, dynamics.flows
    index: dict[str | None, int] = {name: i for i, name in enumerate(model.names[: len(like)])}
    ends = [(index.get(flow.source, OUTSIDE), index.get(flow.target, OUTSIDE)) for flow in flows]
    unstepped = {ex.state(r.name): r.expression for r in model.remainders if r.name not in index}
    rates = ex.substitute([flow.rate for flow in flows], unstepped)
    weighted = [
        end in index and may_weigh(model, end, rate)
        for flow, rate in zip(flows, rates, strict=True)
        for end in (flow.source, flow.target)
    ]
    sides = range(2 if is_split else 1)
    owners = [max(pair) if pair[side] == OUTSIDE else pair[side] for side in sides for pair in ends]
    outputs = dynamics.in_rows(rates * len(sides), [like[owner] for owner in owners])
    return (
        dynamics.tape(outputs, ends * len(sides)),
        np.array(weighted, dtype=bool).reshape(-1, 2),
        np.array(owners, dtype=np.int64),
    )
