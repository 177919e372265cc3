"""A paper's formula, in the names of its model."""

from collections.abc import Sequence

import numpy as np

from fracdash.analysis.disease_free import disease_free
from fracdash.errors import InputError, quoted, suggest
from fracdash.importing.lone_formulas import LoneFormula, LoneReader
from fracdash.importing.names import ORDER_NAMES, matching, names_used, subscripted
from fracdash.models import expression as ex
from fracdash.models.expression import Expr
from fracdash.models.model import Model
from fracdash.models.parser import BUILTIN_VALUES, parse
from fracdash.models.problem import Problem
from fracdash.models.tape import Tape
from fracdash.papers.findings import CannotTellError

_AT_REST = ("0", "star")  # S₀ and S*, for S where no one is infected
_LONGEST_CHAIN = 40  # of definitions that use each other


class Namespace:
    """The paper's `formulas` outrank the model's definitions. A compartment stands for its value at rest."""

    def __init__(self, model: Model, formulas: Sequence[LoneFormula]) -> None:
        self._model = model
        varying = {c.name: ex.state(c.name) for c in model.compartments}
        varying |= {r.name: r.expression for r in model.remainders} | dict(model.definitions)
        self._known = {subscripted(name, mark): tree for name, tree in varying.items() for mark in _AT_REST}
        self._known.pop("R_0", None)  # it is far more likely the reproduction number
        self._known |= {p.symbol: ex.parameter(p.name) for p in model.parameters.values() if p.symbol}
        self._known |= varying | {name: ex.parameter(name) for name in model.parameters}
        self._own = {formula.symbol: formula for formula in formulas if formula.symbol}
        self._reader = LoneReader(formulas, self._known, model.names)
        self._open: list[str] = []
        self.defined: dict[str, Expr] = {}  # those of the paper's names that were needed

    def text_of(self, formula: LoneFormula) -> str:
        return self._reader.exact(formula.sides[-1], formula.spelling)

    def tree_of(self, formula: LoneFormula) -> Expr:
        """Of its last side."""
        text = self.text_of(formula)
        names = {name: tree for name in names_used(text) if (tree := self._meaning(name)) is not None}
        return parse(text, names, "printed", starts=[c.name for c in self._model.compartments])

    def _meaning(self, name: str) -> Expr | None:
        if own := matching(name, self._own):
            return self._defined(own)
        if known := matching(name, self._known):
            return self._known[known]
        if name in BUILTIN_VALUES:
            return None
        near = suggest(name, [*self._model.parameters, *self._own])
        hint = near if near.startswith("Did") else "Define it among the names that the paper's formulas use."
        raise CannotTellError(
            f"The formula uses {quoted(name)}, which is neither in the model nor defined. {hint}"
        )

    def _defined(self, name: str) -> Expr:
        if name in self._open or len(self._open) > _LONGEST_CHAIN:
            raise InputError("printed", f"{name} is defined by way of itself.", "Check the definitions.")
        if parameter := matching(name, self._model.parameters):
            cause = f"{parameter} is a parameter of the model, and is defined here too."
            raise InputError("printed", cause, "Give another value for it among the claim's settings.")
        if name not in self.defined:
            self._open.append(name)
            self.defined[name] = self.tree_of(self._own[name])
            self._open.pop()
        return self.defined[name]


def has_order(tree: Expr) -> bool:
    return BUILTIN_VALUES[ORDER_NAMES[0]] in ex.walk([tree])


def reads_state(tree: Expr) -> bool:
    return bool(ex.leaves([tree], "state") or ex.leaves([tree], "lag"))


def value_of(tree: Expr, problem: Problem) -> float:
    """NaN where it has none. A formula with α in it raises its own rates, so it takes them unraised."""
    values = dict(problem.values) | {ex.ORDER.name: problem.alpha} if has_order(tree) else problem.parameters
    leaves = [*ex.leaves([tree], "state"), *ex.leaves([tree], "lag")]
    baseline = disease_free(problem).baseline if leaves else None
    if leaves and baseline is None:
        return np.nan
    state = [baseline.state[problem.model.names.index(leaf.name)] for leaf in leaves] if baseline else []
    return float(Tape([tree], leaves).bind(values).evaluate([problem.late], state)[0])
