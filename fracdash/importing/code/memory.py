"""The variables of a program that is being followed, with a journal that can undo their changes."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from fracdash.importing.code import library, number_types
from fracdash.importing.code import values as v
from fracdash.importing.code import vectors as vec
from fracdash.importing.code.tree import Node
from fracdash.importing.code.values import Function, Scope, Symbol, Term, Unknown, Value, Vector
from fracdash.importing.dialogue import Note
from fracdash.importing.statements import Place, refusal

MAX_WORK = 250_000  # in nodes evaluated: a second or two, and fifty times what long scripts take
ABSENT: Any = object()
Changes = dict[tuple[int, str], tuple[dict[str, Any], Any]]


class Leave(Exception):
    """A return, a break, a continue, or an error that the program raises."""

    def __init__(self, how: str, value: Value = v.NOTHING) -> None:
        self.how, self.value = how, value


class Memory(ABC):
    def __init__(self, language: str) -> None:
        self.language = language
        self.origin = 0 if language == "Python" else 1
        self.shares_vectors = language in ("Python", "Julia")
        self.flat = "column" if language in ("MATLAB", "Julia") else "flat"
        self.hides_script = language == "MATLAB"  # from its functions
        self.root = Scope()
        self.free: dict[str, Term] = {}
        self.functions: dict[int, Function] = {}
        self.entered: list[Node] = []
        self.journal: list[tuple[dict[str, Any], str, Any]] = []  # every write, so that it can be undone
        self.runs: list[Any] = []
        self.notes: list[Note] = []
        self.first_entries: dict[str, Term] = {}  # as in S(1) = 990
        self.in_right_side = False
        self.constant_before = 0  # an unknown with a lower serial cannot depend on time or the state
        self.stand_ins: dict[tuple[Unknown, str], Term] = {}
        self.caveats: list[tuple[Note, list[Symbol]]] = []  # each is told if the model has one of its symbols
        self.blind = False
        self.work = self.calls = 0
        self.place = Place(1, 1)
        self.ends: list[Callable[[], Value]] = []

    def write(self, store: dict[str, Any], key: str, value: Any) -> None:
        self.journal.append((store, key, store.get(key, ABSENT)))
        store[key] = value

    def undo(self, mark: int) -> Changes:
        """Go back to when the journal was `mark` long, and give what had changed since."""
        changes: Changes = {}
        while len(self.journal) > mark:
            store, key, old = self.journal.pop()
            changes.setdefault((id(store), key), (store, store[key]))
            store[key] = old
            if old is ABSENT:
                del store[key]
        return changes

    def spend(self, work: int) -> None:
        self.work += work
        if self.work > MAX_WORK:
            raise refusal(
                self.place, "This code is too long to follow.", "Paste the model's function and values."
            )

    def searched(self, node: Node) -> list[Node]:
        found = list(node.walk())
        self.spend(len(found) // 4)  # to visit a node is that much cheaper than to evaluate it
        return found

    def weigh(self, value: Value) -> None:
        if isinstance(value, Vector):
            self.spend(len(value.items))
            for item in value.items:
                self.weigh(item)
        elif isinstance(value, Term):
            self.spend(len(value.symbols) // 16)  # copying a symbol is that much cheaper than a node

    def at(self, node: Node, unknown: Unknown) -> Unknown:
        unknown.place = unknown.place or node.place
        return unknown

    def lookup(self, name: str, scope: Scope, place: Place) -> Value:
        if (owner := scope.owner(name)) and name in owner.variables:
            is_hidden = self.hides_script and owner is self.root is not scope and name not in scope.outer
            if not (is_hidden and name == "pi"):  # with any other name MATLAB would stop
                return self.asked_for(name, owner.variables[name], place)
            self.notes.append(Note("A function does not see the script's pi, so it is not used here.", place))
        if name in ("rand", "randn"):
            return Unknown(*library.NOISE)
        if name in ("Inf", "inf", "NaN", "nan", "NA"):
            return Unknown("A number here is not finite.", "Use a finite number.")
        return library.CONSTANTS.get(name) or self.free.setdefault(name, Symbol(name, place).read)

    def asked_for(self, name: str, value: Value, place: Place, is_entry: bool = False) -> Value:
        """`value`, with a name that has no value in place of each constant that was not worked out."""
        unknown = value.spoiled if isinstance(value, Vector) else value
        if isinstance(unknown, Unknown) and unknown.serial < self.constant_before:
            stand_in = Symbol(name, place, doubt=unknown, weak=is_entry).read
            return stand_in if is_entry else self.stand_ins.setdefault((unknown, name), stand_in)
        if isinstance(value, Vector) and self.constant_before:
            self.spend(len(value.items) // 4)
            entries = enumerate(value.entries, self.origin)
            value.items = tuple(
                self.asked_for(key or f"{name}_{k}", x, place, True) for k, (key, x) in entries
            )
        return value

    def named(
        self, name: str, value: Value, place: Place, old: Value | None = None, weak: bool = False
    ) -> Value:
        """`value`, with a symbol for each number that has none."""
        if isinstance(value, Unknown) and value.soft and not self.in_right_side:
            return Symbol(name, place, doubt=value, weak=weak).read
        if isinstance(value, Vector):
            items = list(value.items)
            for k, (key, item) in enumerate(value.entries):
                is_plain = isinstance(item, Term) and (
                    item.varies or item.symbol or (item == v.ZERO and not key)
                )
                if not is_plain:
                    items[k] = self.named(key or f"{name}_{k + self.origin}", item, place, weak=not key)
            value.items = tuple(items)
        if isinstance(value, Function) and not value.name:
            value.name = name
        if not isinstance(value, Term):
            return value
        if symbol := value.symbol:
            if symbol.weak and not weak and name != "_":
                symbol.name, symbol.weak = name, False
            symbol.lines.append(place.last)
            return value
        earlier = old.symbol if isinstance(old, Term) else None
        if earlier and earlier.term and earlier.name == name and earlier in value.symbols:
            with suppress(Unknown):  # x = x/365 stays one parameter
                value = v.substituted(value, lambda symbol: symbol.term if symbol is earlier else None)
            earlier = None
        return Symbol(name, place, value, value.varies, weak, replaces=earlier, lines=[place.last]).read

    def change(self, old: Vector, new: Value) -> None:
        if number_types.drops_a_fraction(old, new):
            self.notes.append(Note(number_types.FRACTION_KEPT, self.place))
        unknown = Unknown("A vector shares its entries with a slice, and one is changed.", "Copy the slice.")
        unknown.place = self.place
        self.spoil(old.view_of, unknown)
        direct = set(old.views)
        held = {id(item) for part in (old, *old.rows) for item in part.items}
        for other in vec.relatives(old):
            self.spend(1)
            if other in direct or any(isinstance(x, Term) and id(x) in held for x in other.items):
                self.write(vars(other), "spoiled", unknown)
        self.overwrite(old, new)

    def overwrite(self, old: Vector, new: Value) -> None:
        rows = old.rows
        is_matrix = rows and old.shape == "flat" and len(rows) == len(old.items)
        if is_matrix and isinstance(new, Vector) and len(new.items) == len(rows):
            for row, item in zip(rows, new.items, strict=True):  # a row may have a name of its own
                if item is not row:
                    self.overwrite(row, Vector((item,) * len(row.items)) if isinstance(item, Term) else item)
        elif isinstance(new, Vector):
            self.write(vars(old), "items", new.items)
            self.write(vars(old), "names", new.names)
        else:
            self.spoil(old, new if isinstance(new, Unknown) else vec.misfit())

    def spoil(self, value: Value | None, cause: Unknown) -> None:
        while isinstance(value, Vector) and self.shares_vectors:
            self.write(vars(value), "spoiled", cause)
            value = value.view_of

    def tell_of_file(self, node: Node, scope: Scope) -> None:
        if any(isinstance(value, Term | Vector) for value in scope.variables.values()):
            text = "This line reads another file, and is taken to change none of the values above."
            self.notes.append(Note(text, node.place))

    @abstractmethod
    def value(self, node: Node, scope: Scope, *, all_outputs: bool = False) -> Value: ...
