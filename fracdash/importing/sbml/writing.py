"""From a problem to SBML Level 3."""

import math
from typing import Any
from xml.sax.saxutils import escape

import libsbml

from fracdash.errors import InputError, quoted
from fracdash.importing.sbml.annotation import FUNCTION_PREFIX, OWN_FUNCTIONS, Annotation, Cells
from fracdash.importing.sbml.formulas import Formulas
from fracdash.importing.sbml.naming import Namer, as_id
from fracdash.importing.sbml.reading import SECONDS
from fracdash.models import expression as ex
from fracdash.models.expression import Expr
from fracdash.models.flows import Flow
from fracdash.models.problem import Problem
from fracdash.models.schema import read_tables
from fracdash.models.spelling import TooLongError, as_text

_BEYOND_SBML = {"erf": "error function erf", "gamma": "gamma function"}
_OTHER_FORMAT = "Save the model file, or export a Python script."


def write(problem: Problem) -> str:
    if problem.schedules:
        cause = f"{problem.schedules[0].name} follows a table over time, which this export cannot hold."
        raise InputError("model", cause, "Remove the table, or save the scenario.")
    try:
        return _Writer(problem).text()
    except TooLongError:
        raise InputError(
            "model", "An expression is too long for SBML.", "Move parts to definitions."
        ) from None


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, " ".join(text.split())))


class _Writer:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._model = problem, problem.model
        model = problem.model
        self._document = libsbml.SBMLDocument(3, 2)
        self._sbml = self._document.createModel()
        self._namer = Namer(FUNCTION_PREFIX + name for name in OWN_FUNCTIONS)
        names = sorted([*model.names, *model.parameters, *model.definitions], key=lambda n: as_id(n) != n)
        self._ids = {name: self._namer.free(as_id(name)) for name in names}
        self._order_name = next((name for name in ("alpha", "α") if name not in names), "alpha")
        self._ids[ex.ORDER.name] = self._namer.free("alpha", "order")
        self._defined = {tree: self._ids[name] for name, tree in model.definitions.items() if tree.args}
        self._formulas = Formulas(self._defined, self._leaf, self._function)
        self._functions: set[str] = set()
        self._uses_order = False

    def text(self) -> str:
        model, sbml = self._model, self._sbml
        sbml.setId(self._namer.free("model"))
        sbml.setName(_printable(model.name))
        self._add_time_unit()
        self._add_quantities()
        for name, tree in model.definitions.items():
            self._add_rule(sbml.createAssignmentRule(), name, tree, whole=True)
        for remainder in model.remainders:
            self._add_rule(sbml.createAssignmentRule(), remainder.name, remainder.expression, whole=True)
        for compartment, side in zip(
            model.compartments, () if model.flows else model.equations, strict=False
        ):
            self._add_rule(sbml.createRateRule(), compartment.name, side)
        for flow in model.flows or ():
            self._add_reaction(flow)
        ends = {end for flow in model.flows or () for end in (flow.source, flow.target)}
        for compartment in model.compartments if model.flows else ():
            if compartment.name not in ends:
                self._add_reaction(Flow(None, compartment.name, ex.ZERO))
        if self._uses_order:
            self._add_parameter(ex.ORDER.name, "order of the derivative", 1.0)
        for name in sorted(self._functions):
            function = sbml.createFunctionDefinition()
            function.setId(FUNCTION_PREFIX + name)
            function.setMath(libsbml.parseL3Formula(OWN_FUNCTIONS[name]))
        paragraphs = "".join(f"<p>{escape(_printable(note))}</p>" for note in self._notes() if note)
        sbml.setNotes(f'<body xmlns="http://www.w3.org/1999/xhtml">{paragraphs}</body>')
        sbml.setAnnotation(self._annotation().as_xml())
        return libsbml.writeSBMLToString(self._document)

    def _add_time_unit(self) -> None:
        name = self._model.time_unit.lower().removesuffix("s")
        if name in SECONDS:
            definition = self._sbml.createUnitDefinition()
            definition.setId("time_unit")
            definition.setName(name)
            unit = definition.createUnit()
            unit.initDefaults()
            unit.setKind(libsbml.UNIT_KIND_SECOND)
            unit.setMultiplier(SECONDS[name])
            self._sbml.setTimeUnits("time_unit")

    def _add_quantities(self) -> None:
        model, values = self._model, dict(self._problem.values)
        space = self._sbml.createCompartment()
        space.setId(self._namer.free("population"))
        space.setSize(1)
        space.setSpatialDimensions(3)
        space.setConstant(True)
        for name in model.names:
            species = self._sbml.createSpecies()
            species.setId(self._ids[name])
            species.setName(name)
            species.setCompartment(space.getId())
            species.setHasOnlySubstanceUnits(True)
            species.setBoundaryCondition(name not in values)
            species.setConstant(False)
            if name in values:
                species.setInitialAmount(values[name])
        for name in (*model.parameters, *model.definitions):
            self._add_parameter(name, name, values.get(name))

    def _add_parameter(self, name: str, title: str, value: float | None) -> None:
        parameter = self._sbml.createParameter()
        parameter.setId(self._ids[name])
        parameter.setName(title)
        parameter.setConstant(value is not None)
        if value is not None:
            parameter.setValue(value)

    def _add_rule(self, rule: Any, name: str, tree: Expr, whole: bool = False) -> None:
        rule.setVariable(self._ids[name])
        rule.setMath(self._formula(tree, whole))

    def _add_reaction(self, flow: Flow) -> None:
        reaction = self._sbml.createReaction()
        source, target = (self._ids.get(end or "", "outside") for end in (flow.source, flow.target))
        reaction.setId(self._namer.free(f"{source}_to_{target}"))
        reaction.setReversible(False)
        for name, create in ((flow.source, reaction.createReactant), (flow.target, reaction.createProduct)):
            if name:
                end = create()
                end.setSpecies(self._ids[name])
                end.setStoichiometry(1)
                end.setConstant(True)
        read = {node.name for node in ex.walk([flow.rate]) if node.op in ("state", "lag")}
        for name in sorted(read - {flow.source, flow.target}):
            reaction.createModifier().setSpecies(self._ids[name])
        reaction.createKineticLaw().setMath(self._formula(flow.rate))

    def _formula(self, tree: Expr, whole: bool = False) -> Any:
        text = self._formulas.text(tree, whole)
        if any(not math.isfinite(node.constant or 0) for node in ex.walk([tree], skip=self._defined)):
            raise InputError("model", f"{quoted(text)} has a number that is too large.", "Use a smaller one.")
        return libsbml.parseL3Formula(text)

    def _own(self, function: str) -> str:
        self._functions.add(function)
        return FUNCTION_PREFIX + function

    def _function(self, call: Expr) -> str:
        if call.op in _BEYOND_SBML:
            raise InputError(
                "model", f"SBML has no {_BEYOND_SBML[call.op]}, which the model uses.", _OTHER_FORMAT
            )
        return self._own(call.op) if call.op in OWN_FUNCTIONS else {"log": "ln"}.get(call.op, call.op)

    def _leaf(self, leaf: Expr) -> str:
        if leaf.op != "lag":
            self._uses_order |= leaf is ex.ORDER
            return "time" if leaf is ex.TIME else self._ids[leaf.name]
        arguments = f"({self._ids[leaf.name]}, {self._formulas.text(leaf.delay)})"
        if self._problem.delays.get(leaf) == 0:  # most simulators refuse any model with SBML's delay
            return self._own("zero_delay") + arguments
        if leaf.name not in self._model.history:
            return "delay" + arguments
        then = ex.TIME - leaf.delay
        starts = {ex.parameter(n): ex.number(v) for n, v in self._problem.values if n in self._model.names}
        (past,) = ex.substitute([self._model.history[leaf.name]], starts | {ex.TIME: then})
        text = self._formulas.text
        return f"{self._own('with_history')}(delay{arguments}, {text(then)}, {text(past)})"

    def _notes(self) -> list[str]:
        problem = self._problem
        orders = "".join(f", and {order:g} for {holder}" for holder, order in problem.orders)
        return [
            self._model.description,
            "SBML has no fractional derivative, so this file holds the model at order 1. In fracdash it had "
            f"the {problem.operator.title()} operator with the order {problem.alpha:g}{orders}. "
            "The annotation keeps that, and fracdash reads it back.",
            f"A delay that is 0 is written as {FUNCTION_PREFIX}zero_delay, which ignores its length. "
            "To use another length, replace that with SBML's delay." * ("zero_delay" in self._functions),
        ]

    def _annotation(self) -> Annotation:
        problem, model, file = self._problem, self._model, read_tables(self._model.source)
        rows = {
            name: entry.model_dump(exclude_defaults=True)
            | ({"infected": True} if name in model.infected else {})
            for table in (file.initial, file.remainders, file.parameters)
            for name, entry in table.items()
        }
        # A definition made of numbers comes back as a parameter, which the power option must not raise.
        for name, tree in model.definitions.items():
            rows |= {} if tree.varies or ex.leaves([tree], "parameter") else {name: {"kind": "size"}}
        settings = {
            "description": model.description,
            "time_unit": file.time_unit if "time_unit" in file.model_fields_set else "",
            "t_end": repr(model.defaults.t_end),
            "order": repr(problem.alpha),
            "operator": problem.operator,
            "normalisation": problem.normalisation,
            "power": problem.power,
            **{f"group {group}": ", ".join(members) for group, members in model.groups.items()},
            **{f"order {holder}": repr(order) for holder, order in problem.orders},
        }
        order = self._ids[ex.ORDER.name]
        return Annotation(
            names={key: name for name, key in self._ids.items()} | {order: self._order_name},
            cells={self._ids[name]: Cells.model_validate(row) for name, row in rows.items()},
            settings=settings,
            formulas={
                "history": {name: as_text(tree, model) for name, tree in model.history.items()},
                "infection": {name: as_text(tree, model) for name, tree in model.new_infections.items()},
            },
            order=order if self._uses_order else "",
            has_flows=bool(model.flows),
        )
