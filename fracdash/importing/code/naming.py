"""From a run to statements: one valid name for each symbol, and labels from the comments."""

import re
import sys
import unicodedata
from collections import Counter
from collections.abc import Iterator

from fracdash.importing.code import values as v
from fracdash.importing.code.languages import state_of
from fracdash.importing.code.solvers import Run
from fracdash.importing.code.values import Symbol, Term, Unknown
from fracdash.importing.dialogue import Note
from fracdash.importing.statements import MAX_STATEMENTS, Place, Statement

MAX_LABEL = 80  # a longer comment is prose, and would not fit beside a slider


class Writer:
    def __init__(self, run: Run, comments: dict[int, str]) -> None:
        self.run, self.comments, self.notes = run, comments, list(run.notes)
        self.sides = [_opened(term) for term in run.right_sides]
        in_rates = set(v.reached(self.sides))
        if run.if_timed and run.time in in_rates:
            self.notes.append(run.if_timed)
        self.given = {
            s: start for s, start in zip(run.states, run.initial, strict=False) if isinstance(start, Term)
        }
        self.starts = self._starts(in_rates)
        pasts = zip(run.states, map(v.scalar, run.history), strict=False)
        self.history = {
            state: past
            for state, past in pasts
            if past.value is None or past.value != getattr(self.given.get(state), "value", None)
        }
        self.names, self.order = {run.time: "t"}, ""
        first = run.orders[0] if run.orders else None
        if isinstance(first, Term) and first.symbol and all(order == first for order in run.orders):
            self.names[first.symbol] = self.order = "alpha"  # so that rates raised to it follow its slider
        self.symbols = self._name([*self.sides, *self.starts.values(), *self.history.values()])
        self.lines = {symbol: list(symbol.lines) for symbol in [*run.states, *self.symbols]}
        for state, start in self.given.items():
            self.lines[state] += start.symbol.lines if start.symbol and start.symbol not in self.lines else []
        self.owners = Counter(line for lines in self.lines.values() for line in set(lines))

    def _starts(self, in_rates: set[Symbol]) -> dict[Symbol, Term]:
        """Initial values as numbers, unless they follow a parameter of the rates."""
        rounding = sys.float_info.epsilon * max((abs(s.value or 0) for s in self.given.values()), default=0)
        starts = {}
        for state, start in self.given.items():
            symbol, needs = start.symbol, v.reached([start])
            if any(need.varies for need in needs):
                raise Unknown("An initial value depends on the state.", "Give it a number.")
            offered = symbol and not symbol.weak and re.fullmatch(r"(.+?)_?(?:0|₀|init)", symbol.name)
            if offered and state.weak and re.fullmatch(r"y\d+", state.name):
                state.name = offered[1]
            if start.value is not None and in_rates.isdisjoint(needs):
                is_remainder = len(needs) > 1 and abs(start.value) <= rounding  # as in 1 - S0 - I0
                starts[state] = v.ZERO if is_remainder else v.number(float(f"{start.value:.15g}"))
            elif not symbol or symbol in in_rates:
                starts[state] = start
            elif symbol.term:
                starts[state] = symbol.term
        return starts

    def _name(self, terms: list[Term]) -> list[Symbol]:
        """Name the states and all that `terms` need, and give the latter, each once."""
        states = self.run.states
        needed = [s for s in v.reached(terms) if not s.fixed and s not in self.names and s not in states]
        if len(needed) > MAX_STATEMENTS:
            raise Unknown(f"The model needs more than {MAX_STATEMENTS} statements.", "Make it smaller.")
        same: dict[Symbol, Symbol] = {}
        firsts: dict[object, Symbol] = {}
        for symbol in sorted(needed, key=lambda symbol: symbol.serial):  # a helper may set a name twice alike
            term = symbol.term
            key = (
                (symbol.name, symbol.place, term.text, *(same.get(s, s) for s in term.symbols))
                if term
                else symbol
            )
            same[symbol] = firsts.setdefault(key, symbol)
        symbols = [symbol for symbol in needed if same[symbol] is symbol is _meant(symbol)]
        texts = [term.text for term in [*terms, *(s.term for s in symbols if s.term)]]
        taken = {*self.names.values(), *re.findall(r"\b[a-zG]\w+", " ".join(texts))}
        if "pi" in taken and taken.isdisjoint(("sin", "cos", "atan", "sqrt")):  # it often names a birth rate
            self.notes.append(Note("pi is read as the constant. If it is a parameter, set it.", None))
        taken |= {"α"} if "alpha" in taken else set()
        wanted = {symbol: _valid(symbol.name) for symbol in [*states, *symbols]}
        plain, repeats = set(wanted.values()), Counter[str]()
        for symbol, base in wanted.items():
            name = base
            while name in taken or (name != base and name in plain):
                repeats[base] += 1
                name = f"{base}_{repeats[base] + 1}"
            taken.add(name)
            self.names[symbol] = name
        self.names |= {symbol: self.names[first] for symbol, first in same.items() if first in self.names}
        return sorted(symbols, key=lambda symbol: (symbol.place, symbol.serial))

    def text(self, term: Term) -> str:
        words = (
            self.names.get(s) or v.number(s.read.value or 0).bracketed(v.ATOM)
            for s in map(_meant, term.symbols)
        )
        return v.composed(term.text.format(*words), (), v.ATOM, None).text

    def cells(self, symbol: Symbol) -> dict[str, str]:
        lines = (line for line in self.lines[symbol] if self.owners[line] == 1)
        labels = (self.comments.get(line, "").strip("%#; \t") for line in lines)
        return next(({"label": label} for label in labels if 0 < len(label) <= MAX_LABEL), {})

    def statements(self) -> Iterator[Statement]:
        run, names = self.run, self.names
        whole = run.places[0] if run.places else run.place
        places = [whole if term.symbol in run.states else _place(term, whole) for term in run.right_sides]
        if places != sorted(places):  # the state vector's order must outlast a sorting by place
            places = [Place(min(places).first, max(place.last for place in places))] * len(places)
        for state, side, place in zip(run.states, self.sides, places, strict=True):
            yield Statement(
                "equation", names[state], self.text(side), place, order=self.order, cells=self.cells(state)
            )
        for symbol in self.symbols:
            if doubt := symbol.doubt:
                self.notes.append(
                    Note(f"The value of {names[symbol]} was not read. {doubt.cause}", doubt.place)
                )
            if (cells := self.cells(symbol)) or symbol.term:
                text = self.text(symbol.term) if symbol.term else ""
                yield Statement("assignment", names[symbol], text, symbol.place, cells=cells)
        for state, start in self.starts.items():
            yield Statement("initial", names[state], self.text(start), _place(self.given[state], run.place))
        for state, given in zip(run.states, run.initial, strict=False):
            if state not in self.starts and (doubt := v.doubt_of(given)):
                self.notes.append(Note(f"{names[state]}(0) was not read. {doubt.cause}", doubt.place))
        for state, past in self.history.items():
            yield Statement("history", names[state], self.text(past), run.place)
        orders = [order.value if isinstance(order, Term) else None for order in run.orders]
        if None in orders:
            self.notes.append(Note("The code does not give the derivative's order a value.", run.place))
        keys = ["order"] if len(set(orders)) == 1 else [f"order {names[state]}" for state in run.states]
        for key, value in [("t_end", run.t_end), *zip(keys, orders, strict=False)]:
            if value:
                yield Statement("setting", key, v.number(value).text, run.place)


def _place(term: Term, otherwise: Place) -> Place:
    return term.symbol.place if term.symbol else otherwise


def _meant(symbol: Symbol) -> Symbol:
    """For a name that is used before it is set, what it is set to."""
    while symbol.term and symbol.term.symbol:
        symbol = symbol.term.symbol
    return symbol


def _opened(term: Term) -> Term:
    """The right side itself, in place of a name such as dS."""
    symbol = term.symbol
    is_derivative = symbol and (
        symbol.varies or symbol.weak or state_of(symbol.name) or symbol.name[0] == "∂"
    )
    return symbol.term if symbol and symbol.term and is_derivative else term


def _valid(name: str) -> str:
    plain = re.sub(r"\W", "_", unicodedata.normalize("NFKC", name.replace("′", "_prime").replace("∂", "d")))
    return plain if re.match(r"[^\W\d]", plain) else f"x{plain}"
