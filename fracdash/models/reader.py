"""From the text of a model file to a Model."""

import graphlib
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from fracdash.errors import InputError, quoted, shortened, suggest
from fracdash.models import expression as ex
from fracdash.models.derivative import gradients
from fracdash.models.expression import Expr
from fracdash.models.flows import Flow, net_rates
from fracdash.models.model import Compartment, Defaults, Kind, Model, Parameter, Remainder, Scheme
from fracdash.models.orders import checked_normalisation, checked_operator, checked_orders
from fracdash.models.parser import NAME, delayed, names_in, parse
from fracdash.models.schema import (
    LONGEST_LABEL,
    LONGEST_SYMBOL,
    ModelFile,
    ParameterEntry,
    flow_field,
    line_of,
    read_tables,
)
from fracdash.models.structure.terms import terms_of
from fracdash.models.tape import agree
from fracdash.remembering import remembered

MAX_OPERATIONS = 20_000
MAX_LAGS = 200

FLOW = re.compile(r"([^:]*?)(?:->|→)([^:]*):(.*)", re.DOTALL)


@remembered(64)
def parse_model(source: str) -> Model:
    """The model that the text of a model file describes."""
    try:
        return _Reader(read_tables(source)).model(source)
    except InputError as error:
        error.line = line_of(error.field, source)
        raise


class _Reader:
    def __init__(self, file: ModelFile) -> None:
        self.file = file
        self.time_unit = _symbol(file.time_unit)
        self._nodes: set[Expr] = set()
        self._check_declarations()
        self.rows = [*file.initial, *file.remainders]
        self.names = {name: ex.parameter(name) for name in file.parameters}
        self.names |= {name: ex.state(name) for name in file.initial}
        self.remainders = {name: self._remainder(name) for name in file.remainders}
        self.names |= {name: ex.state(name) for name in file.remainders}
        self._add_definitions()

    def model(self, source: str) -> Model:
        file = self.file
        if (file.flows is None) == (file.equations is None):
            raise InputError(
                "flows", "A model needs either flows or [equations].", "Give exactly one of them."
            )
        flows = None if file.flows is None else tuple(map(self._flow, file.flows))
        if flows is None:
            equations = self._for_each_compartment(file.equations or {}, self.names, "equations")
        else:
            equations = self._without_remainders(net_rates(flows, list(file.initial)))
        self._check_remainders_balance(flows, equations)
        _check_known("infected", file.infected, file.initial)
        for strain, members in file.strains.items():
            _check_known(f"strains.{strain}", members, file.infected)
        shown = file.defaults.shown or (file.infected or self.rows)[0]
        _check_known("defaults.shown", [shown], self.rows)
        if sum(node.op == "lag" for node in self._nodes) > MAX_LAGS:
            raise InputError("model", f"It has over {MAX_LAGS} lagged values.", "Use fewer.")
        delays = ex.walk(lag.delay for lag in ex.leaves(equations, "lag"))
        model = Model(
            source=source,
            name=_label(file.name),
            description=file.description.strip(),
            time_unit=self.time_unit,
            unit=_symbol(file.unit),
            compartments=tuple(
                Compartment(name, _label(entry.label or name), entry.value, entry.signed or entry.value < 0)
                for name, entry in file.initial.items()
            ),
            remainders=tuple(self.remainders.values()),
            parameters={
                name: self._parameter(name, entry, is_delay=ex.parameter(name) in delays)
                for name, entry in file.parameters.items()
            },
            definitions={name: self.names[name] for name in file.definitions},
            equations=tuple(equations),
            flows=flows,
            infected=tuple(dict.fromkeys(file.infected)),
            strains={strain: tuple(members) for strain, members in file.strains.items()},
            defaults=Defaults(file.defaults.alpha, file.defaults.h, file.defaults.t_end, file.power, shown),
            schemes={name: self._scheme(name) for name in file.schemes},
            new_infections=self._new_infections(dict(zip(file.initial, equations, strict=True))),
            groups=self._groups(),
            history={name: self._history(name) for name in file.history},
        )
        return replace(model, defaults=self._with_operator(model))

    def _with_operator(self, model: Model) -> Defaults:
        given = self.file.defaults
        try:
            return replace(
                model.defaults,
                operator=checked_operator(given.operator),
                orders=checked_orders(model, given.orders),
                normalisation=checked_normalisation(given.normalisation),
            )
        except InputError as error:
            raise InputError(f"defaults.{error.field}", error.cause, error.mend) from None

    def _groups(self) -> dict[str, tuple[str, ...]]:
        group_of: dict[str, str] = {}
        for group, members in self.file.groups.items():
            _check_known(f"groups.{group}", members, self.file.initial)
            if not members:
                raise InputError(f"groups.{group}", "It is empty.", "List its compartments.")
            for name in members:
                if group_of.setdefault(name, group) != group:
                    cause = f"{name} is in {group_of[name]} too."
                    raise InputError(f"groups.{group}", cause, "Put it in one group.")
        return {group: tuple(dict.fromkeys(members)) for group, members in self.file.groups.items()}

    def _history(self, name: str) -> Expr:
        field = f"history.{name}"
        _check_known(field, [name], self.file.initial)
        tree = self._parse(self.file.history[name], self.names, field, starts=self.file.initial)
        for leaf in (leaf for leaf in ex.walk([tree]) if leaf.op in ("state", "lag")):
            mend = f"Use t, parameters, and initial values such as {name}(0)."
            raise InputError(field, f"It depends on the compartment {leaf.name}.", mend)
        return tree

    def _new_infections(self, sides: Mapping[str, Expr]) -> dict[str, Expr]:
        _check_known("new_infections", self.file.new_infections, self.file.initial)
        chosen = {}
        for name, text in self.file.new_infections.items():
            field = f"new_infections.{name}"
            if name not in self.file.infected:
                raise InputError(field, f"{name} is not marked infected.", "Mark it, or remove this line.")
            (chosen[name],) = self._without_remainders([self._parse(text, self.names, field)])
            (own, _), (given, _) = terms_of([{name: sides[name]}, {name: chosen[name]}])
            if not all(any(map(term.matches, own)) for term in given):
                cause = f"{quoted(text)} is not made of terms of the right side of {name}."
                raise InputError(field, cause, "Copy them from there, or write 0 for none.")
        return chosen

    def _parse(
        self,
        text: str,
        names: Mapping[str, Expr],
        field: str,
        in_scheme: bool = False,
        starts: Collection[str] = (),
    ) -> Expr:
        """Counting as it goes, since lags of definitions can double a model's size at every line."""
        tree = parse(text, names, field, in_scheme=in_scheme, starts=starts)
        self._nodes.update(ex.walk([tree], skip=self._nodes))
        if len(self._nodes) > MAX_OPERATIONS:
            raise InputError(field, f"The model has over {MAX_OPERATIONS:,} operations.", "Simplify it.")
        return tree

    def _check_declarations(self) -> None:
        declared_in: dict[str, str] = {}
        for table in ("initial", "remainders", "parameters", "definitions", "groups"):
            for name in getattr(self.file, table):
                field = f"{table}.{name}"
                if not NAME.fullmatch(name):
                    mend = "Use letters, digits and _, with a letter first."
                    raise InputError(field, f"{quoted(name)} cannot be a name.", mend)
                if name == "t":
                    raise InputError(field, "t is the time.", "Choose another name.")
                if declared_in.setdefault(name, table) != table:
                    cause = f"{name} is declared in [{declared_in[name]}] too."
                    raise InputError(field, cause, "Rename one of them.")

    def _add_definitions(self) -> None:
        definitions = self.file.definitions
        needs = {name: sorted(names_in(text) & definitions.keys()) for name, text in definitions.items()}
        try:
            for name in graphlib.TopologicalSorter(needs).static_order():
                self.names[name] = self._parse(definitions[name], self.names, f"definitions.{name}")
        except graphlib.CycleError as error:
            cause = f"They refer to each other in a circle: {' → '.join(error.args[1])}."
            raise InputError("definitions", cause, "Write one of them out.") from None

    def _parameter(self, name: str, entry: ParameterEntry, is_delay: bool) -> Parameter:
        kind: Kind = entry.kind or ("delay" if is_delay else "rate")
        # In a population model an unmarked parameter is a rate; in bare equations it may take either sign.
        is_marked = bool(entry.kind or is_delay or self.file.flows or self.file.infected)
        signed = entry.value < 0 or (not is_marked if entry.min is None else entry.min < 0)
        reach = 1.0 if kind == "proportion" else 4 * abs(entry.value) or 1.0
        low = (-reach if entry.value < 0 else 0.0) if entry.min is None else entry.min
        high = max(reach, low + reach) if entry.max is None else entry.max
        if low >= high:
            raise InputError(f"parameters.{name}", "Its min is not below its max.", "Widen the range.")
        units = {"rate": f"per {self.time_unit}", "delay": self.time_unit}
        unit = units.get(kind, "") if entry.unit is None else _symbol(entry.unit)
        label, symbol = _label(entry.label or name), _symbol(entry.symbol or name)
        return Parameter(name, label, symbol, unit, entry.value, low, high, kind, entry.treatment, signed)

    def _flow(self, text: str) -> Flow:
        field = flow_field(text)
        parts = FLOW.fullmatch(text)
        source, target = (parts[1].strip() or None, parts[2].strip() or None) if parts else (None, None)
        if parts is None or source == target:
            mend = "Write “S -> I: rate”, “-> S: rate” or “S ->: rate”."
            raise InputError(field, "It does not lead from one place to another.", mend)
        _check_known(field, [end for end in (source, target) if end], self.rows)
        rate = self._parse(parts[3], self.names, field)
        return Flow(source, target, self._without_remainders([rate], levels=("lag",))[0])

    def _for_each_compartment(
        self, texts: Mapping[str, str], names: Mapping[str, Expr], field: str, in_scheme: bool = False
    ) -> list[Expr]:
        _check_known(field, texts, self.file.initial)
        parsed = []
        for name in self.file.initial:
            if name not in texts:
                raise InputError(field, f"There is no entry for {name}.", "Give one for each compartment.")
            parsed.append(self._parse(texts[name], names, f"{field}.{name}", in_scheme=in_scheme))
        return self._without_remainders(parsed)

    def _scheme(self, name: str) -> Scheme:
        entry, field = self.file.schemes[name], f"schemes.{name}"
        _check_known(f"{field}.equations_from", [entry.equations_from or name], self.file.schemes)
        texts = self.file.schemes[entry.equations_from or name].equations | entry.equations
        equations = self._for_each_compartment(texts, {"h": ex.STEP} | self.names, f"{field}.equations", True)
        slopes = gradients(equations, [ex.new(compartment) for compartment in self.file.initial])
        for compartment, gradient in zip(self.file.initial, slopes, strict=True):
            if ex.leaves(gradient.values(), "new"):
                cause = "It is not linear in the new values."
                raise InputError(f"{field}.equations.{compartment}", cause, "Keep one new(…) in each term.")
        given = entry.denominator
        table = dict.fromkeys(self.file.initial, given) if isinstance(given, str) else given
        denominators = self._for_each_compartment(table, self.names | {"h": ex.STEP}, f"{field}.denominator")
        if any(denominator.varies for denominator in denominators):
            cause = "It depends on the time or a compartment."
            raise InputError(f"{field}.denominator", cause, "Use only h and parameters.")
        label = _label(entry.label or name)
        summary = entry.summary or "A scheme given in the model file."
        return Scheme(name, label, summary, entry.start, tuple(denominators), tuple(equations))

    def _remainder(self, name: str) -> Remainder:
        entry, field = self.file.remainders[name], f"remainders.{name}"
        expression = self._parse(entry.expression, self.names, field)
        varying = [ex.TIME, *ex.leaves([expression], "lag")]
        (slopes,) = gradients([expression], [*varying, *map(ex.state, self.file.initial)])
        if any(index < len(varying) or slope.varies for index, slope in slopes.items()):
            raise InputError(field, "It is not linear in the compartments.", "Write it like 1 - X - Y.")
        return Remainder(name, _label(entry.label or name), expression)

    def _without_remainders(
        self, roots: list[Expr], levels: tuple[str, ...] = ("state", "lag", "new")
    ) -> list[Expr]:
        def written_out(leaf: Expr) -> Expr:
            if leaf.op not in levels or leaf.name not in self.remainders:
                return leaf
            expression = self.remainders[leaf.name].expression
            if leaf.op == "new":
                return ex.substitute([expression], {ex.state(n): ex.new(n) for n in self.file.initial})[0]
            return delayed(expression, leaf.delay) if leaf.op == "lag" else expression

        return ex.map_leaves(roots, written_out) if self.remainders else roots

    def _check_remainders_balance(self, flows: tuple[Flow, ...] | None, equations: list[Expr]) -> None:
        for name, remainder in self.remainders.items():
            (slopes,) = gradients([remainder.expression], [ex.state(n) for n in self.file.initial])
            implied = ex.total(slope * equations[index] for index, slope in slopes.items())
            stated = self._without_remainders(net_rates(flows or (), [name]))
            if not agree([implied], stated):
                cause = f"The flows do not keep {name} equal to its expression."
                raise InputError(f"remainders.{name}", cause, f"Give flows, with {name} at their open ends.")


def _label(text: str) -> str:
    return shortened(text, LONGEST_LABEL)


def _symbol(text: str) -> str:
    return shortened(text, LONGEST_SYMBOL)


def _check_known(field: str, names: Iterable[str], known: Iterable[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(field, f"{quoted(name)} is not known here.", suggest(name, known))
