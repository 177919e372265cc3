"""The one resolver: from the statements of any dialect to exact ones, with every name settled."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from fracdash.errors import InputError
from fracdash.importing.dialogue import Dialogue, Note
from fracdash.importing.formulas.exact import Formulas
from fracdash.importing.formulas.bars import Bars
from fracdash.importing.gathering import Gathered, is_number
from fracdash.importing.formulas.glue import Vocabulary
from fracdash.importing.names import FUNCTION_NAMES, LETTER, NAME, TOTAL, folded, matching, subscripted
from fracdash.importing.formulas.scripts import Scripts
from fracdash.importing.statements import Statement, refusal
from fracdash.models.parser import MAX_LENGTH, TOKEN

ORDER_NAMES = ("α", "alpha")
_INDICES = "ijkr"


def names_used(expression: str) -> list[str]:
    """In an exact expression, in order, without the functions that it calls."""
    tokens = list(TOKEN.finditer(expression.rstrip()))
    following = [token["sign"] for token in tokens[1:]] + [None]
    names = (
        t["name"]
        for t, sign in zip(tokens, following, strict=False)
        if not (sign == "(" and t["name"] in FUNCTION_NAMES)
    )
    return list(dict.fromkeys(name for name in names if name and name != "t"))


def renamed(expression: str, names: dict[str, str]) -> str:
    return TOKEN.sub(
        lambda t: t[0].replace(t["name"], names[t["name"]]) if t["name"] in names else t[0], expression
    )


def _letters_in(statements: Sequence[Statement], vocabulary: Vocabulary) -> set[str]:
    """Names with no value that are plain to see, since they are one letter or stand alone."""
    found = set()
    for statement in statements:
        for word in re.finditer(
            rf"(?<![\w^\\])({NAME})( ?\(| ?\^ ?\(?-)?", statement.expression[:MAX_LENGTH]
        ):
            pieces = vocabulary.splits(word[1], statement.spelling == "typeset")[0]
            pieces = pieces[: -1 if word[2] else None]  # it may be a function, or Euler's number
            found |= {piece.name for piece in pieces if len(folded(piece.name)) == 1}
            found |= (
                {word[1]}
                if len(pieces) == 1 and pieces[0].name == word[1] and re.search(r"\d|_|^N", word[1])
                else set()
            )
    return found


class Resolved:
    """The model's `rates`, `definitions` and `extras`, all exact, and the `values` that the text gives.

    `typed` are the names that have a value in the editor's table. `kept` are what the draft's file holds: its
    definitions stay definitions, and its π and α stay the number and the order.
    """

    def __init__(
        self,
        statements: Sequence[Statement],
        typed: Collection[str],
        kept: Collection[str],
        dialogue: Dialogue,
    ) -> None:
        self._dialogue, self._kept, self._typed = dialogue, kept, typed
        self.gathered = gathered = Gathered(statements, dialogue)
        self.compartments = gathered.compartments
        self.orders = {
            s.name: matching(s.order, gathered.assignments) or s.order for s in gathered.rates if s.order
        }
        self._order_names = {order for order in self.orders.values() if re.match(LETTER, order)}
        self.formulas = self._formulas(dialogue)
        self.definitions: dict[str, Statement] = {}
        self.values: dict[str, Statement] = {}
        self.parameters: dict[str, Statement] = {}  # each with the statement that first uses it
        self.rates = [self._exact(statement) for statement in gathered.rates]
        self.extras = [self._exact(statement) for statement in gathered.extras]
        ends = [
            name for flow in self.rates if flow.kind == "flow" for name in (flow.name, flow.target) if name
        ]
        for statement in (*self.rates, *self.extras):
            self._follow(names_used(statement.expression), statement)
        self._follow(ends, *self.rates[:1]) if ends else None
        self._add_idle_definitions()
        self._settle_order()
        self._settle_pi()

    def _formulas(self, dialogue: Dialogue) -> Formulas:
        gathered = self.gathered
        defined = [name for name, statement in gathered.assignments.items() if not is_number(statement)]
        loose = [s for s in (*gathered.rates, *gathered.assignments.values()) if s.spelling != "exact"]
        is_lost = not any("^" in s.expression or s.spelling == "typeset" for s in gathered.rates)
        given = [*gathered.assignments, *gathered.functions, *self._typed, *self._order_names, "t"]
        vocabulary = Vocabulary([*self.compartments, *defined], given, self._order_names if is_lost else ())
        vocabulary.see(name for name in gathered.cells if name not in given)
        vocabulary.see(_letters_in(loose, vocabulary))
        orders = self._order_names or {name for name in ORDER_NAMES if name not in vocabulary.given}
        scripts = Scripts(
            " ".join(s.expression for s in loose), gathered.superscripted, orders, vocabulary, dialogue
        )
        bars = Bars(self.compartments, dialogue)
        return Formulas(vocabulary, self.compartments, orders, gathered.functions, scripts, bars, dialogue)

    def _exact(self, statement: Statement) -> Statement:
        expression = self.formulas.exact(statement)
        if statement.kind not in ("history", "initial"):
            expression = re.sub(
                rf"({NAME})\(0\)", lambda start: self._start_as_parameter(start, statement), expression
            )
        return replace(statement, expression=expression, spelling="exact")

    def _start_as_parameter(self, start: re.Match[str], statement: Statement) -> str:
        if start[1] in FUNCTION_NAMES:
            return start[0]
        name = subscripted(start[1], "start")
        if initial := self.gathered.initials.get(start[1]):
            self.gathered.assignments.setdefault(name, replace(initial, kind="assignment", name=name))
        self._dialogue.note(
            f"{start[0]} becomes the parameter {name}, with a slider of its own.", statement.place
        )
        return name

    def _follow(self, names: Iterable[str], user: Statement) -> None:
        """Takes in what `names` need, and what that needs."""
        pending = [(name, user) for name in reversed(list(names))]
        while pending:
            name, user = pending.pop()
            if name in (*self.compartments, *self.definitions, *self.parameters):
                continue
            statement = self._meaning(name, user)
            if statement is None or (is_number(statement) and name not in self._kept):
                self.parameters[name] = user
                self.values |= {name: statement} if statement else {}
            else:
                self.definitions[name] = statement
                pending += [(needed, statement) for needed in reversed(names_used(statement.expression))]

    def _meaning(self, name: str, user: Statement) -> Statement | None:
        if name in self.gathered.assignments:
            return self._assigned(self.gathered.chosen(self.gathered.assignments[name]))
        if name in self._typed:
            return None
        return self._total(name, user) if TOTAL.fullmatch(name) else self._by_index(name)

    def _total(self, name: str, user: Statement) -> Statement | None:
        suffix = name[1:].lstrip("_").lower()
        alike = [c for c in self.compartments if suffix and c[1:].lower().endswith(suffix)]
        members = alike if suffix and len(alike) > 1 else [] if suffix.isdigit() else self.compartments
        if len(members) < 2:
            return None
        total = Statement("assignment", name, " + ".join(members), user.place)
        question = f"{name} is not defined. Is it the sum {total.expression}, or a constant? "
        question += f"For another sum, add a line such as “{name} = …”."
        choices = ("A sum, as are such totals", "A constant") if alike else ("That sum", "A constant")
        return (
            None
            if self._dialogue.ask("totals" if alike else f"total {name}", question, choices, user.place)
            else total
        )

    def _by_index(self, name: str) -> Statement | None:
        """β_2, from a statement about β_i."""
        for index in _INDICES:
            general = self.gathered.assignments.get(name[:-1] + index) if name[1:] else None
            if general and not any(general.name in s.expression for s in self.gathered.rates):
                question = f"{general.name} is given, and {name} is not. Does {index} stand for any index?"
                if self._dialogue.ask(f"index {index}", question, ("Yes", "No"), general.place):
                    return None
                general = self.gathered.chosen(general)
                text = re.sub(
                    rf"(?<=_)\w+", lambda script: script[0].replace(index, name[-1]), general.expression
                )  # noqa: B023
                return self._assigned(replace(general, name=name, expression=text))
        return None

    def _assigned(self, statement: Statement) -> Statement | None:
        """A value that cannot be read is asked for, like one that is not there."""
        try:
            return self._exact(statement)
        except InputError as error:
            has_compartment = any(name in statement.expression for name in self.compartments)
            if has_compartment or not statement.expression[0].isdigit():
                raise
            self._dialogue.note(f"The value of {statement.name} is not read. {error.cause}", statement.place)
            return None

    def _add_idle_definitions(self) -> None:
        """One that no rate uses is kept if it can be read as it stands, and is something to observe."""
        known = {*self.compartments, *self.gathered.assignments, *self._typed, *self._order_names, "pi", "π"}
        for name, statement in list(self.gathered.assignments.items()):
            if name in (*self.definitions, *self.parameters) or (
                is_number(statement) and name not in self._kept
            ):
                continue
            if name in self._kept or self._is_observable(statement, known):
                self._follow([name], statement)

    def _is_observable(self, statement: Statement, known: set[str]) -> bool:
        asked, notes = dict(self._dialogue.questions), dict(self._dialogue.notes)
        try:
            used = set(names_used(self.formulas.exact(statement)))
            is_clear = (
                len(asked) == len(self._dialogue.questions)
                and (statement.kind, statement.name) not in self.gathered.rivals
            )
        except InputError:
            used, is_clear = set(), False
        self._dialogue.questions, self._dialogue.notes = asked, notes
        settled = {*self.compartments, *self.definitions, *self.parameters, *self._typed}
        numbers = {
            name
            for name in used & known
            if name in self.gathered.assignments and is_number(self.gathered.assignments[name])
        }
        return is_clear and used <= settled | numbers and bool(used & {*self.compartments, *self.definitions})

    def _statements(self) -> list[Statement]:
        return [*self.rates, *self.definitions.values(), *self.extras]

    def _rewrite(self, change: "dict[str, str]", only: Collection[str] | None = None) -> None:
        def changed(statement: Statement) -> Statement:
            is_meant = only is None or (statement.kind == "equation" and statement.name in only)
            return (
                replace(statement, expression=renamed(statement.expression, change))
                if is_meant
                else statement
            )

        self.rates, self.extras = list(map(changed, self.rates)), list(map(changed, self.extras))
        self.definitions = {name: changed(statement) for name, statement in self.definitions.items()}

    def _settle_order(self) -> None:
        """In the model file the order is alpha or α, and means the order of the equation that it stands in."""
        is_unnamed = all(s.spelling != "exact" and not s.order for s in self.gathered.rates)
        letters = self._order_names or ({*ORDER_NAMES} - {*self._typed} if is_unnamed else set())
        orders = [name for name in letters if name in self.parameters and self._is_order(name)]
        orders += [
            name
            for name in ORDER_NAMES
            if name in self._kept and name in self.parameters and name not in orders
        ]
        self.order_letters = self._order_names - (self.parameters.keys() - set(orders)) | set(orders)
        taken = {*self.compartments, *self.definitions, *self.parameters} - set(orders)
        spelling = next(
            (name for name in (*orders, *ORDER_NAMES) if name in ORDER_NAMES and name not in taken), None
        )
        for name in orders:
            if spelling is None:
                raise refusal(
                    self.parameters[name].place,
                    "Both α and alpha name something else than the order.",
                    "Rename one.",
                )
            del self.parameters[name]
            self.values.pop(name, None)
            self._rewrite({name: spelling})

    def _is_order(self, name: str) -> bool:
        if name in self._kept:
            return True
        users = [s for s in self._statements() if name in names_used(s.expression)]
        if len(self._order_names) > 1 and any(self.orders.get(s.name) != name for s in users):
            note = (
                f"{name} stands outside the equations of that order, so there it is a parameter of its own."
            )
            self._dialogue.note(note, users[0].place)
            return False
        as_power = rf"\^(?:{name}\b|\((?:1 ?- ?)?{name}(?: ?[-+] ?1)?\))|Gamma\([^()]*\)"
        factors = [s for s in users if name in names_used(re.sub(as_power, "", s.expression))]
        is_named, is_valued = name in self._order_names, name in self.values
        if not factors and (is_named or not is_valued):
            return True
        if factors and is_valued and not is_named:
            return False
        question = f"Is the {name} on the right side the order of the derivative, or a parameter of its own?"
        is_order = not self._dialogue.ask(
            f"order {name}", question, ("The order", "A parameter"), (factors or users)[0].place
        )
        if is_order or not is_named or all(not re.search(as_power, s.expression) for s in users):
            return is_order
        rate = subscripted(name, "rate")  # the powers are the order's all the same
        self._part_from_order(name, rate, as_power)
        return True

    def _part_from_order(self, name: str, rate: str, as_power: str) -> None:
        def parted(statement: Statement) -> Statement:
            text = re.sub(
                rf"({as_power})|(?<!\w){name}(?!\w)", lambda found: found[1] or rate, statement.expression
            )
            return replace(statement, expression=text)

        self.rates, self.extras = list(map(parted, self.rates)), list(map(parted, self.extras))
        self.definitions = {key: parted(statement) for key, statement in self.definitions.items()}
        self.parameters[rate] = self.parameters[name]
        if name in self.values:
            self.values[rate] = self.gathered.assignments.pop(name)

    def _settle_pi(self) -> None:
        """Papers often call recruitment π. It is the number where it stands beside one, or in a function."""
        for name in {"π", "pi"} & self.parameters.keys() - self.values.keys() - {*self._typed}:
            as_number = rf"\d\*{name}\b|(?:sin|cos|tan|sqrt)\(.*\b{name}\b"
            users = [s for s in self._statements() if name in names_used(s.expression)]
            is_exact = any(s.spelling == "exact" for s in self.gathered.rates)
            if name in self._kept or is_exact or any(re.search(as_number, s.expression) for s in users):
                del self.parameters[name]

    def unused(self) -> list[Note]:
        """Values that the text gives, and that nothing in it uses."""
        gathered = self.gathered
        texts = " ".join(s.expression for s in (*gathered.assignments.values(), *gathered.initials.values()))
        mentioned = {folded(word) for word in re.findall(NAME, texts)}
        idle = [
            statement
            for name, statement in gathered.assignments.items()
            if is_number(statement)
            and name not in (*self.parameters, *self.definitions, *self.order_letters)
            and folded(name) not in mentioned
        ]
        return [Note(f"{s.name} has a value, but no equation uses it.", s.place) for s in idle]
