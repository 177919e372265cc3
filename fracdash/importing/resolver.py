"""The one resolver: from the statements of any dialect to exact ones, with every name settled."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from fracdash.errors import InputError
from fracdash.importing.dialogue import Dialogue, Note
from fracdash.importing.formulas import TOTAL, Formulas
from fracdash.importing.gathering import Gathered, is_number
from fracdash.importing.glue import Vocabulary
from fracdash.importing.names import FUNCTION_NAMES, LETTER, NAME, folded, matching, subscripted
from fracdash.importing.scripts import Scripts
from fracdash.importing.statements import Statement, refusal
from fracdash.models.parser import TOKEN

ORDER_NAMES = ("α", "alpha")
_CALL = re.compile(rf"({NAME})(\()?")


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
        alone = {
            word
            for s in loose
            for word in re.findall(rf"(?<![\w^\\]){NAME}(?![\w^]| ?\(| ?\^ ?\(?-)", s.expression)
            for split in vocabulary.splits(word, s.spelling == "typeset")[:1]
            if len(split) == 1
            and not split[0].is_raised
            and word not in FUNCTION_NAMES.keys() - {"gamma", "Gamma", "Γ"}
        }
        vocabulary.see(word for word in alone if len(folded(word)) == 1 or re.search(r"\d|_|^N", word))
        scripts = Scripts(gathered.superscripted, vocabulary, dialogue)
        orders = self._order_names or {name for name in ORDER_NAMES if name not in vocabulary.given}
        return Formulas(vocabulary, scripts, self.compartments, orders, gathered.functions, dialogue)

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
            return self._exact(self.gathered.chosen(self.gathered.assignments[name]))
        if not TOTAL.fullmatch(name) or name in self._typed or len(self.compartments) < 2:
            return None
        suffix = name[1:].lstrip("_").lower()
        alike = [c for c in self.compartments if suffix and c[1:].lower().endswith(suffix)]
        sums = [" + ".join(alike if len(alike) > 1 else self.compartments)]
        question = f"{name} is not defined. What is it? For another sum, add a line such as “{name} = …”."
        chosen = self._dialogue.ask(f"total {name}", question, [*sums, "A constant"], user.place)
        return Statement("assignment", name, sums[chosen], user.place) if chosen < len(sums) else None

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
