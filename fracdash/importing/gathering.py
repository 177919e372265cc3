"""Statements sorted by what they give, with each name given once."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any

from fracdash.errors import quoted
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.formulas.scripts import plain_name
from fracdash.importing.names import GREEK_LETTER, NAME, folded, is_prose, matching, with_greek_letter
from fracdash.importing.statements import Statement, refusal
from fracdash.models.notation import SECOND_FORMS
from fracdash.models.parser import FUNCTIONS, names_in
from fracdash.models.schema import MAX_COMPARTMENTS

_OTHER_FORM = SECOND_FORMS | {first: second for second, first in SECOND_FORMS.items()}
_START = re.compile(r"(.+?)_?(?:0|init|ini)")
_FOOTNOTE = re.compile(r"(?<=\))\^([a-z])(?=\)?$)")
_MOST_CHOICES = 6
_IN_A_RANGE = ("At the lower end", "In the middle", "At the upper end")


def is_number(statement: Statement) -> bool:
    return not names_in(statement.expression) - {*FUNCTIONS, "ln"} and statement.spelling == "exact"


def _unraised(statement: Statement, orders: Collection[str], named: Collection[str]) -> Statement:
    """μ^α = 0.1^α gives μ, and so does a description of μ^α. In a PDF they read μα and 0.1α.

    Another letter above a number marks a footnote, unless it is `named` with a value.
    """
    for order in orders:
        name = statement.name.removesuffix(f"^{order}")
        is_raised = statement.expression.endswith(f"^{order}") and statement.spelling == "exact"
        if name == statement.name and is_raised:
            name = name[0] + name[1:].replace(order, "", 1)
        if name != statement.name and (is_raised or not statement.expression):
            return replace(statement, name=name, expression=statement.expression.removesuffix(f"^{order}"))
    footnote = _FOOTNOTE.search(statement.expression) if statement.spelling == "exact" else None
    if footnote and footnote[1] not in (*orders, *named):
        return replace(statement, expression=_FOOTNOTE.sub("", statement.expression))
    return statement


class Gathered:
    """`rates` are the equations or the flows. `cells` describe names, whether or not they have a value."""

    def __init__(self, statements: Sequence[Statement], dialogue: Dialogue) -> None:
        self._dialogue = dialogue
        self.started_by: dict[str, str] = {}  # S for S0
        self._rivals: dict[tuple[str, str], list[Statement]] = {}
        orders = {s.order for s in statements if s.order[:1].isalpha()} or {"α"}
        named = {s.name for s in statements}
        is_printed = any(s.spelling != "exact" for s in statements)
        statements = [_unraised(s, orders, named) for s in statements] if is_printed else statements
        self.superscripted = {s.name for s in statements if "^" in s.name}
        statements = [replace(s, name=plain_name(s.name)) for s in statements]
        self._right_sides = " ".join(s.expression for s in statements if s.kind != "initial")
        self._spelled = set(re.findall(NAME, self._right_sides))
        formulas = (s.expression for s in statements if s.kind != "initial" and not _START.fullmatch(s.name))
        self._words = set(
            map(
                folded,
                re.findall(
                    NAME, " ".join([*formulas, *(s.expression for s in statements if s.kind == "equation")])
                ),
            )
        )
        self._started = {folded(s.name) for s in statements if s.kind == "initial"}
        self.settings = self._once(s for s in statements if s.kind == "setting")
        chosen = set(map(id, self._equations(statements)))
        self.rates = [s for s in statements if s.kind == "flow" or id(s) in chosen]
        if not self.rates:
            mend = "Type one, such as D I = r I (1 − I/K), or paste a model."
            raise refusal(None, "There is no equation or flow yet.", mend)
        self.is_exact = all(rate.spelling == "exact" for rate in self.rates)
        self.extras = [s for s in statements if s.kind in ("history", "infection")]
        assigned = [s for s in statements if s.kind == "assignment"]
        defined = {s.name for s in assigned if s.expression and not is_number(s)}
        ends = [name for s in self.rates for name in (s.name, s.target) if name]
        if len(set(ends) - defined) > MAX_COMPARTMENTS:
            raise refusal(None, f"It has {len(set(ends))} compartments.", f"The limit is {MAX_COMPARTMENTS}.")
        self.compartments = [
            n for n in dict.fromkeys(ends) if n not in defined or self._has_equation(n, assigned)
        ]
        self.rates = [s for s in self.rates if s.kind == "flow" or s.name in self.compartments]
        self.cells: dict[str, dict[str, Any]] = defaultdict(dict)
        given = [self._as_meant(s) for s in statements if s.kind in ("assignment", "initial")]
        for statement in (*self.rates, *given):
            self.cells[statement.name] = {**statement.cells, **self.cells[statement.name]}
        self.initials = self._once(s for s in given if s.kind == "initial" and s.expression)
        self.assignments = self._once(
            s for s in given if s.kind == "assignment" and s.expression and s.name not in self.compartments
        )
        self.functions = self._once(s for s in statements if s.kind == "function" and s.name not in ends)
        for past in (s for s in statements if s.kind == "function" and s.name in ends):
            dialogue.note(f"This is not read. For a past, write “history {past.name} = …” in t.", past.place)
        self.orders = {s.name: matching(s.order, self.assignments) or s.order for s in self.rates if s.order}
        self.order_names = {order for order in self.orders.values() if order[0].isalpha()}

    def _equations(self, statements: Sequence[Statement]) -> list[Statement]:
        """A name that comes again begins another system, as where a paper gives the classical one first."""
        systems: list[dict[str, Statement]] = [{}]
        for equation in (s for s in statements if s.kind == "equation"):
            if equation.name in systems[-1]:
                systems.append({})
            systems[-1][equation.name] = equation
        if len(systems) == 1:
            return list(systems[0].values())
        if min(map(len, systems)) == 1 or len(systems) > _MOST_CHOICES:
            again = next(iter(systems[1].values()))
            raise refusal(again.place, f"{again.name} is given twice.", "Remove one of the lines.")
        places = [[equation.place for equation in system.values()] for system in systems]
        choices = [f"{k}: lines {each[0].first} to {each[-1].last}" for k, each in enumerate(places, 1)]
        question = f"The text has {len(systems)} systems of equations. Which is the model?"
        return list(systems[self._dialogue.ask("system", question, choices, places[1][0])].values())

    def _has_equation(self, name: str, assigned: Sequence[Statement]) -> bool:
        """Whether a name with a formula is a compartment all the same. With flows it is a remainder."""
        equation = next((s for s in self.rates if s.name == name and s.kind == "equation"), None)
        formula = next(s for s in assigned if s.name == name and s.expression and not is_number(s))
        others = {s.name for s in self.rates} - {name}
        if equation is None or not names_in(formula.expression) & others:
            return equation is not None
        question = (
            f"{name} has an equation, and also the formula {quoted(formula.expression)}. Which is used?"
        )
        return bool(
            self._dialogue.ask(f"formula {name}", question, ("The formula", "The equation"), formula.place)
        )

    def _as_meant(self, statement: Statement) -> Statement:
        """With its name as the equations spell it, and as an initial value if that is what it gives."""
        name = statement.name
        if (
            statement.kind == "initial" and not self.is_exact and name not in self.compartments
        ):  # as in "conditionsS(0)"
            name = next(
                (c for c in self.compartments if name.endswith(c) and is_prose(name[: -len(c)])), name
            )
        if glued := re.fullmatch(rf"[A-Z]?[a-z]{{3,}}({GREEK_LETTER}\w*)", name):  # as in "Rateβ"
            name = name if name in self._spelled or self.is_exact else glued[1]
            statement = replace(statement, name=name)
        compartment = matching(name, self.compartments)
        if compartment and (compartment == name or not (self.is_exact or name in self._spelled)):
            is_initial = statement.kind == "initial" or is_number(statement)
            return replace(statement, name=compartment, kind="initial" if is_initial else "assignment")
        if statement.kind == "assignment" and (compartment := self._compartment_started(statement)):
            self.started_by[name] = compartment
            return replace(statement, name=compartment, kind="initial")
        return statement if self.is_exact else replace(statement, name=self._in_the_form_used(name))

    def _in_the_form_used(self, name: str) -> str:
        """A table may have ε, or epsilon, for the ϵ of the equations."""
        letter, rest = with_greek_letter(name)[0], with_greek_letter(name)[1:]
        other = _OTHER_FORM.get(letter)
        is_used = letter in self._right_sides or name in self._spelled
        return other + rest if other and other in self._right_sides and not is_used else name

    def _compartment_started(self, statement: Statement) -> str | None:
        """S for S0, unless that is a parameter, or R0 a reproduction number."""
        stem = _START.fullmatch(statement.name)
        compartment = matching(stem[1], self.compartments) if stem else None
        if not compartment or folded(statement.name) in self._words or not statement.expression:
            return None
        if folded(compartment) in self._started:
            return None
        if compartment != "R" or statement.expression == "0":
            return compartment
        if not is_number(statement):
            return None
        choices = ("The initial value of R", "The reproduction number")
        question = f"What is {statement.name} = {statement.expression}?"
        return None if self._dialogue.ask("R0", question, choices, statement.place) else compartment

    def _once(self, statements: Iterable[Statement]) -> dict[str, Statement]:
        """The first for each name. Its rivals are asked about only if the model needs the name."""
        by_name: dict[str, dict[str, Statement]] = defaultdict(dict)
        for statement in statements:
            by_name[statement.name].setdefault("".join(statement.expression.split()), statement)
        self._rivals |= {
            (each[0].kind, name): each
            for name, found in by_name.items()
            if len(each := list(found.values())) > 1
        }
        return {name: next(iter(found.values())) for name, found in by_name.items()}

    def has_rivals(self, statement: Statement) -> bool:
        return (statement.kind, statement.name) in self._rivals

    def chosen(self, statement: Statement) -> Statement:
        rivals = self._rivals.get((statement.kind, statement.name), [])[:_MOST_CHOICES]
        if statement.kind == "initial":  # S(0) = S_0 says nothing beside a number
            rivals = [rival for rival in rivals if is_number(rival)] or rivals
        if len(rivals) < 2:
            return rivals[0] if rivals else statement
        what = f"{statement.name}(0)" if statement.kind == "initial" else statement.name
        if len(rivals) == len(_IN_A_RANGE) and all("min" in rival.cells for rival in rivals):
            question = f"Some values are given as ranges, such as that of {what}. Where should they start?"
            return rivals[self._dialogue.ask("ranges", question, _IN_A_RANGE, statement.place)]
        choices = [" ".join(rival.expression.split()) for rival in rivals]
        question = f"The text can be read as giving {what} more than one value. Which holds?"
        return rivals[self._dialogue.ask(f"twice {what}", question, choices, rivals[1].place)]
