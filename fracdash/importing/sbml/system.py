"""The differential equations that an SBML model means, as trees in our names."""

import graphlib
import math
from collections import ChainMap
from collections.abc import Iterable, Mapping
from typing import Any

import libsbml

from fracdash.errors import quoted
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.sbml.annotation import Annotation
from fracdash.importing.sbml.document import acts, place_of, refuse, title_of
from fracdash.importing.sbml.events import Timeline, stand_in
from fracdash.importing.sbml.mathml import Translator, ids_in
from fracdash.importing.sbml.naming import OURS_RESERVED, Namer, names_for, readable
from fracdash.importing.statements import MAX_STATEMENTS
from fracdash.models import expression as ex
from fracdash.models.expression import ONE, TIME, ZERO, Expr
from fracdash.models.parser import BUILTIN_VALUES
from fracdash.models.schema import MAX_COMPARTMENTS


class System:
    """`values` and `states` go by id, and the other tables by our names.

    A rule's tree stands whole wherever its id does, so that a tree shows all that it depends on.
    `assigned` has the parameters and definitions, and `sources` the element that each name came from.
    """

    def __init__(self, model: Any, annotation: Annotation, dialogue: Dialogue) -> None:
        self.model, self._annotation, self._dialogue = model, annotation, dialogue
        self._maths = Translator(model, is_ours=bool(annotation.names))
        self._index()
        self._name()
        self.assigned: dict[str, Expr] = {}
        self.initial: dict[str, Expr] = {}
        self.states: dict[str, str] = {}
        self.values: dict[str, Expr] = {}
        self._starts: dict[str, Expr] = {}
        self._before_events: dict[str, Expr] = {}
        self._locals = {reaction.getId(): self._local_parameters(reaction) for reaction in self.reactions}
        for key in self._in_order({key: self._start_needs(key) for key in self.elements}):
            self._find_start(key)
        for key in self._in_order({key: self._value_needs(key) for key in self.elements}):
            self._find_value(key)
        self.equations = self._equations()
        self._apply_events()
        self._check_past()
        self.mentioned = self._mentioned()
        for element in self._maths.partial.values():
            note = f"The {title_of(element)} has a piecewise with no otherwise. That is taken as 0."
            dialogue.note(note, place_of(element))

    def _index(self) -> None:
        model = self.model
        self.reactions = list(model.getListOfReactions())
        self.ends = {r.getId(): [*r.getListOfReactants(), *r.getListOfProducts()] for r in self.reactions}
        ends = [end for both in self.ends.values() for end in both]
        named_ends = [end for end in ends if end.isSetId() and model.getLevel() > 2]
        lists = (model.getListOfCompartments(), model.getListOfSpecies(), model.getListOfParameters())
        self.elements = _by_id(*lists, self.reactions, named_ends)
        _by_id(model.getListOfFunctionDefinitions())
        if len(self.elements) > MAX_STATEMENTS:
            raise refuse(model, f"has over {MAX_STATEMENTS} parts", "Simplify it.")
        for rule in filter(libsbml.Rule.isAlgebraic, model.getListOfRules()):
            cause = f"on {quoted(libsbml.formulaToL3String(rule.getMath()))} is a constraint to be solved"
            raise refuse(rule, cause, "Solve it for one quantity, and give that an assignment rule.")
        rules = _by_id(filter(acts, model.getListOfRules()))
        self.rate_rules = {key: rule for key, rule in rules.items() if rule.isRate()}
        self._rules = {key: rule for key, rule in rules.items() if not rule.isRate()}
        self._assignments = _by_id(filter(acts, model.getListOfInitialAssignments()))
        for key, rule in (rules | self._assignments).items():
            if key not in self.elements or key in self.ends:
                raise refuse(rule, "sets nothing that the file declares")
        for reaction in self.reactions:
            if reaction.isSetFast() and reaction.getFast():
                raise refuse(reaction, "is fast, and so a constraint to be solved", "Give it a large rate.")
            self._rules[reaction.getId()] = reaction
        self._reacting = set()
        for end in ends:
            species = self.elements.get(end.getSpecies())
            if not isinstance(species, libsbml.Species):
                raise refuse(end, f"names {quoted(end.getSpecies())}, which is no species")
            if not species.getBoundaryCondition():
                if species.getId() in rules or species.getConstant():
                    cause = "is changed by a reaction, and yet is constant or has a rule"
                    raise refuse(species, cause, "Make it a boundary species.")
                self._reacting.add(species.getId())
        events = model.getListOfEvents()
        self._set_by_events = {a.getVariable() for e in events for a in e.getListOfEventAssignments()}
        if not self._reacting and not self.rate_rules:
            raise refuse(model, "has no reaction or rate rule that changes anything", "Give it one.")
        if (count := len(self._reacting) + len(self.rate_rules)) > MAX_COMPARTMENTS:
            raise refuse(model, f"has {count} differential equations", f"The limit is {MAX_COMPARTMENTS}.")

    def _name(self) -> None:
        """Left without a value, a name such as pi would take its built-in one."""
        own = {key: name for key, name in self._annotation.names.items() if key in self.elements}
        unset = any(
            math.isnan(_given(p)) for p in self.model.getListOfParameters() if not self._source(p.getId())
        )
        self._namer = Namer({"t"} if own else OURS_RESERVED | (BUILTIN_VALUES.keys() if unset else set()))
        self.names = {key: self._namer.free(name) for key, name in own.items()}
        rest = {
            key: e.getName() for key, e in self.elements.items() if key not in own and key not in self.ends
        }
        self.names |= names_for(rest, self._namer)
        self.sources = {name: self.elements[key] for key, name in self.names.items()}

    def _new_name(self, source: Any, *wishes: str) -> str:
        name = self._namer.free(*wishes)
        self.sources[name] = source
        return name

    def _local_parameters(self, reaction: Any) -> dict[str, Expr]:
        law, found = reaction.getKineticLaw(), {}
        for key, parameter in _by_id(
            map(law.getParameter, range(law.getNumParameters())) if law else ()
        ).items():
            wish, owner = readable(key, parameter.getName()), readable(reaction.getId(), reaction.getName())
            wishes = [wish] if wish not in BUILTIN_VALUES else []
            name = self._new_name(parameter, *wishes, f"{wish}_{owner}")
            found[key] = self._assign(name, _finite(parameter, _given(parameter)))
        return found

    def _assign(self, name: str, tree: Expr | None) -> Expr:
        """What stands for the name in other trees: a parameter if it is made of numbers or has no value."""
        if tree is None:
            return ex.parameter(name)
        self.assigned[name] = tree
        if tree.varies or any(node.op == "parameter" for node in self._maths.walk(tree)):
            return tree
        self._maths.numbers[name] = tree.constant or self._maths.evaluate([tree])[0, 0]
        return ex.parameter(name)

    def _source(self, key: str) -> Any:
        """The element whose formula gives the value at the start."""
        return self._rules.get(key) or self._assignments.get(key)

    def _tree(self, element: Any, symbols: Mapping[str, Expr]) -> Expr:
        own = self._locals[element.getId()] if isinstance(element, libsbml.Reaction) else {}
        return self._maths.tree(_formula(element), element, ChainMap(own, symbols))  # type: ignore[arg-type]

    def _reads(self, element: Any) -> set[str]:
        own = self._locals[element.getId()] if isinstance(element, libsbml.Reaction) else {}
        return ids_in(_formula(element)) - own.keys()

    def _volume(self, key: str) -> str | None:
        """The compartment of a species whose id means its concentration."""
        species = self.elements[key]
        if not isinstance(species, libsbml.Species) or species.getHasOnlySubstanceUnits():
            return None
        compartment = self._compartment(species)
        is_point = compartment.getSpatialDimensionsAsDouble() == 0 and not compartment.isSetSize()
        return None if is_point else compartment.getId()

    def _compartment(self, species: Any) -> Any:
        if not isinstance(found := self.elements.get(species.getCompartment()), libsbml.Compartment):
            raise refuse(species, "lies in no compartment that the file declares")
        return found

    def _start_needs(self, key: str) -> set[str]:
        element = self.elements[key]
        if source := self._source(key):
            return self._reads(source)
        if not isinstance(element, libsbml.Species):
            return set()
        is_converted = element.isSetInitialAmount() == bool(self._volume(key))
        return {self._compartment(element).getId()} if is_converted else set()

    def _value_needs(self, key: str) -> set[str]:
        if key in self._rules:
            return self._reads(self._rules[key])
        return {volume} if key not in self.rate_rules and (volume := self._volume(key)) else set()

    def _in_order(self, needs: Mapping[str, set[str]]) -> list[str]:
        try:
            order = graphlib.TopologicalSorter(
                {key: sorted(ids) for key, ids in needs.items()}
            ).static_order()
            return [key for key in order if key in self.elements]
        except graphlib.CycleError as error:
            raise refuse(self.elements[error.args[1][0]], "is defined in terms of itself") from None

    def _find_start(self, key: str) -> None:
        """The time stays in these trees, since SBML's initial assignments hold before time 0 too."""
        element, source = self.elements[key], self._source(key)
        if key in self._rules and not self._reads(source) <= self._starts.keys():
            return  # it reads an initial value that is yet to be asked for
        start = self._tree(source, self._starts) if source else _finite(element, _given(element))
        if start is None and isinstance(element, libsbml.Compartment):
            self._dialogue.note(f"The {title_of(element)} has no size. It is taken as 1.", place_of(element))
            start = ONE
        if start is not None and not source:
            for size in self._start_needs(key):
                if size not in self._starts:
                    raise refuse(self.elements[size], "has no size at the start", "Give it one in the file.")
                start = (
                    start / self._starts[size] if element.isSetInitialAmount() else start * self._starts[size]
                )
        if key in self._reacting or key in self.rate_rules or key in self._rules:
            self._starts |= {} if start is None else {key: start}
        elif key == self._annotation.order:
            self._starts[key] = ex.parameter(self.names[key])
        elif start is not None and (start.varies or self._is_plain_number(key, start)):
            self._starts[key] = start
        else:
            name = self.names[key]
            name = self._new_name(element, f"{name}_0") if key in self._set_by_events else name
            self._starts[key] = self._assign(name, start)

    def _is_plain_number(self, key: str, start: Expr) -> bool:
        """A compartment of size 1 and a stoichiometry need no slider."""
        element = self.elements[key]
        is_unit_volume = isinstance(element, libsbml.Compartment) and start is ONE
        return is_unit_volume or isinstance(element, libsbml.SpeciesReference)

    def _at_start(self, tree: Expr) -> Expr:
        return ex.substitute(self._maths.walk(tree)[-1:], {TIME: ZERO})[0] if tree.varies else tree

    def _find_value(self, key: str) -> None:
        if key in self._rules:
            tree = self._tree(self._rules[key], self.values)
            self.values[key] = tree if key in self.ends else self._assign(self.names[key], tree)
            return
        element, name = self.elements[key], self.names[key]
        start = self._at_start(self._starts[key]) if key in self._starts else None
        # Where a compartment's size changes, it is the amounts in it that stay.
        volume = next((v for v in self._value_needs(key) if self.values[v].varies), None)
        if volume and start is not None:
            start *= self._at_start(self._starts.get(volume, ex.number(math.nan)))
        if key in self._reacting or key in self.rate_rules:
            self.states[key] = name = self._new_name(element, f"{name}_amount") if volume else name
            self.initial |= {} if start is None else {name: start}
            value = ex.state(name)
        elif key in self._set_by_events and not volume:
            self._before_events[key], value = start or ZERO, stand_in(key)
        else:
            value = start or ZERO
        self.values[key] = value / self.values[volume] if volume else value

    def _equations(self) -> dict[str, Expr]:
        sides = {key: ZERO for key in self.elements if key in self.states}
        for reaction in self.reactions:
            net: dict[str, Expr] = {}  # so that a catalyst has no loss and gain that cancel
            for index, end in enumerate(self.ends[reaction.getId()]):
                if (key := end.getSpecies()) in self._reacting:
                    count = self._stoichiometry(end, reaction)
                    net[key] = net.get(key, ZERO) + (-count if index < reaction.getNumReactants() else count)
            for key, count in net.items():
                volume = self._volume(key)
                size = self.values[volume] if volume and not self.values[volume].varies else ONE
                term = self._conversion(key) * _divided(self.values[reaction.getId()], size)
                is_loss = count.op == "neg" or (count.constant or 0) < 0
                sides[key] = sides[key] - -count * term if is_loss else sides[key] + count * term
        sides |= {key: self._tree(rule, self.values) for key, rule in self.rate_rules.items()}
        return {self.states[key]: side for key, side in sides.items()}

    def _stoichiometry(self, end: Any, reaction: Any) -> Expr:
        if end.isSetStoichiometryMath():
            return self._maths.tree(end.getStoichiometryMath().getMath(), reaction, self.values)
        if end.getLevel() > 2 and end.isSetId():
            return self.values[end.getId()]
        if not math.isfinite(end.getStoichiometry()) or not end.getDenominator():
            raise refuse(reaction, f"has no stoichiometry for {quoted(end.getSpecies())}", "Give it one.")
        return ex.number(end.getStoichiometry() / end.getDenominator())

    def _conversion(self, key: str) -> Expr:
        factor = self.elements[key].getConversionFactor() or self.model.getConversionFactor()
        if factor and factor not in self.values:
            raise refuse(
                self.elements[key], f"has the conversion factor {quoted(factor)}, which has no value"
            )
        return self.values[factor] if factor else ONE

    def _apply_events(self) -> None:
        for key in self.rate_rules:
            size = self.values.get(self._volume(key) or "", ONE)
            if {stand_in(k) for k in self._before_events}.intersection(self._maths.walk(size)):
                raise refuse(self.elements[key], "jumps when an event changes the size of its compartment")
        timeline = Timeline(self._maths, self.values, self._before_events, self._dialogue)
        courses = timeline.courses(self.model.getListOfEvents(), self.equations.values())

        def timed(leaf: Expr) -> Expr:
            if leaf.op not in ("state", "lag") or leaf.name not in courses:
                return leaf
            return (
                self._maths.lagged(courses[leaf.name], leaf.delay) if leaf.op == "lag" else courses[leaf.name]
            )

        self.assigned |= {self.names[key]: stand_in(key) for key in self._before_events}
        for table in (self.equations, self.assigned, self.values):
            table.update(zip(list(table), ex.map_leaves(list(table.values()), timed), strict=True))

    def _mentioned(self) -> set[str]:
        """The names that the file's equations use. Another rule may equal one of their terms by chance."""
        found: set[str] = set()
        pending = [
            key for element in (*self.reactions, *self.rate_rules.values()) for key in self._reads(element)
        ]
        while pending:
            if (key := pending.pop()) not in found:
                found.add(key)
                pending += self._reads(source) if (source := self._source(key)) else ()
        return {self.names[key] for key in found if key in self.names}

    def _check_past(self) -> None:
        for key, assignment in self._assignments.items():
            if self._maths.delaying and key in self._starts and self._starts[key].varies:
                raise refuse(assignment, "depends on the time, and a delay may read it before time 0")


def _by_id(*lists: Iterable[Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for element in (element for elements in lists for element in elements):
        if found.setdefault(element.getId(), element) is not element or not element.getId():
            raise refuse(element, "is given twice, or has no id", "Give each its own id.")
    return found


def _formula(element: Any) -> Any:
    holder = element.getKineticLaw() if isinstance(element, libsbml.Reaction) else element
    return None if holder is None else holder.getMath()


def _given(element: Any) -> float:
    """The number among an element's attributes, or NaN."""
    if isinstance(element, libsbml.Species):
        if element.isSetInitialAmount():
            return element.getInitialAmount()
        return element.getInitialConcentration() if element.isSetInitialConcentration() else math.nan
    if isinstance(element, libsbml.Compartment):
        return element.getSize() if element.isSetSize() or element.getLevel() == 1 else math.nan
    if isinstance(element, libsbml.SpeciesReference):
        return element.getStoichiometry()
    return element.getValue() if element.isSetValue() else math.nan


def _finite(element: Any, value: float) -> Expr | None:
    if math.isinf(value):
        raise refuse(element, "is infinite", "Give it a finite value.")
    return None if math.isnan(value) else ex.number(value)


def _divided(rate: Expr, size: Expr) -> Expr:
    """Most kinetic laws begin with the size of their compartment as a factor."""
    outer = []
    inner = rate
    while inner is not size and inner.op in ("mul", "div"):
        outer.append(inner)
        inner = inner.args[0]
    if inner is not size:
        return rate / size
    quotient = ONE
    for node in reversed(outer):
        quotient = ex.apply(node.op, quotient, node.args[1])
    return quotient
