"""A formula's sums, products and powers, with every * and bracket written."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from fracdash.budget import afford
from fracdash.errors import InputError, quoted
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.formulas.bars import Bars
from fracdash.importing.formulas.calls import Calls
from fracdash.importing.formulas.glue import Vocabulary
from fracdash.importing.formulas.scripts import Scripts
from fracdash.importing.formulas.tokens import Token, shown, terms_in, tokens_of
from fracdash.importing.formulas.words import Words
from fracdash.importing.names import FUNCTION_NAMES, GAMMAS, NAME, outside_brackets
from fracdash.importing.reach import check_within_reach
from fracdash.importing.statements import MAX_NESTING, Statement, refusal, too_deep
from fracdash.models.parser import MAX_LENGTH

_MOST_WRITTEN_OUT = 200_000  # characters, since functions of functions can double a model at every level
_JOINTS = {"+": " + ", "-": " - ", ",": ", "}


@dataclass
class Formulas:
    """What the formulas of one text share. `functions` are its own, such as f(I) = βI/(1 + I)."""

    vocabulary: Vocabulary
    compartments: Collection[str]
    orders: Collection[str]
    functions: Mapping[str, Statement]
    scripts: Scripts
    bars: Bars
    dialogue: Dialogue
    depth: int = 0
    written_out: int = 0

    def exact(self, statement: Statement, arguments: Mapping[str, str] | None = None) -> str:
        if statement.spelling == "exact":
            return statement.expression
        text = statement.expression
        if len(text) > MAX_LENGTH or self.written_out > _MOST_WRITTEN_OUT:
            raise _too_long(statement)
        check_within_reach(text, statement.place)
        if re.search(r"(?<![\w.])\d+,\d", re.sub(r"(min|max|mod) ?[({].*", "", text)):
            raise refusal(statement.place, f"{quoted(text)} has a comma in a number.", "Use a decimal point.")
        tokens = tokens_of(self.scripts.settled(statement), statement.place)
        return _Formula(self, statement, arguments or {}).sum(tokens, Counter())


class _Formula:
    """`pending` is what is left of a term, last first. `factors` counts the compartments that multiply it."""

    def __init__(self, shared: Formulas, statement: Statement, arguments: Mapping[str, str]) -> None:
        self._shared, self._statement, self._arguments = shared, statement, arguments
        self._vocabulary = shared.vocabulary
        self._words = Words(statement, shared.vocabulary, shared.compartments, shared.dialogue)
        self._calls = Calls(statement, shared.vocabulary, self._words, shared.orders, shared.dialogue)
        self._is_argument = False

    def _ask(self, key: str, question: str, *choices: str) -> int:
        return self._shared.dialogue.ask(key, question, choices, self._statement.place)

    @contextmanager
    def _deeper(self, is_argument: bool) -> Iterator[None]:
        if self._shared.depth > MAX_NESTING:
            raise too_deep(self._statement.place)
        outer, self._is_argument = self._is_argument, self._is_argument or is_argument
        self._shared.depth += 1
        try:
            yield
        finally:
            self._shared.depth, self._is_argument = self._shared.depth - 1, outer

    def sum(self, tokens: Sequence[Token], factors: Counter[str], is_argument: bool = False) -> str:
        afford()
        with self._deeper(is_argument):
            split = [
                t for term in terms_in(tokens) for t in self._words.split(term, factors, self._is_argument)
            ]
            terms = terms_in(self._shared.bars.settled(split, self._statement))
            text = "".join(self._term(term, factors + self._words.compartments_in(term)) for term in terms)
        if len(text) > MAX_LENGTH:
            raise _too_long(self._statement)
        return re.sub(r"^ ([-+]) ", lambda lead: lead[1].strip("+"), text)

    def _term(self, term: Sequence[Token], factors: Counter[str]) -> str:
        pending, divisor = list(reversed(term)), ""
        text = _JOINTS[pending.pop().text] if pending and pending[-1].is_sign(*_JOINTS) else ""
        text += _as_factor(self._signed_power(pending, factors))
        while pending:
            joint = pending.pop().text if pending[-1].is_sign("*", "/") else ""
            factor = self._signed_power(pending, Counter() if joint == "/" else factors)
            if joint == "/":
                text, divisor = f"{text}/{factor}", factor
            elif divisor and not joint and self._division_covers(divisor, factor):
                text, divisor = text.removesuffix(divisor), f"({_as_factor(divisor)}*{factor})"
                text += divisor
            else:
                text, divisor = f"{text}*{_as_factor(factor)}", ""
        return text

    def _division_covers(self, divisor: str, factor: str) -> bool:
        question = f"Does the division by {quoted(divisor)} cover {quoted(factor)} too?"
        choices = f"No: {factor} multiplies", f"Yes: divide by {divisor} × {factor}"
        return bool(self._ask(f"division {divisor} {factor}", question, *choices))

    def _signed_power(self, pending: list[Token], factors: Counter[str]) -> str:
        is_negative = False
        while pending and pending[-1].is_sign("+", "-"):
            is_negative ^= pending.pop().text == "-"
        if not pending or not pending[-1].is_operand:
            cause = f"{quoted(self._statement.expression)} is not a complete expression."
            raise refusal(self._statement.place, cause, "Check for a sign with nothing after it.")
        return "-" * is_negative + self._power(pending, factors)

    def _power(self, pending: list[Token], factors: Counter[str]) -> str:
        token = pending.pop()
        is_raised = len(pending) > 1 and pending[-1].is_sign("^")
        if is_raised and token.text == "e" and self._is_euler(shown(pending[-2:-1]).strip("()")):
            return f"exp({_unbracketed(self._exponent(pending))})"
        if is_raised and token.kind == "word" and pending[2:] and self._takes(token.text, pending[-3]):
            if token.text in FUNCTION_NAMES and shown(pending[-2:-1]) == "(-1)":
                cause = f"{token.text}^(-1) may be the inverse function."
                raise refusal(self._statement.place, cause, "Write atan(…), or 1/ before the function.")
            pending[-3:] = [pending[-2], pending[-1], pending[-3]]  # as in I^2(t) and sin^2(x)
        text = self._atom(token, pending, factors)
        return f"{text}^{self._exponent(pending)}" if pending and pending[-1].is_sign("^") else text

    def _takes(self, name: str, token: Token) -> bool:
        if token.kind != "group":
            return False
        return bool(re.match(r"t( ?-|$)", shown(token.inner))) or self._calls.is_function(name, token)

    def _is_euler(self, exponent: str) -> bool:
        if "e" in self._arguments or exponent in self._shared.orders:
            return False
        if "e" not in self._vocabulary.given:
            return True
        is_typed = "*" in self._statement.expression and self._statement.spelling != "typeset"
        if exponent.isdigit() or (is_typed and not exponent.startswith("-")):
            return False
        choices = "Euler's number, 2.718…", "The model's own e"
        return not self._ask("e", "What is the e that is raised to a power?", *choices)

    def _exponent(self, pending: list[Token]) -> str:
        pending.pop()
        is_open = bool(pending) and pending[-1].is_sign("-")
        taken = [pending.pop() for _ in range(min(1 + is_open, len(pending)))]
        while len(pending) > 1 and pending[-1].is_sign("^"):
            taken += [pending.pop(), pending.pop()]
        if taken and taken[-1].text in FUNCTION_NAMES and pending and pending[-1].kind == "group":
            taken.append(pending.pop())
        while is_open and pending and pending[-1].kind == "word" and not pending[-1].is_spaced:
            question = f"Does the exponent {quoted(shown(taken))} take in {pending[-1].text} too?"
            if self._ask(f"exponent {shown(taken)} {pending[-1].text}", question, "Yes", "No"):
                break
            taken.append(pending.pop())
        return _bracketed(self.sum(taken, Counter(), True))

    def _atom(self, token: Token, pending: list[Token], factors: Counter[str]) -> str:
        if token.kind != "word":
            return token.text or _bracketed(self.sum(token.inner, factors))
        name, has_bracket = token.text, bool(pending) and pending[-1].kind == "group"
        if name in self._arguments:
            if has_bracket and shown(pending[-1].inner) == "t":
                pending.pop()
            return self._arguments[name]
        if name in self._shared.functions:
            return self._written_out(self._shared.functions[name], pending.pop() if has_bracket else None)
        if has_bracket:
            return self._before_bracket(name, pending)
        is_function = name in FUNCTION_NAMES and name not in GAMMAS and name not in self._vocabulary.given
        if is_function and pending and pending[-1].is_operand:
            return self._unbracketed_call(name, pending)
        return name

    def _before_bracket(self, name: str, pending: list[Token]) -> str:
        meaning = self._calls.meaning(name, pending[-1], self._is_argument)
        if meaning == "factor":
            return name
        bracket = pending.pop()
        if meaning == "start":
            return f"{name}(0)"
        is_shifted = "t" in self._arguments and name in self._vocabulary.varying
        if meaning == "now" and not is_shifted:
            return name
        called = name if meaning != "function" else "Gamma" if name in GAMMAS else FUNCTION_NAMES[name]
        return f"{called}({_unbracketed(self.sum(bracket.inner, Counter(), True))})"

    def _unbracketed_call(self, name: str, pending: list[Token]) -> str:
        """cos ωt takes the factors that follow, up to a compartment."""
        inner = [pending.pop()]
        while pending and pending[-1].is_operand and pending[-1].text not in self._vocabulary.varying:
            inner.append(pending.pop())
        text = f"{FUNCTION_NAMES[name]}({self.sum(inner, Counter(), True)})"
        self._shared.dialogue.note(f"{name} has no brackets, and is read as {text}.", self._statement.place)
        return text

    def _written_out(self, function: Statement, bracket: Token | None) -> str:
        given = list(function.arguments)
        if bracket and shown(bracket.inner) != "t":
            parts: list[list[Token]] = [[]]
            for token in bracket.inner:
                parts.append([]) if token.is_sign(",") else parts[-1].append(token)
            given = [_bracketed(self.sum(part, Counter())) for part in parts]
        if len(given) != len(function.arguments):
            cause = f"{function.name} is defined with {len(function.arguments)} arguments, not {len(given)}."
            raise refusal(self._statement.place, cause, "For a product, write * before the bracket.")
        self._shared.written_out += len(function.expression)
        arguments = dict(zip(function.arguments, given, strict=True))
        return _bracketed(self._shared.exact(replace(function, place=self._statement.place), arguments))


def _too_long(statement: Statement) -> InputError:
    cause = f"It comes to over {MAX_LENGTH} characters."
    return refusal(statement.place, cause, "Give its parts names of their own.")


def _bracketed(text: str) -> str:
    return text if re.fullmatch(rf"{NAME}|[\d.]+", text) else f"({_unbracketed(text)})"


def _as_factor(text: str) -> str:
    """Without the brackets that a product has no need of."""
    inner = _unbracketed(text)
    return text if re.search("[-+,]", outside_brackets(inner)) else inner


def _unbracketed(text: str) -> str:
    depth = 0
    for character in text[:-1]:
        depth += (character == "(") - (character == ")")
        if not depth:
            return text
    return text[1:-1] if text.startswith("(") else text
