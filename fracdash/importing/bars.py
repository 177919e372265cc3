"""Fractions whose bar a PDF has turned into a line break, a space or nothing."""

from collections.abc import Collection, Sequence

from fracdash.errors import quoted
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.names import FUNCTION_NAMES
from fracdash.importing.statements import Statement
from fracdash.importing.tokens import Token, group, shown, sign, terms_in

_MOST_DENOMINATORS = 5  # more buttons than this are not read


class Bars:
    """`totals` are names such as N, which nearly always divide and stand alone below the bar."""

    def __init__(self, compartments: Collection[str], totals: Collection[str], dialogue: Dialogue) -> None:
        self._compartments, self._totals, self._dialogue = compartments, totals, dialogue
        self._denominators: list[str] = []

    def settled(self, tokens: Sequence[Token], statement: Statement) -> list[Token]:
        done: list[Token] = []
        pending = list(reversed(tokens))
        while pending:
            token = pending.pop()
            is_break = token.is_sign("\n")
            after_operand = bool(done) and done[-1].is_operand
            if is_break and after_operand and pending and pending[-1].is_operand:
                self._settle(done, pending, statement, True)
            elif after_operand and token.is_operand and self._may_be_below(token, done, statement):
                pending.append(token)
                self._settle(done, pending, statement, False)
            elif not is_break:
                done.append(token)
        return done

    def _may_be_below(self, token: Token, done: Sequence[Token], statement: Statement) -> bool:
        last = done[-1]
        if token.kind == "number":
            return (
                statement.spelling != "typeset"
                or last.kind == "number"
                or (len(last.text) == 1 and token.text.isdigit())
            )
        if statement.spelling != "flattened" or last.text in FUNCTION_NAMES or token.text in FUNCTION_NAMES:
            return False
        if token.text in self._totals:
            return token.is_spaced or self._ends_in_compartment(done)
        is_constant = token.kind == "word" and token.text not in self._compartments
        return token.is_spaced and (is_constant and (self._ends_in_compartment(done) or last.text == "1"))

    def _ends_in_compartment(self, done: Sequence[Token]) -> bool:
        return done[-1].kind == "group" or done[-1].text in self._compartments

    def _settle(self, done: list[Token], pending: list[Token], statement: Statement, is_break: bool) -> None:
        """Moves what lies below the bar, or else the next factor, from `pending` to `done`."""
        rest = pending[:-60:-1]
        terms = terms_in(done[-120:])
        above = [token for k, token in enumerate(terms[-1]) if k or token.is_operand]
        ends = [] if statement.spelling == "typeset" else _ends_of_denominators(rest)
        end = self._known_end(rest, ends, done, statement, is_break)
        others: dict[str, list[Token]] = {}
        if end is None:
            top, first = shown(above), rest[0]
            others = {f"{top} times {shown([first])}": [*done, sign("*"), first]}
            if first.kind == "number" and first.text.isdigit() and first.text != "1":
                others[f"{top} to the power {first.text}"] = [*done, sign("^"), first]
            if (
                done[-1].kind == "word"
                and done[-1].text not in self._compartments
                and 0 < len(first.text) < 3
            ):
                name = f"{done[-1].text}_{first.text}"
                others[f"The name {name}"] = [*done[:-1], done[-1]._replace(text=name)]
            fractions = [f"{top} over {shown(rest[:end])}" for end in ends]
            longer = [*terms[-2], *terms[-1]] if len(terms) > 1 and ends and terms[-1][0].is_sign("+") else []
            longer = longer[bool(longer) and not longer[0].is_operand :]
            sums = [f"({shown(longer)}) over {shown(rest[:end])}" for end in ends[:2] if longer]
            question = (
                f"A fraction's bar or a script may be lost before {quoted(shown(rest[:6]))}. What was printed? "
                "If none fits, add / and brackets to the text."
            )
            choices = [*fractions, *sums, *others]
            key = f"bar {top} {shown(rest[:1])}"
            chosen = self._dialogue.ask(key, question, choices, statement.place)
            if chosen >= len(fractions) + len(sums):
                done[:] = others[choices[chosen]]
                pending.pop()
                return
            if chosen >= len(fractions):
                done[-len(longer) :] = [group(longer)]
            end = ends[chosen % len(ends) if chosen < len(ends) else chosen - len(ends)]
            if self._dialogue.is_answered(key):
                self._denominators.append(f"{top} over {shown(rest[:end])}")
        if end:
            done += [sign("/"), group(self.settled(rest[:end], statement))]
        else:
            done += [sign("*"), rest[0]]
        del pending[-(end or 1) :]
        if end and pending and pending[-1].is_operand:
            pending.append(sign("*"))

    def _known_end(
        self,
        rest: Sequence[Token],
        ends: Sequence[int],
        done: Sequence[Token],
        statement: Statement,
        is_break: bool,
    ) -> int | None:
        """How many tokens divide, if an answer about another place tells. 0 is none."""
        top = shown([token for k, token in enumerate(terms_in(done[-120:])[-1]) if k or token.is_operand])
        for end in ends:
            if f"{top} over {shown(rest[:end])}" in self._denominators:
                return end
        name = rest[0].text
        if not (ends and name in self._totals and (is_break or self._ends_in_compartment(done))):
            return None
        question = f"A fraction's bar may be lost in {quoted(f'{top} {name}')}. What does {name} do there, and in such places?"
        choices = ("It divides the term before it", "It multiplies", "Ask at each place")
        has_time = len(rest) > 1 and rest[1].kind == "group" and shown(rest[1].inner).startswith("t")
        return (1 + has_time, 0, None)[self._dialogue.ask(f"bar {name}", question, choices, statement.place)]


def _ends_of_denominators(rest: Sequence[Token]) -> list[int]:
    ends = []
    for end in range(1, len(rest) + 1):
        following = rest[end] if end < len(rest) else sign("\n")
        is_gap = following.is_sign("+", "-", "\n", ",", "*") or (following.is_operand and following.is_spaced)
        if rest[end - 1].is_operand and is_gap and shown(rest[:end]) != "1":
            ends.append(end)
        if following.is_sign("\n", ","):
            break
    return ends[:_MOST_DENOMINATORS]
