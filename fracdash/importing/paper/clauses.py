"""The equals signs of a text, each with the left side that stands before it, over however many lines."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from fracdash.budget import afford
from fracdash.errors import quoted
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.names import outside_brackets, prose_in
from fracdash.importing.paper.left_sides import REACH, Derivative, Named, derivative_in, named_in
from fracdash.importing.paper.restating import restated
from fracdash.importing.paper.rows import Row
from fracdash.importing.statements import MAX_STATEMENTS, Place, too_many

_EQUALS = re.compile(r"(?<![<>!=])=(?![=>])|≈")
_PRIMED_FACTOR = re.compile(r"\b(\w+) ?'(?! ?(?:\(t\))?\s*=|[_'])")
_BRACKET_BEFORE = re.compile(r"[(\[] ?\Z")  # around the whole statement
_NUMBER_AHEAD = re.compile(r"=[ (]*\.?\d")
_BEFORE_A_STATEMENT = re.compile(r"[,;:\t{|]|\.(?!\d)|(?<![/^(])\( ?\d+(?:\.\d+)?[a-z]? ?\)(?![/)])")


class Clause(NamedTuple):
    """`start` and `equals` are offsets in the whole text. `factor` multiplies a derivative."""

    left: Derivative | Named
    start: int
    equals: int
    factor: str = ""


class Clauses:
    """`text` is the rows joined."""

    def __init__(self, rows: Sequence[Row], dialogue: Dialogue) -> None:
        self._rows, self._dialogue = list(map(restated, rows)), dialogue
        self.text = "\n".join(row.text for row in self._rows)
        self._offsets = [0, *accumulate(len(row.text) + 1 for row in self._rows)]
        self.found: list[Clause] = []
        self._primed = set(_PRIMED_FACTOR.findall(self.text))
        self._states: set[str] = set()
        for count, equals in enumerate(_EQUALS.finditer(self.text)):
            if count > MAX_STATEMENTS:
                raise too_many()
            afford()
            self._add(equals.start())

    def row_at(self, offset: int) -> Row:
        return self._rows[min(bisect_right(self._offsets, offset), len(self._rows)) - 1]

    def place(self, start: int, end: int) -> Place:
        return Place(self.row_at(start).place.first, self.row_at(max(end - 1, start)).place.last)

    def _add(self, equals: int) -> None:
        after_last = self.found[-1].equals + 1 if self.found else 0
        floor = max(after_last - 1, equals - REACH, 0)
        window = self.text[floor:equals].replace("\t", " ")
        left: Derivative | Named | None = derivative_in(window)
        if left is None or self._is_primed_name(window[left.start :].strip(), equals):
            floor += window.rstrip().rfind("\n") + 1
            left = named_in(self.text[floor:equals].replace("\t", " "))
        if left is None:
            return
        start = floor + left.start
        if bracket := _BRACKET_BEFORE.search(self.text, max(start - 2, after_last), start):
            start = bracket.start()
        line_start = self.text.rfind("\n", max(start - 4 * REACH, 0), start) + 1 or max(start - 4 * REACH, 0)
        follows_on_line = after_last > line_start
        lead = _lead(self.text[max(line_start, after_last) : start], not follows_on_line)
        if isinstance(left, Derivative):
            factor = lead if not follows_on_line and self._multiplies(lead, start) else ""
            is_taken = factor or (not follows_on_line and (lead == "-" or lead.isdigit()))
            start = self.text.rfind(lead, 0, start) if is_taken else start
            self.found.append(Clause(left, start, equals, "(-1)" if factor == "-" else factor))
            self._states.add(left.name)
        elif (
            not lead
            or (lead == "-" and not follows_on_line)
            or self.text[start] == "("
            or (follows_on_line and self._runs_on(left, start))
        ):
            self.found.append(Clause(left, start, equals))

    def _is_primed_name(self, written: str, equals: int) -> bool:
        """c′ = 0.5 is a value where c′ is used on a right side."""
        is_value = written.endswith("'") and _NUMBER_AHEAD.match(self.text, equals)
        return bool(is_value) and any(word.endswith(written[:-1].strip()) for word in self._primed)

    def _runs_on(self, left: Named, start: int) -> bool:
        """Whether a statement begins here with no punctuation before it, or the one before goes on with =."""
        last = self.found[-1]
        if not re.search(r"[\w)%] +$", self.text[max(start - 4, 0) : start]):
            return False
        after_value = isinstance(last.left, Named) and re.fullmatch(
            r"= ?[-(]*[\d.][^=+]*", self.text[last.equals : start]
        )
        if left.arguments == ("0",) or after_value:
            return True
        question = f"Does a new statement begin at “{left.name} =”?"
        choices = ("Yes", f"No: {left.name} ends the formula before")
        place = self.row_at(start).place
        return left.name not in self._states and not self._dialogue.ask(
            f"begins {left.name}", question, choices, place
        )

    def _multiplies(self, lead: str, start: int) -> bool:
        """Whether `lead` is a factor of the derivative, such as σ^(α − 1)."""
        row = self.row_at(start)
        if lead == "-" or (lead.isdigit() and not row.is_typeset):
            other = "It is a bullet" if lead == "-" else "It is a line's number"
        elif not (lead and self._states):
            return bool(lead)
        elif lead[0] in "-+*/)" or (not row.is_typeset and re.search("[-+] ", outside_brackets(lead))):
            return False
        elif row.is_typeset:
            return True
        else:
            other = "It ends the equation before"
        question = f"What is the {quoted(lead)} before a derivative?"
        return bool(self._dialogue.ask(other, question, (other, "It multiplies the derivative"), row.place))


def _lead(text: str, begins_line: bool) -> str:
    """The mathematics that `text` ends with, after any punctuation, prose, bullet or equation number."""
    *earlier, text = _BEFORE_A_STATEMENT.split(text)
    prose = prose_in(text)
    text = text.rpartition(prose[-1])[2] if prose else text
    is_bullet = (begins_line or earlier or prose) and re.fullmatch(r"[\s*>(\[`]*|-\s+[*`]+|\s*\d\)\s*", text)
    return "" if is_bullet else text.strip()
