"""The one resolver: from the statements of any dialect to exact ones, with every name settled."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

from fracdash.budget import afford
from fracdash.errors import InputError
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.formulas.context import formulas_for
from fracdash.importing.gathering import Gathered, is_number
from fracdash.importing.names import FUNCTION_NAMES, NAME, TOTAL, names_used, subscripted
from fracdash.importing.statements import Statement
from fracdash.models.parser import names_in

_INDICES = "ijkrx"


class Resolved:
    """The model's `rates`, `definitions` and `extras`, all exact, and the `values` that the text gives.

    Each of the `parameters` comes with the statement that first uses it. `typed` are the names that have a
    value in the editor's table. `kept` are what the draft's file holds: its definitions stay definitions, and
    its π and α stay the number and the order.
    """

    def __init__(
        self, gathered: Gathered, typed: Collection[str], kept: Collection[str], dialogue: Dialogue
    ) -> None:
        self.gathered, self.typed, self.kept, self._dialogue = gathered, set(typed), kept, dialogue
        self.compartments = gathered.compartments
        self.formulas = formulas_for(gathered, typed, dialogue)
        self.definitions: dict[str, Statement] = {}
        self.values: dict[str, Statement] = {}
        self.parameters: dict[str, Statement] = {}
        self.rates = [self._exact(statement) for statement in gathered.rates]
        self.extras = [self._exact(statement) for statement in gathered.extras]
        for statement in (*self.rates, *self.extras):
            ends = (statement.name, statement.target) if statement.kind == "flow" else ()
            self._follow([*names_used(statement.expression), *filter(None, ends)], statement)
        for name, statement in list(gathered.assignments.items()):
            if not self._is_settled(name) and (name in kept or self._is_observable(statement)):
                self._follow([name], statement)

    def users_of(self, name: str) -> list[Statement]:
        statements = (*self.rates, *self.definitions.values(), *self.extras)
        return [statement for statement in statements if name in names_used(statement.expression)]

    def rewrite(self, change: Callable[[str], str]) -> None:
        def changed(statement: Statement) -> Statement:
            return replace(statement, expression=change(statement.expression))

        self.rates, self.extras = list(map(changed, self.rates)), list(map(changed, self.extras))
        self.definitions = {name: changed(statement) for name, statement in self.definitions.items()}

    def _is_settled(self, name: str) -> bool:
        return name in self.definitions or name in self.parameters or name in self.compartments

    def _exact(self, statement: Statement) -> Statement:
        text = self.formulas.exact(statement)
        if statement.kind != "history":
            text = re.sub(rf"({NAME})\(0\)", lambda start: self._as_parameter(start, statement), text)
        return replace(statement, expression=text, spelling="exact")

    def _as_parameter(self, start: re.Match[str], user: Statement) -> str:
        if start[1] in FUNCTION_NAMES:
            return start[0]
        name = subscripted(start[1], "start")
        if initial := self.gathered.initials.get(start[1]):
            self.gathered.assignments.setdefault(
                name, replace(self.gathered.chosen(initial), kind="assignment")
            )
        self._dialogue.note(f"{start[0]} becomes the parameter {name}, with a slider of its own.", user.place)
        return name

    def _follow(self, names: Iterable[str], user: Statement) -> None:
        """Takes in what `names` need, and what that needs."""
        pending = [(name, user) for name in reversed(list(names))]
        while pending:
            afford()
            name, user = pending.pop()
            if self._is_settled(name):
                continue
            statement = self._meaning(name, user)
            if statement is None or (self._is_value(statement) and name not in self.kept):
                self.parameters[name] = user
                self.values |= {name: statement} if statement else {}
            else:
                self.definitions[name] = replace(statement, name=name)
                pending += [(needed, statement) for needed in reversed(names_used(statement.expression))]

    def _is_value(self, statement: Statement) -> bool:
        """Such as 1/7, or 2π/365 where π is no parameter."""
        names = set(names_used(statement.expression))
        is_pi_free = not (names & self.typed or names & self.gathered.assignments.keys())
        has_time = "t" in names_in(statement.expression)
        return is_number(statement) or (
            names <= {"π", "pi"} and is_pi_free and not has_time and statement.expression != "π"
        )

    def _meaning(self, name: str, user: Statement) -> Statement | None:
        if name in self.gathered.assignments:
            return self._assigned(self.gathered.assignments[name])
        if name in self.typed or self.gathered.is_exact:
            return None
        return self._total(name, user) if TOTAL.fullmatch(name) else self._by_index(name)

    def _assigned(self, statement: Statement) -> Statement | None:
        """A value that cannot be read is asked for, like one that is not there."""
        statement = self.gathered.chosen(statement)
        try:
            return self._exact(statement)
        except InputError as error:
            if (
                any(name in statement.expression for name in self.compartments)
                or statement.expression[0] not in "0123456789"
            ):
                raise
            self._dialogue.note(f"The value of {statement.name} is not read. {error.cause}", statement.place)
            return None

    def _total(self, name: str, user: Statement) -> Statement | None:
        suffix = name[1:].lstrip("_").lower()
        alike = [c for c in self.compartments if suffix and c[1:].lower().endswith(suffix)]
        alike = alike if alike[1:] else [c for c in self.compartments if c[0].lower() == suffix]
        members = alike if alike[1:] or suffix.isdigit() else self.compartments
        if len(members) < 2:
            return None
        total = Statement("assignment", name, " + ".join(members), user.place)
        question = f"{name} is not defined. Is it the sum {total.expression}, or a constant? "
        question += f"For another sum, add a line such as “{name} = …”."
        key, summed = (
            ("totals", "Each such total is its group's sum")
            if members is alike
            else (f"total {name}", "That sum")
        )
        return None if self._dialogue.ask(key, question, (summed, "A constant"), user.place) else total

    def _by_index(self, name: str) -> Statement | None:
        """β_2, from a statement about β_i."""
        alike = (self.gathered.assignments.get(name[:-1] + index) for index in _INDICES if name[1:])
        general = next(filter(None, alike), None)
        if general is None or any(general.name in rate.expression for rate in self.gathered.rates):
            return None
        index = general.name[-1]
        question = f"{general.name} is given, and {name} is not. Does {index} stand for any index?"
        if self._dialogue.ask(f"index {index}", question, ("Yes", "No"), general.place):
            return None
        general = self.gathered.chosen(general)
        script = r"(?<=_)\w+" if general.spelling == "typeset" else rf"(?<=\w){index}(?!p)"
        text = re.sub(script, lambda found: found[0].replace(index, name[-1]), general.expression)
        return self._assigned(replace(general, name=name, expression=text))

    def _is_observable(self, statement: Statement) -> bool:
        """A definition that no rate uses is kept if it varies, and can be read as it stands."""
        if is_number(statement) or self.gathered.has_rivals(statement):
            return False
        with self._dialogue.trial() as asked:
            try:
                used = names_used(self.formulas.exact(statement))
            except InputError:
                return False
        assignments = self.gathered.assignments
        is_known = all(
            self._is_settled(name)
            or name in self.typed
            or (name in assignments and is_number(assignments[name]))
            for name in used
        )
        return is_known and not asked and any(n in self.compartments or n in self.definitions for n in used)
