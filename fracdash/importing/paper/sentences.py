"""From rows of text to statements: equations, definitions and values, then tables, then what is left over."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fracdash.errors import joined, quoted
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.names import LETTER, NAME, is_prose, prose_in
from fracdash.importing.paper.clauses import Clause, Clauses
from fracdash.importing.paper.entries import Symbols, label_from
from fracdash.importing.paper.left_sides import OPERATORS, REACH, Derivative, Named, check_left_side
from fracdash.importing.paper.own_lines import own_lines
from fracdash.importing.paper.prose import operator_in_prose
from fracdash.importing.paper.quantities import AT_THE_START, NUMBER, Quantities, Quantity, valued
from fracdash.importing.paper.right_sides import right_side, without_equation_number
from fracdash.importing.paper.rows import Row
from fracdash.importing.paper.tables import Tables
from fracdash.importing.reach import check_commands, check_within_reach
from fracdash.importing.statements import Place, Statement

_VECTOR = re.compile(rf"\s*[(\[] ?{NUMBER}(?: ?[,;] ?{NUMBER})+ ?[)\]]")
_SUMMAND = rf"{NAME} ?(?:\(t\) ?)?"
_TOTAL_LAST = re.compile(rf"(?<!\w)((?:{_SUMMAND}\+ ?)+{_SUMMAND})= ?({NAME})(?: ?\(t\))?(?! ?[-+*/\w(])")
_LONGEST_STRAY = 400  # characters that are looked at

Read = tuple[list[Statement], int]  # with how much of the text after the equals sign they took


def statements_of(rows: Sequence[Row], dialogue: Dialogue) -> list[Statement]:
    own, others = own_lines(rows)
    return _Sentences(Clauses(others, dialogue), own, dialogue).statements()


class _Sentences:
    def __init__(self, clauses: Clauses, own: Sequence[Statement], dialogue: Dialogue) -> None:
        self._clauses, self._text, self._own, self._dialogue = clauses, clauses.text, own, dialogue
        self._quantities = Quantities(self._text)
        self._derivatives = [clause for clause in clauses.found if isinstance(clause.left, Derivative)]
        self._names = {clause.left.name for clause in clauses.found}
        self._names |= {name for s in own if s.kind == "flow" for name in (s.name, s.target) if name}
        self._unread: list[Row] = []
        self._tails: set[Place] = set()  # where an equation's line goes on after its right side has ended

    def statements(self) -> list[Statement]:
        found = sorted([*self._own, *self._from_clauses()], key=lambda statement: statement.place.first)
        if self._is_flattened(found):
            found = [replace(s, spelling="flattened") if s.spelling == "printed" else s for s in found]
        formulas = " ".join(s.expression for s in found if s.spelling != "exact")
        listed, strays = Tables(Symbols(formulas, self._names), self._quantities, self._dialogue).read(
            self._unread
        )
        if not any(statement.kind in ("equation", "flow") for statement in found):
            check_within_reach(self._text, None, whole=True)
            for row in (row for row in self._unread if "=" in row.text):
                check_commands(row.text.partition("=")[0], row.place)
        found += operator_in_prose(strays, found, self._dialogue)
        return [*found, *listed, *(statement for row in strays for statement in self._stray(row))]

    def _is_flattened(self, found: Sequence[Statement]) -> bool:
        """Whether the text is from a PDF, and shows no fraction as a line break."""
        lefts = " ".join(self._text[clause.start : clause.equals] for clause in self._derivatives)
        sides = " ".join(statement.expression for statement in found if statement.spelling == "printed")
        if re.search(r"[\w)]\n", sides) or re.search(r"\nd ?t", lefts):
            return False
        return bool(re.search(r"[^/ ] ?dt", lefts) or ("/" not in sides and re.search(r"D ?t?[α-ω]", lefts)))

    def _from_clauses(self) -> Iterator[Statement]:
        starts = [*(clause.start for clause in self._clauses.found), len(self._text)]
        self._leave(0, starts[0], False)
        chain: list[Clause] = []
        for clause, end in zip(self._clauses.found, starts[1:], strict=True):
            chain.append(clause)
            text = self._text[clause.equals + 1 : end]
            if not text.strip(" \t") and end < len(self._text):
                continue  # as in E(0) = R(0) = 0
            derivatives = [link for link in chain if isinstance(link.left, Derivative)]
            read = [self._read(link, clause.equals + 1, text) for link in derivatives[:1] or chain]
            yield from (statement for statements, _ in read for statement in statements)
            self._leave(clause.equals + 1 + read[0][1], end, bool(derivatives))
            chain = []

    def _read(self, clause: Clause, offset: int, text: str) -> Read:
        left, spelling = clause.left, self._clauses.row_at(clause.equals).spelling
        named = left if isinstance(left, Named) and not left.word else None
        if value := named and (self._start(named, clause, text) or self._value(named, clause, text)):
            return value
        side = right_side(text, self._names, isinstance(left, Derivative))
        place = self._clauses.place(clause.start, offset + side.length)
        for dropped in side.dropped:
            self._dialogue.note(
                f"{quoted(dropped)} is left out, as an equation's number or a citation.", place
            )
        if isinstance(left, Named):
            (statement,) = valued(left, Quantity((side.expression,)), "", place)
            if left.word:
                statement = replace(statement, kind="infection" if left.word == "new" else "history")
            elif statement.kind == "assignment" and set(left.arguments) - {"t"}:
                check_within_reach(self._text[clause.start : clause.equals + 1], place, whole=True)
                statement = replace(statement, kind="function", arguments=left.arguments)
            return [replace(statement, spelling=spelling)], side.length
        check_left_side(left, clause.factor, side.expression, place)
        expression = f"({side.expression})/({clause.factor})" if clause.factor else side.expression
        operator = [Statement("setting", "operator", OPERATORS[left.kind], place)] if left.kind else []
        return [
            Statement("equation", left.name, expression, place, spelling, left.order),
            *operator,
        ], side.length

    def _start(self, left: Named, clause: Clause, text: str) -> Read | None:
        """The whole initial state at once, as in X(0) = (990, 10, 0)."""
        vector = _VECTOR.match(text) if left.arguments in AT_THE_START or left.name.endswith("0") else None
        if vector and any(
            isinstance(c.left, Named) and c.left.arguments in AT_THE_START and c is not clause
            for c in self._clauses.found
        ):
            return [], vector.end()  # the start is given elsewhere, so this is such as an equilibrium
        if not vector or len(numbers := re.findall(NUMBER, vector[0])) != len(self._derivatives):
            return None
        names, place = [c.left.name for c in self._derivatives], self._clauses.row_at(clause.equals).place
        question = f"Are {vector[0].strip()} the initial values of {joined(names)}, in that order?"
        is_refused = self._dialogue.ask("vector", question, ("Yes", "No"), place)
        starts = [
            Statement("initial", name, number, place) for name, number in zip(names, numbers, strict=True)
        ]
        return [] if is_refused else starts, vector.end()

    def _value(self, left: Named, clause: Clause, text: str) -> Read | None:
        if left.arguments in (("θ",), ("s",), ("ξ",)) and any(
            c.left.name == left.name for c in self._derivatives
        ):
            left = left._replace(arguments=AT_THE_START[0])  # a constant history
        skipped = len(text) - len(text.lstrip())
        line, _, below = text[skipped:].partition("\n")
        following, length = below.partition("\n")[0], skipped + len(line)
        goes_on = re.match(r"\s*[-+*/]\s*\S", following) and not (prose_in(following) or "=" in following)
        if (goes_on and not re.search(r"[,;.]\s*$", line)) or left.arguments not in (
            (),
            ("t",),
            *AT_THE_START,
        ):
            return None
        quantity = self._quantities.read(line.replace("\t", ", "), self._names)
        if quantity is None:
            return None
        if over := self._quantities.over(quantity, following):
            quantity, length = over, length + 1 + len(following)
        before = re.split(r"[\n=,;.]", self._text[max(clause.start - REACH, 0) : clause.start])[-1]
        labels = (label_from(words) for words in (_description(quantity.rest), before))
        is_cell = "\t" in line + before
        label = next((label for label in labels if is_cell or _describes(label)), "")
        place = self._clauses.place(clause.start, clause.equals + length)
        return [
            s for symbol in self._as_printed(left, clause) for s in valued(symbol, quantity, label, place)
        ], length

    def _as_printed(self, left: Named, clause: Clause) -> list[Named]:
        """Under a 1 on the line before, a name may be the denominator of 1/γ."""
        if not re.search(
            r"(?:^|[\n:,]|[a-z]{2} ) ?1\n\Z", self._text[max(clause.start - 8, 0) : clause.start]
        ):
            return [left]
        is_alone = "\n" in self._text[clause.start : clause.equals]
        return [left._replace(is_inverse=True), *([] if is_alone else [left])]

    def _leave(self, start: int, end: int, follows_equation: bool) -> None:
        for line in re.finditer(r"[^\n]+", self._text[start:end]):
            row = self._clauses.row_at(start + line.start())
            if follows_equation and line[0].lstrip(" \t")[:1] in ("=", "≈"):
                self._dialogue.note("Of the right side's forms, the first is taken.", row.place)
            elif re.search(r"\w", without_equation_number(line[0])):
                self._unread.append(row._replace(text=line[0].strip(" ").lstrip(",;").rstrip(" ,;")))
                self._tails |= {row.place} if follows_equation and not line.start() else set()

    def _stray(self, row: Row) -> list[Statement]:
        """A line that is no statement and in no table. If it may be part of the model, that is asked."""
        text = without_equation_number(row.text[:_LONGEST_STRAY]).strip(" \t,;.{}")
        if total := _TOTAL_LAST.search(text):
            return [Statement("assignment", total[2], total[1], row.place, row.spelling)]
        words = set(re.findall(NAME, text))
        is_mathematics = not any(map(is_prose, words - self._names)) and not re.search(r"[<>≤≥∈]", text)
        has_derivative = re.search(rf"(?<!{LETTER})d ?t(?!{LETTER})|\bD ?[_^α]|\\\w+.*=", text)
        has_terms = row.place in self._tails or (
            re.search(r"[-+*/]", text) and not re.search(r"= ?[\d.]+$", text)
        )
        if is_mathematics and (has_derivative or (has_terms and any(name in text for name in self._names))):
            check_within_reach(text, row.place, whole=True)
            question = f"{quoted(text)} looks like part of the model, but fits nowhere. Mend the text, or:"
            self._dialogue.ask(f"stray {text[:40]}", question, ("Leave it out",), row.place)
        self._dialogue.pass_over(row.place)
        return []


def _description(rest: str) -> str:
    """What follows a value, up to the next clause."""
    rest = rest.strip(" ,:")
    return rest[1:].rpartition(")")[0] if rest.startswith("(") else re.split(r"[,;.]| and\b", rest)[0]


def _describes(label: str) -> bool:
    """Words beside a value in a sentence may be about the whole list."""
    return len(prose_in(label)) > 1 and not re.search(
        r"(?i)\b(conditions?|values?|parameters|we|with|case)\b", label
    )
