"""R0 and its state as formulas. None is shown that does not give the number, here and at other values."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fracdash.analysis.disease_free import disease_free
from fracdash.analysis.reproduction import reproduction_numbers
from fracdash.analysis.working import working_of
from fracdash.budget import OverBudgetError, afford, interrupted_after
from fracdash.models import expression as ex
from fracdash.models.expression import Expr
from fracdash.models.problem import Problem
from fracdash.models.spelling import TooLongError, as_latex, as_text
from fracdash.models.tape import Tape
from fracdash.remembering import remembered

SECONDS = 4.0  # for the algebra of one model; TB takes under a quarter of it
LONGEST = 700  # characters; past that a formula says less than the matrices do
_TRIALS = 6
_SPREAD = 0.5  # of the trial values, in natural logarithms
_AGREEMENT = 1e-6
_SWITCHED_ON = 1e-3  # of its slider: a value for a parameter at 0, so that the formula keeps it

Matrix = tuple[tuple[Expr, ...], ...]


class Formula(NamedTuple):
    """A compartment's name stands for its initial value."""

    tree: Expr
    text: str
    latex: str


@dataclass(frozen=True)
class Formulas:
    """`state` has the compartments that are not zero in the state at which R0 is taken."""

    r0: Formula | None = None
    by_strain: Mapping[str, Formula] = field(default_factory=dict)
    state: Mapping[str, Formula] = field(default_factory=dict)
    f: Matrix | None = None
    v: Matrix | None = None


@dataclass(frozen=True)
class _Regime:
    """Problems of one regime share their formulas, so moving a slider derives none anew."""

    key: tuple[object, ...]
    problem: Problem = field(compare=False)


def formulas_of(problem: Problem) -> Formulas:
    r0 = reproduction_numbers(problem, by_strain=False).r0
    if r0 is None or r0 == math.inf:
        return Formulas()
    parameters = problem.model.parameters
    switched_on = {name: _SWITCHED_ON * (parameters[name].high or 1.0) for name in problem.switched_off}
    general = problem.with_values(
        {n: v for n, v in switched_on.items() if n not in problem.model.delay_names}
    )
    found = Formulas()
    for source in dict.fromkeys([general, problem]):
        regime = _regime(source)
        with suppress(OverBudgetError):  # a request with less time than the algebra may take does without
            found = _that_hold(_derived(regime), problem) if regime else found
        if found.r0:
            break
    return found


def _regime(problem: Problem) -> _Regime | None:
    found, forcing = disease_free(problem), problem.forcing
    if found.baseline is None:
        return None
    empty = tuple(found.baseline.state == 0) if found.baseline.kind != "start" else ()
    timing = forcing.lasts, bool(forcing.period), bool(forcing.late)
    raised = problem.power if problem.alpha < 1 else "none"
    return _Regime(
        (problem.dynamics, found.baseline.kind, empty, timing, raised, problem.switched_off), problem
    )


@remembered(64)
def _derived(regime: _Regime) -> Formulas:
    from fracdash.analysis.algebra import Derivation  # SymPy is slow to import, and few requests need it

    problem = regime.problem
    afford(SECONDS)
    derivation = Derivation(problem)
    with interrupted_after(SECONDS):
        derivation.carry_out()
    raised = {
        ex.parameter(name): ex.parameter(name) ** ex.ORDER for name in problem.raised if problem.alpha < 1
    }

    def short(trees: Mapping[str, Expr]) -> dict[str, Formula]:
        finished = zip(trees, ex.substitute(list(trees.values()), raised), strict=True)
        return {name: formula for name, tree in finished if (formula := _if_short(tree, problem))}

    def matrix(rows: Matrix | None) -> Matrix | None:
        return rows and tuple(tuple(ex.substitute(row, raised)) for row in rows)

    state = short(derivation.state)
    found = Formulas(
        short({"": derivation.r0} if derivation.r0 else {}).get(""),
        short(derivation.by_strain),
        state if len(state) == len(derivation.state) else {},
        matrix(derivation.f),
        matrix(derivation.v),
    )
    values, random = dict(problem.values), np.random.default_rng(0)
    for _ in range(_TRIALS):
        # Downward only, so that a share stays below 1.
        trial = problem.with_values({n: v * math.exp(-_SPREAD * random.random()) for n, v in values.items()})
        if _regime(trial) == regime:
            found = _that_hold(found, trial)
    return found


def _if_short(tree: Expr, problem: Problem) -> Formula | None:
    try:
        text = as_text(tree, problem.model)
        return Formula(tree, text, as_latex(tree, problem.model)) if len(text) <= LONGEST else None
    except TooLongError:
        return None


def _that_hold(found: Formulas, problem: Problem) -> Formulas:
    numbers, working = reproduction_numbers(problem), working_of(problem)
    if working is None or numbers.r0 is None:
        return Formulas()

    def gives(trees: list[Expr], expected: object) -> bool:
        tape = Tape(trees, [ex.state(compartment.name) for compartment in problem.model.compartments])
        values = tape.bind(dict(problem.values) | {ex.ORDER.name: problem.alpha}).evaluate(
            [0.0], problem.initial
        )
        wanted = np.ravel(np.array(expected, dtype=float))
        return values.shape == wanted.shape and bool(
            np.allclose(values, wanted, rtol=_AGREEMENT, atol=1e-300)
        )

    state = [working.state[problem.model.names.index(name)] for name in found.state]
    has_matrices = all(
        rows and gives([entry for row in rows for entry in row], numeric)
        for rows, numeric in ((found.f, working.f), (found.v, working.v))
    )
    return Formulas(
        found.r0 if found.r0 and gives([found.r0.tree], numbers.r0) else None,
        {name: f for name, f in found.by_strain.items() if gives([f.tree], numbers.by_strain[name])},
        found.state if gives([f.tree for f in found.state.values()], state) else {},
        found.f if has_matrices else None,
        found.v if has_matrices else None,
    )
