"""Subscripts and superscripts that printing or copying has left in doubt, settled in a formula's text."""

import re
from collections.abc import Collection, Iterable

from fracdash.errors import quoted
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.formulas.glue import Vocabulary
from fracdash.importing.names import FUNCTION_NAMES, LETTER, NAME, subscripted
from fracdash.importing.statements import Statement, refusal
from fracdash.models.arithmetic import with_exponents

_SUPERSCRIPT = re.compile(rf"({NAME}) ?\^\((\(\w\)|{LETTER}\w{{0,7}}|\d)\)")
_LOST_EXPONENTIAL = re.compile(r"(?!(?<=[\d.])e-\d)e-(\w+|\([^()]*\)\w*)")


def plain_name(name: str) -> str:
    """S^h as S_h."""
    base, _, superscript = name.partition("^")
    return subscripted(base, superscript) if superscript else name


class Scripts:
    """`text` has all the formulas. `superscripted` are names such as S^h, which stand on a left side."""

    def __init__(
        self,
        text: str,
        superscripted: Iterable[str],
        orders: Collection[str],
        vocabulary: Vocabulary,
        dialogue: Dialogue,
    ) -> None:
        self._text, self._superscripted, self._orders = text, set(superscripted), orders
        self._vocabulary, self._dialogue = vocabulary, dialogue

    def settled(self, statement: Statement) -> str:
        text = statement.expression
        for name in self._superscripted:
            base, superscript = map(re.escape, name.split("^", 1))
            raised = rf"{base} ?\^ ?(?:\( ?{superscript} ?\)|{superscript}(?!\w))"
            text = re.sub(raised, f" {plain_name(name)} ", text)
        if statement.spelling == "typeset":
            text = _SUPERSCRIPT.sub(lambda found: self._labelled(found, statement), text)
        text = re.sub(rf"({NAME}) ?\^ ?\*", lambda star: f"{subscripted(star[1], 'star')} ", text)
        text = re.sub(rf"({NAME}) ?'(_\w+)?", lambda prime: self._primed(prime, statement), text)
        if "E" in self._vocabulary.given or "E1" in self._vocabulary.given:
            text = re.sub(r"(?<![\w.])(\d+\.?\d*)(?=E(?:\d|[-+]\d+ ?[*A-Za-z]))", r"\1 ", text)
        text = re.sub(rf"({NAME}) (\d\d?)(?![\d.])", self._joined, text)
        if statement.spelling != "typeset":
            text = self._with_lost_scripts(text, statement)
        return re.sub(r"(\w*)e ?(?=\^)", self._euler_apart, text)

    def _labelled(self, found: re.Match[str], statement: Statement) -> str:
        """β^h may be a name. A compartment's superscript is a power, and so is the same one elsewhere."""
        base, script = found[1], found[2].strip("() ")
        last = self._vocabulary.splits(base, True)[0][-1].name
        varying = "|".join(map(re.escape, self._vocabulary.varying))
        is_power = script in (*self._orders, "t") or last in (*self._vocabulary.varying, "e", *FUNCTION_NAMES)
        is_bracketed, has_first = found[2].startswith("("), f"{base}^(1)" in self._text
        if is_power or (script.isdigit() and not (is_bracketed or has_first)):
            return found[0]
        if re.search(rf"(?:{varying}) ?(?:\(t\))? ?\^\({re.escape(script)}\)", self._text):
            return found[0]
        question = f"Is the superscript in {base}^{script} a power, or part of the name?"
        key = "superscript" if script.isdigit() else f"superscript {script}"
        if self._dialogue.ask(key, question, ("Part of the name", "A power"), statement.place):
            return found[0]
        return f"{subscripted(base, script.replace(' ', ''))} "

    def _primed(self, found: re.Match[str], statement: Statement) -> str:
        name = subscripted(found[1] + (found[2] or ""), "prime")
        if found[1] in self._vocabulary.varying and name not in self._vocabulary.given:
            cause = f"It has the derivative {found[1]}' on a right side, which is out of reach."
            raise refusal(statement.place, cause, "Solve the equations for their derivatives.")
        return f"{name} "

    def _joined(self, found: re.Match[str]) -> str:
        """A subscript after a space, as in L s, where that gives a known name."""
        is_own_name = found[2] in self._vocabulary.given
        last = self._vocabulary.splits(found[1] + found[2], False)[0][-1]
        is_joined = (
            last.name in self._vocabulary.given and len(last.spelled) > len(found[2]) and not is_own_name
        )
        return found[1] + found[2] if is_joined else found[0]

    def _euler_apart(self, found: re.Match[str]) -> str:
        last = self._vocabulary.splits(found[0].strip(), False)[0][-1]
        is_part_of_name = last.name in self._vocabulary.given and last.spelled != "e"
        is_raised_rate = found.string[found.end() + 1 :].lstrip("( ")[:1] not in "-"
        return (
            found[0]
            if is_part_of_name or "_" in found[1][-1:] or (is_raised_rate and found[1])
            else f"{found[1]} e"
        )

    def _with_lost_scripts(self, text: str, statement: Statement) -> str:
        restored = with_exponents(text) if "^" not in text else text
        if restored != text:
            self._dialogue.note("A number after 10 is read as its exponent.", statement.place)
        text = re.sub(rf"({NAME})[ \n]([a-z]{{1,2}}\d?|\d[a-z]?)(?![a-z\d.])", self._joined, restored)
        for order in self._vocabulary.lost_orders:
            text = re.sub(rf"(?<={LETTER})({order}-1|1-{order})(?![\d.])", r"^(\1) ", text)
            text = re.sub(rf"(?<=\)){order}", f"^{order} ", text)
            text = re.sub(rf"({LETTER}{order})\n([a-z\d]{{1,2}}(?![a-z\d.]))", self._stacked, text)
        return _LOST_EXPONENTIAL.sub(lambda found: self._exponential(found, statement), text)

    def _stacked(self, found: re.Match[str]) -> str:
        """A subscript under the order comes out on the next line."""
        return found[0] if found[2] in self._vocabulary.varying else found[1] + found[2]

    def _exponential(self, found: re.Match[str], statement: Statement) -> str:
        word = re.search(r"\w*$", found.string[max(found.start() - 30, 0) : found.start()])
        last = self._vocabulary.splits(f"{word[0] if word else ''}e", False)[0][-1]
        is_typed = "*" in found.string and " - " not in found.string
        if last.name in self._vocabulary.given or len(last.spelled) > 2 or is_typed:
            return found[0]
        bracket, _, run = found[1].rpartition(")")
        pieces = list(self._vocabulary.splits(run, False)[0]) if run else []
        parts = [f"{bracket})"] * bool(bracket) + [piece.spelled for piece in pieces]
        ends = list(range(len(parts), 0, -1))
        if any(piece.name in self._vocabulary.varying for piece in pieces) or " - " not in found.string:
            choices = [f"exp(−{''.join(parts[:end])}) {''.join(parts[end:])}".strip() for end in ends]
            question = f"Superscripts may be lost here. What is {quoted(found[0])}?"
            chosen = self._dialogue.ask(
                found[0], question, [*choices, f"e minus {found[1]}"], statement.place
            )
            if chosen == len(ends):
                return found[0]
            ends = ends[chosen:]
        else:
            self._dialogue.note(f"{quoted(found[0])} is read as exp(−{found[1]}).", statement.place)
        return f" exp(-{''.join(parts[: ends[0]])}) {''.join(parts[ends[0] :])}"
