"""Fractions whose bar a PDF has turned into a line break, a space or nothing."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from fracdash.budget import afford
from fracdash.errors import quoted
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.formulas.tokens import Token, group, shown, sign, terms_in, words_in
from fracdash.importing.names import FUNCTION_NAMES, GAMMAS, TOTAL
from fracdash.importing.statements import Statement

_MOST_DENOMINATORS = 5  # more buttons than this are not read
_REACH = 60  # tokens on either side of a gap


class _Reading(NamedTuple):
    """The last `above` tokens before the gap and the first `below` after it give way to `tokens`."""

    above: int
    below: int
    tokens: list[Token]


class _Gap(NamedTuple):
    """`line` is how many of the tokens `before` it stand on a line of their own, as a numerator may."""

    before: Sequence[Token]
    after: Sequence[Token]
    is_break: bool
    line: int

    @property
    def term(self) -> list[Token]:
        return _unsigned(terms_in(self.before)[-1])

    def fraction(self, above: int, below: int) -> _Reading:
        top = [group(self.before[-above:])] if above else []
        return _Reading(above, below, [*top, sign("/"), group(self.after[:below])])

    def joined(self, joint: str) -> _Reading:
        return _Reading(0, 1, [sign(joint), self.after[0]])


class Bars:
    def __init__(self, compartments: Collection[str], dialogue: Dialogue) -> None:
        self._compartments, self._dialogue = compartments, dialogue
        self._answered: set[str] = set()

    def settled(self, tokens: Sequence[Token], statement: Statement) -> list[Token]:
        done: list[Token] = []
        pending, line_start, is_below = list(reversed(tokens)), None, False
        while pending:
            is_break = pending[-1].is_sign("\n") and bool(pending.pop())
            is_gap = bool(done and pending) and done[-1].is_operand and pending[-1].is_operand
            if is_gap and is_below:
                done.append(sign("*"))
            elif is_gap and (is_break or self._may_be_below(pending[-1], done[-1], statement)):
                line = 0 if line_start is None else min(len(done) - line_start, _REACH)
                reading = self._reading(
                    _Gap(done[-_REACH:], pending[: -_REACH - 1 : -1], is_break, line), statement
                )
                is_below = reading.tokens[-2:-1] == [sign("/")]
                line_start = len(done) + 1 if is_break and not is_below else None
                done[len(done) - reading.above :] = reading.tokens
                del pending[-reading.below :]
                continue
            line_start, is_below = len(done) if is_break else line_start, False
            done += [pending.pop()] if pending else []
        return done

    def _is_total(self, token: Token) -> bool:
        """Such as N, which nearly always divides, and stands alone below the bar."""
        return bool(TOTAL.fullmatch(token.text)) and token.text not in self._compartments

    def _ends_a_product(self, token: Token) -> bool:
        words = words_in(token.inner)
        return token.text in self._compartments or any(
            n in word for word in words for n in self._compartments
        )

    def _may_be_below(self, token: Token, last: Token, statement: Statement) -> bool:
        if last.text in FUNCTION_NAMES and last.text not in GAMMAS:
            return False
        if token.kind == "number":
            may_be_subscript = len(last.text) == 1 and token.text.isdigit()
            return statement.spelling != "typeset" or last.kind == "number" or may_be_subscript
        if statement.spelling != "flattened" or token.text in FUNCTION_NAMES:
            return False
        if self._is_total(token):
            return token.is_spaced or self._ends_a_product(last)
        is_constant = token.kind == "word" and token.text not in self._compartments
        return token.is_spaced and is_constant and (self._ends_a_product(last) or last.text == "1")

    def _reading(self, gap: _Gap, statement: Statement) -> _Reading:
        afford()
        ends = [] if statement.spelling == "typeset" else _ends_of_denominators(gap.after)
        if ends and self._is_numerator(gap.after):
            return gap.joined("*")
        if ends and (usual := self._usual_reading(gap, statement)):
            return usual
        readings = self._readings(gap, ends)
        known = next((label for label in readings if _shared(label) in self._answered), None)
        key = f"bar {shown(gap.term)} {shown(gap.after[:1])}"
        question = f"A fraction's bar or a script may be lost before {quoted(shown(gap.after[:6]))}. "
        question += "What was printed? If none fits, add / and brackets to the text."
        label = known or list(readings)[self._dialogue.ask(key, question, readings, statement.place)]
        if not known and " over " in label and self._dialogue.is_answered(key):
            self._answered.add(_shared(label))
        return readings[label]

    def _is_numerator(self, after: Sequence[Token]) -> bool:
        """Whether the line after the gap has a denominator under it, and so is none itself."""
        end = next((k for k, token in enumerate(after) if token.is_sign("\n")), len(after))
        if end + 1 >= len(after) or not after[end - 1].is_operand or self._is_total(after[0]):
            return False
        return after[0].kind != "number" and (self._is_total(after[end + 1]) or after[end + 1].text == "1")

    def _usual_reading(self, gap: _Gap, statement: Statement) -> _Reading | None:
        """One answer serves every place where a total follows a single term."""
        total, is_sum = gap.after[0], gap.line > len(gap.term) + 1
        if is_sum or not self._is_total(total) or not (gap.is_break or self._ends_a_product(gap.before[-1])):
            return None
        question = f"A fraction's bar may be lost in {quoted(f'{shown(gap.term)} {total.text}')}. "
        question += f"What does {total.text} do, there and in the other places like it?"
        choices = ("It divides the term before it", "It multiplies", "Ask at each place")
        has_time = any(shown(token.inner).startswith("t") for token in gap.after[1:2])
        chosen = self._dialogue.ask("bar", question, choices, statement.place)
        return (gap.fraction(0, 1 + has_time), gap.joined("*"), None)[chosen]

    def _readings(self, gap: _Gap, ends: Sequence[int]) -> dict[str, _Reading]:
        top, last, first = shown(gap.term), gap.before[-1], gap.after[0]
        terms = terms_in(gap.before)
        sums = [len(_unsigned(gap.before[-gap.line :]))] if gap.line > len(gap.term) + 1 else []
        sums += [len(_unsigned([*terms[-2], *terms[-1]]))] if terms[1:] and terms[-1][0].is_sign("+") else []
        readings = {f"{top} over {shown(gap.after[:end])}": gap.fraction(0, end) for end in ends}
        for above, end in ((above, end) for above in sums for end in ends[:2]):
            readings[f"({shown(gap.before[-above:])}) over {shown(gap.after[:end])}"] = gap.fraction(
                above, end
            )
        readings[f"{top} times {shown([first])}"] = gap.joined("*")
        is_alone = len(first.text) == 1 and gap.is_break and last.kind == "group"
        if (first.text.isdigit() or is_alone) and first.text != "1":
            readings[f"{top} to the power {first.text}"] = gap.joined("^")
        if first.text.isdigit() and gap.is_break:
            readings[f"{first.text} is a page's or a line's number"] = _Reading(0, 1, [])
        if last.kind == "word" and last.text not in self._compartments and 0 < len(first.text) < 3:
            name = f"{last.text}_{first.text}"
            readings[f"The name {name}"] = _Reading(1, 1, [last._replace(text=name)])
        return readings


def _shared(label: str) -> str:
    """A denominator that is a sum is likely the same under every numerator."""
    above, _, below = label.partition(" over ")
    return below if "+" in below and "+" not in above else label


def _unsigned(tokens: Sequence[Token]) -> list[Token]:
    return [token for k, token in enumerate(tokens) if k or token.is_operand]


def _ends_of_denominators(after: Sequence[Token]) -> list[int]:
    ends = []
    for end, following in enumerate([*after[1:], sign("\n")], 1):
        is_gap = following.is_spaced if following.is_operand else not following.is_sign("^", "/")
        if after[end - 1].is_operand and is_gap and shown(after[:end]) != "1":
            ends.append(end)
        if following.is_sign("\n", ","):
            break
    return ends[:_MOST_DENOMINATORS]
