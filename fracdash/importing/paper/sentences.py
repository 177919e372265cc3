"""From rows of text to statements. Each equals sign is found, and what it joins is followed over the lines."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from fracdash.errors import quoted
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.names import LETTER, NAME, is_prose, prose_in
from fracdash.importing.paper import left_sides
from fracdash.importing.paper.left_sides import REACH, SYMBOL, Derivative, Named, derivative_in, named_in
from fracdash.importing.paper.quantities import CITATION, NUMBER, Quantities
from fracdash.importing.paper.reach import check_left_side, check_within_reach
from fracdash.importing.paper.right_sides import RightSide, right_side, without_equation_number
from fracdash.importing.paper.rows import Row
from fracdash.importing.paper.tables import Tables, label_from, valued
from fracdash.importing.statements import MAX_STATEMENTS, Place, Spelling, Statement, refusal
from fracdash.models.notation import Line, flow_or_setting

_EQUALS = re.compile(r"(?<![<>!=])=(?![=>])|≈")
_TUPLES = re.compile(
    r"[(\[{]((?:[^=()\n]|\([t_0 ]+\))+)[)\]}] ?(\( ?0 ?\))? ?= ?[(\[{]((?:[^=()\n]|\([^=\n,]*\))+)[)\]}]"
)


class _Clause(NamedTuple):
    """A left side, with its offsets in the whole text: where it starts, and where its equals sign is."""

    left: Derivative | Named
    start: int
    equals: int
    factor: str = ""


def statements_of(rows: Sequence[Row], dialogue: Dialogue) -> list[Statement]:
    own, others = _own_lines(rows)
    return [*own, *_Sentences(others, own, dialogue).statements()]


def _own_lines(rows: Sequence[Row]) -> tuple[list[Statement], list[Row]]:
    """Flows and settings, which only the editor's syntax has."""
    found: list[Statement] = []
    others: list[Row] = []
    for row in rows:
        text = " ".join(row.text.split()).rstrip(",;.")
        goes_on = (
            found
            and found[-1].kind == "flow"
            and not any(r.text.strip() for r in others[-1:] if r.place > found[-1].place)
        )
        if (line := flow_or_setting(row.place.first, text)) and (
            line.kind != "default" or len(text.split()) < 4 or line.names[0] == "normalisation"
        ):
            found.append(_own_statement(line, row))
        elif goes_on and re.match(r"\+|-(?!>)", text):
            last = found[-1]
            found[-1] = replace(
                last, expression=f"{last.expression} {text}", place=Place(last.place.first, row.place.last)
            )
        else:
            others.append(row)
    return found, others


def _own_statement(line: Line, row: Row) -> Statement:
    name, text = line.names
    if line.kind == "flow":
        rate = without_equation_number(CITATION.sub(" ", line.expression))
        return Statement(
            "flow", name, rate, row.place, "typeset" if row.is_typeset else "printed", target=text
        )
    return Statement("setting", name if line.kind == "default" else f"{line.kind} {name}", text, row.place)


def _lead(text: str) -> str:
    """The mathematics that `text` ends with, after any punctuation, prose, bullet or equation number."""
    text = re.split(r"[,;:\t{|]|\.(?!\d)|\( ?\d+(?:\.\d+)?[a-z]? ?\)(?![/)])(?<![/^]\(.\))", text)[-1]
    prose = prose_in(text)
    text = text.rpartition(prose[-1])[2] if prose else text
    return "" if re.fullmatch(r"[\s*>(\[`-]*|\s*\d\)\s*", text) else text.strip()


def _unpaired(row: Row) -> Row:
    """(S(0), I(0)) = (990, 10) as S(0) = 990, I(0) = 10."""

    def pairs(found: re.Match[str]) -> str:
        names, values = (re.split(r"[,;]", found[k]) for k in (1, 3))
        if len(names) != len(values) or len(names) < 2:
            return found[0]
        return ", ".join(f"{n.strip()}{found[2] or ''} = {v}" for n, v in zip(names, values, strict=True))

    return (
        row._replace(text=_TUPLES.sub(pairs, row.text)) if "=" in row.text and len(row.text) < 1000 else row
    )


class _Sentences:
    def __init__(self, rows: Sequence[Row], own: Sequence[Statement], dialogue: Dialogue) -> None:
        self._rows = [_unpaired(row) for row in rows if row.text.strip()]
        self._text = "\n".join(row.text for row in self._rows)
        self._offsets = [0, *accumulate(len(row.text) + 1 for row in self._rows)]
        self._dialogue, self._own = dialogue, own
        self._quantities = Quantities(self._text, dialogue)
        self._clauses: list[_Clause] = []
        self._unread: list[Row] = []
        for count, equals in enumerate(_EQUALS.finditer(self._text)):
            if count > MAX_STATEMENTS:
                raise refusal(None, f"It has over {MAX_STATEMENTS} statements.", "Paste the model alone.")
            self._add_clause(equals.start())
        self._primes_to_names()
        self._names = {clause.left.name for clause in self._clauses}
        self._names |= {name for flow in own if flow.kind == "flow" for name in (flow.name, flow.target)}

    def _row_at(self, offset: int) -> Row:
        return self._rows[min(bisect_right(self._offsets, offset), len(self._rows)) - 1]

    def _place(self, start: int, end: int) -> Place:
        return Place(self._row_at(start).place.first, self._row_at(max(end - 1, start)).place.last)

    def _add_clause(self, equals: int) -> None:
        after_last = self._clauses[-1].equals + 1 if self._clauses else 0
        floor = max(after_last, equals - REACH)
        window = self._text[floor:equals].replace("\t", " ")
        left = derivative_in(window) or named_in(window.rpartition("\n")[2] or window)
        if left is None:
            return
        start = floor + left.start
        if isinstance(left, Named) and window.rpartition("\n")[2]:
            start += window.rfind("\n") + 1
        line_start = self._text.rfind("\n", 0, start) + 1
        follows_on_line = after_last > line_start
        lead = _lead(self._text[max(line_start, after_last, start - 4 * REACH) : start])
        if isinstance(left, Derivative):
            self._clauses.append(
                _Clause(left, start, equals, "" if follows_on_line else self._factor(lead, start))
            )
        elif not lead or (follows_on_line and re.search(r"[\w)%] +$", self._text[start - 4 : start])):
            self._clauses.append(_Clause(left, start, equals))

    def _factor(self, lead: str, start: int) -> str:
        """What multiplies a derivative, such as σ^(α − 1). In a PDF it may end the equation before."""
        has_earlier = any(isinstance(clause.left, Derivative) for clause in self._clauses[-3:])
        if not lead or (has_earlier and re.match(r"[-+*/)]", lead)):
            return ""
        row = self._row_at(start)
        if has_earlier and not row.is_typeset:
            question = f"Does {quoted(lead)} multiply the derivative, or end the equation before?"
            if self._dialogue.ask(
                "lead", question, ("It multiplies the derivative", "It ends the equation before"), row.place
            ):
                return ""
        return lead

    def _primes_to_names(self) -> None:
        """c′ = 0.5 is a value, where c′ is used on a right side or the equations are written another way."""
        for k, clause in enumerate(self._clauses):
            written = self._text[clause.start : clause.equals].strip()
            if isinstance(clause.left, Derivative) and written.endswith("'") and clause.left.order == "1":
                spelled = re.escape(written[:-1].strip())
                if re.search(rf"{spelled} ?'(?! ?(\(t\))?\s*=|_)", self._text):
                    named = named_in(written)
                    self._clauses[k] = clause._replace(left=named or clause.left)

    def statements(self) -> list[Statement]:
        found = list(self._from_clauses())
        if self._is_flattened(found):
            found = [replace(s, spelling="flattened") if s.spelling == "printed" else s for s in found]
        formulas = " ".join(s.expression for s in (*self._own, *found) if s.spelling != "exact")
        tables = Tables(formulas, self._names, self._quantities, self._dialogue)
        found += [*tables.statements(self._unread), *tables.formulas]
        for row in self._unread:
            if row.place not in tables.read_places:
                found += self._stray(row)
        if not any(statement.kind in ("equation", "flow") for statement in (*self._own, *found)):
            check_within_reach(self._text, None, whole=True)
        return found

    def _is_flattened(self, found: Sequence[Statement]) -> bool:
        """Whether the text is from a PDF, and shows no fraction as a line break."""
        lefts = [self._text[c.start : c.equals] for c in self._clauses if isinstance(c.left, Derivative)]
        sides = "".join(statement.expression for statement in found if statement.spelling == "printed")
        if "\n" in sides or any(re.search(r"\nd ?t", left) for left in lefts):
            return False
        lost_bar = any(re.search(r"[^/ ] ?dt", left) for left in lefts)
        return lost_bar or ("/" not in sides and any(re.search(r"D ?t?[α-ω]", left) for left in lefts))

    def _from_clauses(self) -> Iterator[Statement]:
        starts = [self._text.rfind(c.factor, 0, c.start) if c.factor else c.start for c in self._clauses]
        self._leave(0, starts[0] if starts else len(self._text))
        chain: list[_Clause] = []
        for clause, end in zip(self._clauses, [*starts[1:], len(self._text)], strict=False):
            chain.append(clause)
            text = self._text[clause.equals + 1 : end]
            if not text.strip() and end < len(self._text) and "\n" not in text:
                continue  # as in E(0) = R(0) = 0
            derivatives = [link for link in chain if isinstance(link.left, Derivative)]
            read = [self._statement(link, clause.equals + 1, text) for link in derivatives[:1] or chain]
            yield from (statement for statements, _ in read for statement in statements)
            self._leave(clause.equals + 1 + read[0][1], end)
            chain = []

    def _statement(self, clause: _Clause, offset: int, text: str) -> tuple[list[Statement], int]:
        """With how much of `text` it has used."""
        left, row = clause.left, self._row_at(clause.equals)
        spelling: Spelling = "typeset" if row.is_typeset else "printed"
        if isinstance(left, Named) and not left.word and (value := self._value(left, clause, text)):
            return value
        side = right_side(text, self._names, isinstance(left, Derivative))
        place = self._place(clause.start, offset + side.length)
        for dropped in side.dropped:
            self._dialogue.note(
                f"{quoted(dropped)} is taken for a number or a citation, and left out.", place
            )
        if isinstance(left, Derivative):
            return self._equation(left, clause.factor, side, place, spelling), side.length
        statement = valued(left, side.expression, "", "", place)
        if left.word:
            statement = replace(statement, kind="infection" if left.word == "new" else "history")
        elif statement.kind == "assignment" and set(left.arguments) - {"t"}:
            statement = replace(statement, kind="function", arguments=left.arguments)
        return [replace(statement, spelling=spelling)], side.length

    def _value(self, left: Named, clause: _Clause, text: str) -> tuple[list[Statement], int] | None:
        skipped = len(text) - len(text.lstrip())
        line, _, below = text[skipped:].partition("\n")
        place, following = self._place(clause.start, clause.equals + skipped + 2), below.partition("\n")[0]
        if re.match(r"\s*[-+*/]\s*\S", following) and not (
            prose_in(following) or "=" in following or re.search(r"[,;.]\s*$", line)
        ):
            return None
        if re.fullmatch(r" ?\d+ ?", line) and (
            under := re.match(rf" ?\(?{NUMBER}(?: ?\* ?{NUMBER})*(?!\d*\))", following)
        ):
            readings = (f"{line.strip()}/({under[0].strip()})", line.strip())
            question = f"Is {left.name} a fraction that is broken over two lines?"
            if not self._dialogue.ask(f"broken {left.name}", question, readings, place):
                line = readings[0] + following[under.end() :]
                skipped += len(following) + 1 + len(readings[1]) - len(line)
        quantity = self._quantities.read(left.name, line.replace("\t", ", "), place, self._names)
        if quantity is None or set(left.arguments) - {"t", "0", "t0", "t_0"}:
            return None
        before = re.split(r"[\n=,;.]", self._text[max(clause.start - REACH, 0) : clause.start])[-1]
        labels = [
            label_from(re.split(r"[,;.]| and\b", quantity.rest.strip(" ,:(").rstrip(") "))[0]),
            label_from(before),
        ]
        label = next((label for label in labels if len(prose_in(label)) > 1 or "\t" in line + before), "")
        return [valued(left, quantity.value, label, quantity.unit, place)], skipped + len(line)

    def _equation(
        self, left: Derivative, factor: str, side: RightSide, place: Place, spelling: Spelling
    ) -> list[Statement]:
        check_left_side(left, factor, place)
        expression = f"({side.expression})/({factor})" if factor else side.expression
        found = [Statement("equation", left.name, expression, place, spelling, left.order)]
        if left.kind:
            found.append(Statement("setting", "operator", left_sides.OPERATORS[left.kind], place))
        return found

    def _leave(self, start: int, end: int) -> None:
        for line in re.finditer(r"[^\n]+", self._text[start:end]):
            if re.search(r"\w", without_equation_number(line[0])):
                text = line[0].strip(" ").lstrip(",;.") if "\t" in line[0] else line[0].strip(" ,;")
                self._unread.append(self._row_at(start + line.start())._replace(text=text))

    def _stray(self, row: Row) -> list[Statement]:
        """A line that is no statement and no row of a table. If it may be part of the model, that is asked."""
        text = without_equation_number(row.text).strip(" \t,;.{}")
        if total := re.search(
            rf"((?:{NAME} ?(?:\(t\))? ?\+ ?)+{NAME} ?(?:\(t\))?) ?= ?({SYMBOL})(?: ?\(t\))?(?! ?[-+*/\w(])",
            text[:400],
        ):
            return [Statement("assignment", total[2].strip(), total[1], row.place, "printed")]
        words = re.findall(NAME, text)
        is_mathematics = not any(map(is_prose, set(words) - self._names)) and not re.search(r"[<>≤≥∈]", text)
        has_derivative = re.search(rf"(?<!{LETTER})d ?t(?!{LETTER})|\bD ?[_^α]|\\\w+.*=", text)
        has_terms = re.search(r"[-+*/]", text) and not re.search(r"= ?[\d.]+$", text)
        if is_mathematics and (has_derivative or (has_terms and any(n and n in text for n in self._names))):
            check_within_reach(text, row.place, whole=True)
            question = f"{quoted(text)} looks like part of the model, but fits nowhere. Mend the text, or:"
            self._dialogue.ask(f"stray {text[:40]}", question, ("Leave it out",), row.place)
        self._dialogue.pass_over(row.place)
        return []
