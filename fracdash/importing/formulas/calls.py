"""What a name before a bracket is: a function, a value at some time, or a factor."""

import re
from collections.abc import Collection
from typing import Literal

from fracdash.importing.dialogue import Dialogue
from fracdash.importing.formulas.glue import Vocabulary
from fracdash.importing.formulas.tokens import Token, shown, terms_in
from fracdash.importing.formulas.words import Words
from fracdash.importing.names import FUNCTION_NAMES, GAMMAS, LETTER, TOTAL
from fracdash.importing.statements import Statement, refusal

Meaning = Literal["function", "now", "earlier", "start", "factor"]


class Calls:
    def __init__(
        self,
        statement: Statement,
        vocabulary: Vocabulary,
        words: Words,
        orders: Collection[str],
        dialogue: Dialogue,
    ) -> None:
        self._statement, self._vocabulary, self._words = statement, vocabulary, words
        self._orders, self._dialogue = set(orders), dialogue

    def _ask(self, key: str, question: str, *choices: str) -> int:
        return self._dialogue.ask(key, question, choices, self._statement.place)

    def meaning(self, name: str, bracket: Token, is_argument: bool) -> Meaning:
        """`is_argument` inside a function or an exponent, where ω(t − 1) is a product."""
        inside = shown(bracket.inner)
        if self.is_function(name, bracket):
            return "function"
        if name in self._vocabulary.varying and name not in self._vocabulary.constant:
            return self._of_varying(name, inside)
        if inside == "t":
            return self._of_the_time(name)
        if _is_lag(inside) and not is_argument:
            question = (
                f"{name}({inside}) may be a function of the time. Define it in the text, or read it as:"
            )
            choices = f"{name} times ({inside})", f"The constant {name}"
            return "now" if self._ask(f"lagged {name}", question, *choices) else "factor"
        if self._has_outside_arguments(inside):
            question = (
                f"{name}({inside}) looks like a function of something outside the model. What is to be done?"
            )
            return (
                "factor"
                if self._ask("outside", question, "Hold such functions constant", "They are products")
                else "now"
            )
        if any(token.is_sign(",") for token in bracket.inner):
            cause = f"{name}({inside}) is a function that is not defined."
            raise refusal(self._statement.place, cause, f"Define it on a line: “{name}({inside}) = …”.")
        if self._looks_like_a_function(name, bracket):
            question = f"{name}({inside}) looks like a function that is not defined. "
            question += f"Define it on a line such as “{name}(x) = x/(1 + x)”, or:"
            self._ask(f"function {name}", question, f"Read {name} as a factor")
        return "factor"

    def is_function(self, name: str, bracket: Token) -> bool:
        if name not in GAMMAS:
            return name in FUNCTION_NAMES and name not in self._vocabulary.given
        inside = self._words.names_in(bracket.inner)
        if inside & set(self._vocabulary.varying) or inside == {"t"}:
            return False
        is_of_the_order = bool(inside) and inside <= self._orders
        if name in self._vocabulary.given or name in self._vocabulary.seen:
            return is_of_the_order and not bracket.is_spaced
        if is_of_the_order:
            return True
        choices = "The gamma function", f"A parameter {name}, times the bracket"
        return not self._ask(f"function {name}", f"What is {name} before a bracket?", *choices)

    def _of_varying(self, name: str, inside: str) -> Meaning:
        if inside in ("t", "0"):
            return "now" if inside == "t" else "start"
        if re.fullmatch(LETTER, inside) and inside not in self._vocabulary.varying:
            choices = f"{name} at the time t", f"{name} times {inside}"
            return "factor" if self._ask(f"at {inside}", f"What is {name}({inside})?", *choices) else "now"
        return "earlier" if _is_lag(inside) else "factor"

    def _of_the_time(self, name: str) -> Meaning:
        if name in self._vocabulary.given:
            self._dialogue.note(f"{name}(t) is given as a number, and held constant.", self._statement.place)
        elif not TOTAL.fullmatch(name):
            question = f"{name}(t) is a function of the time that is not given. "
            question += f"Define it on a line such as “{name} = 0.2*step(t - 10)”, or:"
            self._ask("constant", question, "Hold such functions constant")
        return "now"

    def _has_outside_arguments(self, inside: str) -> bool:
        """Such as the temperature in μ(T)."""
        is_listed = re.fullmatch(rf"{LETTER}(?: ?, ?{LETTER})*", inside)
        return bool(is_listed) and not set(re.findall(LETTER, inside)) & self._vocabulary.given - {"t"}

    def _looks_like_a_function(self, name: str, bracket: Token) -> bool:
        """Brackets around a single term are needless in a product. LaTeX's fractions bring their own."""
        inner = bracket.inner
        if name in self._vocabulary.given or name in self._vocabulary.seen or len(terms_in(inner)) > 1:
            return False
        is_fraction = bool(inner) and inner[0].kind == "group"
        return not is_fraction and bool(self._words.names_in(inner) & set(self._vocabulary.varying))


def _is_lag(inside: str) -> bool:
    return bool(re.match(r"t ?[-+]", inside))
