"""From an SBML file to statements."""

import math
import textwrap
from dataclasses import replace
from itertools import accumulate
from typing import Any

import libsbml

from fracdash.errors import quoted
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.sbml.annotation import Annotation, read_annotation
from fracdash.importing.sbml.document import open_document, place_of, refuse
from fracdash.importing.sbml.formulas import Formulas
from fracdash.importing.sbml.system import System
from fracdash.importing.statements import MAX_NESTING, MAX_STATEMENTS, Kind, Statement, too_deep
from fracdash.models import expression as ex
from fracdash.models.expression import Expr
from fracdash.models.parser import MAX_LENGTH, names_in
from fracdash.models.reader import MAX_OPERATIONS
from fracdash.models.spelling import TooLongError

_DESCRIPTION_LENGTH = 300  # about two sentences of an abstract
SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "week": 604_800, "year": 31_557_600}
_SAME_UNIT = 1e-3  # relative, so that a year may have 365 days too


def read(text: str, dialogue: Dialogue) -> list[Statement]:
    document = open_document(text)
    model, annotation = document.sbml.getModel(), read_annotation(document.annotation)
    settings = {
        "name": model.getName() or model.getId(),
        "description": textwrap.shorten(
            document.notes[: 2 * _DESCRIPTION_LENGTH], _DESCRIPTION_LENGTH, placeholder="…"
        ),
        "time_unit": _time_unit(model),
    } | annotation.settings
    found = [Statement("setting", name, value, place_of(model)) for name, value in settings.items() if value]
    found += _Statements(System(model, annotation, dialogue), annotation).all()
    if len(found) > MAX_STATEMENTS:
        raise refuse(model, f"has over {MAX_STATEMENTS} parts", "Simplify it.")
    if model.getNumConstraints():
        dialogue.note("The file's constraints are not checked.", place_of(model.getConstraint(0)))
    return found


def _time_unit(model: Any) -> str:
    key = model.getTimeUnits() if model.getLevel() > 2 else "time"
    definition = model.getUnitDefinition(key)
    if definition is None or definition.getNumUnits() != 1:
        return key if key == "second" else ""
    unit = definition.getUnit(0)
    if not unit.isSecond() or unit.getExponentAsDouble() != 1:
        return ""
    seconds = unit.getMultiplier() * float(f"1e{unit.getScale()}")
    return next(
        (name for name, size in SECONDS.items() if math.isclose(seconds, size, rel_tol=_SAME_UNIT)), ""
    )


class _Statements:
    def __init__(self, system: System, annotation: Annotation) -> None:
        self._system, self._annotation = system, annotation
        self._element = system.model
        self._remainders: set[str] = set()
        trees = {
            name: tree for name, tree in system.assigned.items() if tree.args and name in system.mentioned
        }
        nodes = ex.walk([*system.equations.values(), *system.initial.values()])
        if len(nodes) > MAX_OPERATIONS:
            raise refuse(system.model, f"has over {MAX_OPERATIONS:,} operations", "Simplify it.")
        self._stateful = ex.holding(nodes, ("state", "lag"))
        parameters = {node.name for node in ex.walk(system.values.values()) if node.op == "parameter"}
        self._defined = {tree: name for name, tree in reversed(trees.items()) if name not in parameters}
        self._formulas = Formulas(self._defined, self._leaf, self._function)

    def all(self) -> list[Statement]:
        system, place = self._system, place_of(self._system.model)
        found = [self._said("initial", name, system.initial.get(name)) for name in system.equations]
        rates = self._flows() or [self._said("equation", n, side) for n, side in system.equations.items()]
        order = system.names.get(self._annotation.order, "")
        found += [replace(rate, order=order) for rate in rates]
        for kind, formulas in self._annotation.formulas.items():
            found += [Statement(kind, name, text, place) for name, text in formulas.items()]
        # Only what the equations reach: files also compute totals and rates for their plots.
        reached: dict[str, Statement] = {}
        pending, known = list(found), system.sources.keys() - system.equations.keys() - {order}
        while pending:
            statement = pending.pop()
            for name in (names_in(statement.expression) | {statement.name, statement.target}) & known:
                if name not in reached:
                    reached[name] = self._said("assignment", name, system.assigned.get(name))
                    pending.append(reached[name])
        return found + [reached[name] for name in system.sources if name in reached]

    def _flows(self) -> list[Statement]:
        """Our own flows, if they still give the equations. Only flows can lead to a remainder."""
        system, flows = self._system, []
        if not self._annotation.has_flows:
            return []
        sides: dict[str, Expr] = {}
        for reaction in system.reactions:
            ends = (reaction.getListOfReactants(), reaction.getListOfProducts())
            source, target = (system.names[end[0].getSpecies()] if len(end) else "" for end in ends)
            rate = system.values[reaction.getId()]
            sides[source] = sides.get(source, ex.ZERO) - rate
            sides[target] = sides.get(target, ex.ZERO) + rate
            flows.append(
                Statement("flow", source, self._text(rate, reaction), place_of(reaction), target=target)
            )
        others = sides.keys() - system.equations.keys() - {""}
        are_remainders = all(system.assigned.get(name, ex.ZERO).varies for name in others)
        agree = all(sides.get(name) is side for name, side in system.equations.items())
        if not (agree and are_remainders):
            return []
        self._remainders = others
        return flows

    def _said(self, kind: Kind, name: str, tree: Expr | None) -> Statement:
        element = self._system.sources[name]
        cells: dict[str, Any] = {}
        if own := self._annotation.cells.get(element.getId()):
            cells = own.model_dump(exclude_none=True)
        elif element.getName() not in ("", name):
            cells["label"] = element.getName()
        if isinstance(element, libsbml.Compartment | libsbml.Species) and kind == "assignment" and not own:
            cells["kind"] = "size"
        is_own_tree = kind == "assignment" and tree is not None and self._defined.get(tree, name) == name
        text = "" if tree is None else self._text(tree, element, whole=is_own_tree)
        if tree is not None and name in self._remainders:  # a remainder may use no definition
            text = Formulas({}, self._leaf, self._function).text(tree)
        return Statement(kind, name, text, place_of(element), cells={} if kind == "equation" else cells)

    def _text(self, tree: Expr, element: Any, whole: bool = False) -> str:
        self._element = element
        try:
            text = self._formulas.text(tree, whole)
        except TooLongError:
            text = None
        if text is None or len(text) > MAX_LENGTH:
            cause = f"has a formula of over {MAX_LENGTH} characters, when it is written out"
            raise refuse(element, cause, "Move parts of it to assignment rules.")
        if max(accumulate((sign == "(") - (sign == ")") for sign in text)) > MAX_NESTING:
            raise too_deep(place_of(element))
        if {"inf", "nan"} & names_in(text) - self._system.sources.keys():
            raise refuse(element, "has a formula with no finite value", "Check its numbers.")
        return text

    def _leaf(self, leaf: Expr) -> str:
        if leaf.op == "lag":
            return f"{leaf.name}({self._formulas.text(ex.TIME - leaf.delay)})"
        return "t" if leaf is ex.TIME else leaf.name

    def _function(self, call: Expr) -> str:
        if call.op in ("floor", "mod", "gamma", "exprel") and call in self._stateful:
            name = "factorial" if call.op == "gamma" else call.op
            raise refuse(self._element, f"takes {quoted(name)} of a quantity that has an equation")
        return "Gamma" if call.op == "gamma" else call.op
