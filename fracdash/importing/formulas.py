"""From a formula as printed to the model file's syntax, asking where there are several readings."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from fracdash.errors import quoted
from fracdash.importing.bars import Bars
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.glue import Piece, Split, Vocabulary
from fracdash.importing.names import FUNCTION_NAMES, NAME, folded
from fracdash.importing.paper.reach import check_within_reach
from fracdash.importing.scripts import Scripts
from fracdash.importing.statements import MAX_NESTING, Statement, refusal, too_deep
from fracdash.importing.tokens import Token, group, shown, sign, terms_in, tokens_of, words_in
from fracdash.models.parser import MAX_LENGTH

_MOST_FACTORS = 2  # compartments in one term: a third is more likely a subscript
_MOST_INLINED = 2000  # calls in a model, since functions of functions can double it at every level
_GAMMAS = ("gamma", "Gamma", "Γ")
TOTAL = re.compile(r"N_?[A-Za-z]?|N_?[1-9]")


class Formulas:
    """`functions` are the text's own, such as f(I) = βI/(1 + I), which are written out where they are used."""

    def __init__(
        self,
        vocabulary: Vocabulary,
        scripts: Scripts,
        compartments: Collection[str],
        orders: Collection[str],
        functions: Mapping[str, Statement],
        dialogue: Dialogue,
    ) -> None:
        self._vocabulary, self._scripts, self._dialogue = vocabulary, scripts, dialogue
        self._compartments, self._orders, self._functions = compartments, orders, functions
        totals = {name for name in (*vocabulary.given, *vocabulary.seen, "N") if TOTAL.fullmatch(name)}
        self._bars = Bars(compartments, totals - set(compartments), dialogue)
        self._statement: Statement
        self._bound: Mapping[str, str] = {}
        self._depth = self._inlined = self._inside_functions = 0

    def exact(self, statement: Statement, bound: Mapping[str, str] | None = None) -> str:
        if statement.spelling == "exact":
            return statement.expression
        if len(statement.expression) > MAX_LENGTH:
            raise self._too_long(statement)
        check_within_reach(statement.expression, statement.place)
        if re.search(r"(?<![\w.])\d+,\d", re.sub(r"(min|max|mod) ?[({].*", "", statement.expression)):
            raise refusal(
                statement.place,
                f"{quoted(statement.expression)} has a comma in a number.",
                "Use a decimal point.",
            )
        outer = getattr(self, "_statement", statement), self._bound
        self._statement, self._bound = statement, bound or {}
        try:
            return self._sum(tokens_of(self._scripts.settled(statement), statement.place), Counter())
        finally:
            self._statement, self._bound = outer

    @staticmethod
    def _too_long(statement: Statement) -> Exception:
        cause = f"It comes to over {MAX_LENGTH} characters."
        return refusal(statement.place, cause, "Give its parts names of their own.")

    def _ask(self, key: str, question: str, choices: Sequence[str]) -> int:
        return self._dialogue.ask(key, question, choices, self._statement.place)

    def _sum(self, tokens: Sequence[Token], outer: Counter[str]) -> str:
        """`outer` counts the compartments that multiply the whole sum."""
        if self._depth > MAX_NESTING:
            raise too_deep(self._statement.place)
        self._depth += 1
        try:
            split = [token for term in terms_in(tokens) for token in self._with_words_split(term, outer)]
            text = "".join(
                self._term(term, outer) for term in terms_in(self._bars.settled(split, self._statement))
            )
        finally:
            self._depth -= 1
        if len(text) > MAX_LENGTH:
            raise self._too_long(self._statement)
        return re.sub(r"^ ([-+]) ", lambda lead: lead[1].strip("+"), text)

    def _splits(self, word: str) -> list[Split]:
        if word in self._bound:
            return [(Piece(word, word),)]
        return self._vocabulary.splits(word, self._statement.spelling == "typeset")

    def _with_words_split(self, term: Sequence[Token], outer: Counter[str]) -> list[Token]:
        factors = outer + self._compartments_in(term)
        has_stars = any(token.is_sign("*") for token in term)
        done: list[Token] = []
        for k, token in enumerate(term):
            if token.kind != "word":
                done.append(token)
                continue
            pieces = self._chosen_split(token.text, factors, factors - outer, has_stars)
            words = [
                part
                for n, piece in enumerate(pieces)
                for part in self._spelled(piece, token.is_spaced and not n)
            ]
            is_followed = k + 1 < len(term) and (term[k + 1].kind == "group" or term[k + 1].is_sign("^"))
            if (
                len(pieces) > 1
                and done
                and done[-1].is_sign("/")
                and not is_followed
                and self._is_one_divisor(pieces)
            ):
                words = [group(words)]
            done += words
        return done

    def _is_one_divisor(self, pieces: Split) -> bool:
        return not any(piece.name in self._compartments for piece in pieces)

    def _spelled(self, piece: Piece, is_spaced: bool) -> list[Token]:
        word = Token("word", piece.name, is_spaced)
        if not piece.is_raised:
            return [word]
        order = next(order for order in self._vocabulary.lost_orders if order in piece.spelled[1:])
        self._dialogue.note(f"{order} after a parameter is read as its power.", self._statement.place)
        return [word, sign("^"), Token("word", order)]

    def _compartments_in(self, term: Sequence[Token]) -> Counter[str]:
        """Those that are factors, on the likeliest reading."""
        names = (
            piece.name
            for before, token in zip([sign("*"), *term], term, strict=False)
            if token.kind == "word" and not before.is_sign("/", "^", "\n")
            for piece in self._splits(token.text)[0]
        )
        return Counter(name for name in names if name in self._compartments)

    def _chosen_split(self, word: str, factors: Counter[str], own: Counter[str], has_stars: bool) -> Split:
        splits, cost = self._splits(word), self._vocabulary.cost
        best = splits[0]
        is_settled = not cost(best)[1]
        rivals = [
            split
            for split in splits
            if cost(split)[: 5 if is_settled else 6] == cost(best)[: 5 if is_settled else 6]
        ]
        for k, (piece, following) in enumerate(zip(best, best[1:], strict=False)):
            if self._may_be_subscript(piece, following, factors, own, has_stars):
                name = piece.spelled + following.spelled
                name = (
                    name.replace(next(iter(self._vocabulary.lost_orders)), "", 1) if piece.is_raised else name
                )
                rivals.append(
                    (
                        *best[:k],
                        Piece(name, piece.spelled + following.spelled, False, piece.is_raised),
                        *best[k + 2 :],
                    )
                )
        if self._statement.spelling != "typeset" or "_" not in word:
            rivals += self._with_lost_square(best)
        readings = {
            " × ".join(piece.name + "^α" * piece.is_raised for piece in split): split for split in rivals
        }
        if len(readings) == 1:
            return best
        doubt = self._doubtful_part(list(readings.values()))
        return list(readings.values())[
            self._ask(f"glued {doubt[0]}", f"How is {quoted(doubt[0])} to be read?", doubt[1])
        ]

    @staticmethod
    def _doubtful_part(splits: Sequence[Split]) -> tuple[str, list[str]]:
        """Without the pieces at either end on which all agree, so that one answer serves every such word."""
        parts = [list(split) for split in splits]
        for end in (0, -1):
            while all(len(part) > 1 and part[end] == parts[0][end] for part in parts):
                parts = [part[1:] if end == 0 else part[:-1] for part in parts]
        labels = [" × ".join(piece.name + "^α" * piece.is_raised for piece in part) for part in parts]
        return "".join(piece.spelled for piece in parts[0]), [
            label if " " in label or "^" in label else f"The one name {label}" for label in labels
        ]

    def _may_be_subscript(
        self, piece: Piece, following: Piece, factors: Counter[str], own: Counter[str], has_stars: bool
    ) -> bool:
        if self._statement.spelling == "typeset" or piece.name in self._vocabulary.varying:
            return False
        if following.name == "t":
            return not self._inside_functions
        if following.name not in self._compartments:
            return False
        if piece.name in self._vocabulary.given:
            return own[following.name] > 1 and len(folded(piece.name)) == 1
        is_crowded = factors[following.name] > 1 or factors.total() > _MOST_FACTORS
        return has_stars or "_" in piece.spelled or (is_crowded and len(folded(piece.name)) == 1)

    def _with_lost_square(self, best: Split) -> list[Split]:
        for k, piece in enumerate(best):
            found = (
                None if piece.name in self._vocabulary.given else re.fullmatch(r"(.+)([23])", piece.spelled)
            )
            base = self._splits(found[1])[0] if found else ()
            if found and base and base[-1].name in self._compartments:
                return [(*best[:k], *base, *base[-1:] * (int(found[2]) - 1), *best[k + 1 :])]
        return []

    def _term(self, term: Sequence[Token], outer: Counter[str]) -> str:
        factors = outer + self._compartments_in(term)
        pending, text, is_divided = list(reversed(term)), "", False
        if pending and pending[-1].is_sign("+", "-", ","):
            text = {"+": " + ", "-": " - ", ",": ", "}[pending.pop().text]
        text += _as_factor(self._signed_power(pending, factors))
        while pending:
            if pending[-1].is_sign("*", "/"):
                is_divided = pending[-1].text == "/"
                text += pending.pop().text
                start = len(text)
                factor = self._signed_power(pending, Counter() if is_divided else factors)
                text += factor if is_divided else _as_factor(factor)
                continue
            factor = self._signed_power(pending, factors)
            if is_divided and self._division_covers(text[start:], factor):
                text = f"{text[:start]}({text[start:]}*{factor})"
            else:
                text, is_divided = f"{text}*{_as_factor(factor)}", False
        return text

    def _division_covers(self, divisor: str, factor: str) -> bool:
        question = f"Does the division by {quoted(divisor)} cover {quoted(factor)} too?"
        choices = (f"No: {factor} multiplies", f"Yes: divide by {divisor} × {factor}")
        return bool(self._ask(f"division {divisor} {factor}", question, choices))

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
        if (
            token.kind == "word"
            and len(pending) > 2
            and pending[-1].is_sign("^")
            and self._takes_next(token, pending[-3])
        ):
            pending[-3:] = [pending[-2], pending[-1], pending[-3]]  # as in I^2(t) and sin^2(x)
        if token.text == "e" and pending and pending[-1].is_sign("^") and self._is_euler(pending):
            pending.pop()
            return f"exp({_unbracketed(self._exponent(pending))})"
        text = self._atom(token, pending, factors)
        if not (pending and pending[-1].is_sign("^")):
            return text
        pending.pop()
        return f"{text}^{self._exponent(pending)}"

    def _takes_next(self, word: Token, token: Token) -> bool:
        if token.kind != "group":
            return False
        return self._is_function(word.text, token) or bool(re.match(r"t( ?-|$)", shown(token.inner)))

    def _is_euler(self, pending: Sequence[Token]) -> bool:
        exponent = shown(pending[-2:-1]).strip("() ")
        if "e" in self._bound or exponent in self._orders:
            return False
        if "e" not in self._vocabulary.given:
            return True
        is_written_exactly = "*" in self._statement.expression and self._statement.spelling != "typeset"
        choices = ("Euler's number, 2.718…", "The model's own e")
        return not (
            exponent.isdigit() or is_written_exactly and not exponent.startswith("-")
        ) and not self._ask("e", "What is the e that is raised to a power?", choices)

    def _exponent(self, pending: list[Token]) -> str:
        if self._depth > MAX_NESTING:
            raise too_deep(self._statement.place)
        is_open = bool(pending) and pending[-1].is_sign("-")
        self._depth, self._inside_functions = self._depth + 1, self._inside_functions + 1
        try:
            taken = [pending.pop() for _ in range(min(1 + is_open, len(pending)))]
            while len(pending) > 1 and pending[-1].is_sign("^"):
                taken += [pending.pop(), pending.pop()]
            if taken and taken[-1].text in FUNCTION_NAMES and pending and pending[-1].kind == "group":
                taken.append(pending.pop())
            while is_open and pending and pending[-1].kind == "word" and not pending[-1].is_spaced:
                question = f"Does the exponent {quoted(shown(taken))} take in {pending[-1].text} too?"
                if self._ask(f"exponent {shown(taken)} {pending[-1].text}", question, ("Yes", "No")):
                    break
                taken.append(pending.pop())
            text = self._sum(taken, Counter())
        finally:
            self._depth, self._inside_functions = self._depth - 1, self._inside_functions - 1
        return _bracketed(text)

    def _atom(self, token: Token, pending: list[Token], factors: Counter[str]) -> str:
        if token.kind == "number":
            return token.text
        if token.kind == "group":
            return _bracketed(self._sum(token.inner, factors))
        name = token.text
        if name in self._bound:
            return self._bound[name]
        following = pending[-1] if pending and pending[-1].kind == "group" else None
        if following and (call := self._call(name, following)):
            pending.pop()
            return call
        if (
            name in FUNCTION_NAMES
            and name not in (*_GAMMAS, *self._vocabulary.given)
            and pending
            and pending[-1].is_operand
        ):
            return self._unbracketed_call(name, pending)
        if name in self._functions:
            return self._written_out(name, self._functions[name].arguments)
        if name in ("π", "pi") and self._inside_functions and self._statement.spelling == "typeset":
            return "pi"
        return name

    def _unbracketed_call(self, name: str, pending: list[Token]) -> str:
        """cos ωt takes the factors that follow, up to a compartment."""
        inner = [pending.pop()]
        while pending and pending[-1].is_operand and pending[-1].text not in self._vocabulary.varying:
            inner.append(pending.pop())
        text = f"{FUNCTION_NAMES[name]}({self._arguments(group(inner))})"
        self._dialogue.note(f"{name} has no brackets, and is read as {text}.", self._statement.place)
        return text

    def _arguments(self, bracket: Token) -> str:
        self._inside_functions += 1
        try:
            return self._sum(bracket.inner, Counter())
        finally:
            self._inside_functions -= 1

    def _is_function(self, name: str, bracket: Token) -> bool:
        if name not in _GAMMAS:
            return name in FUNCTION_NAMES and name not in self._vocabulary.given
        inside = {piece.name for word in words_in(bracket.inner) for piece in self._splits(word)[0]}
        if inside & set(self._vocabulary.varying) or inside == {"t"}:
            return False
        if name in self._vocabulary.given or name in self._vocabulary.seen:
            return bool(inside) and inside <= {*self._orders} and not bracket.is_spaced
        choices = ("The gamma function", f"A parameter {name}, times the bracket")
        is_plain = inside <= {*self._orders} or name != "gamma"
        return (
            is_plain
            and bool(inside & {*self._orders})
            or not self._ask(f"function {name}", f"What is {name} before a bracket?", choices)
        )

    def _call(self, name: str, bracket: Token) -> str | None:
        """None if the bracket multiplies the name."""
        inside = shown(bracket.inner)
        if name in self._functions:
            return self._written_out(
                name,
                [
                    self._sum([t for k, t in enumerate(part) if k or not t.is_sign(",")], Counter())
                    for part in _arguments_of(bracket)
                ],
            )
        if self._is_function(name, bracket):
            return f"{'Gamma' if name in _GAMMAS else FUNCTION_NAMES[name]}({self._arguments(bracket)})"
        if inside == "t" and "t" in self._bound:
            inside = self._bound["t"]
        is_lagged = re.match(r"\(?t ?[-+]", inside)
        if name in self._vocabulary.varying:
            if inside == "0":
                return f"{name}(0)"
            return (
                name
                if inside == "t"
                else f"{name}({_unbracketed(self._arguments(bracket))})"
                if is_lagged
                else None
            )
        if inside == "t" or (is_lagged and not self._inside_functions):
            return self._of_time(name, inside)
        if "," in (token.text for token in bracket.inner):
            raise self._undefined(name, inside)
        return None if name in self._vocabulary.given else self._of_state(name, bracket)

    def _of_time(self, name: str, inside: str) -> str | None:
        if inside != "t":
            choices = (f"{name} times ({inside})", f"The constant {name}")
            question = f"{name}({inside}) may be a function of the time, which is not given. Define it in the text, or read it as:"
            return name if self._ask(f"lagged {name}", question, choices) else None
        if name in self._vocabulary.given:
            self._dialogue.note(
                f"{name}(t) is given as a number, and is held constant.", self._statement.place
            )
        elif not TOTAL.fullmatch(name):
            question = (
                f"{name}(t) is a function of the time that is not given. Define it on a line such as "
                f"“{name} = 0.2*step(t - 10)”, or:"
            )
            self._ask(
                "constant",
                question.replace(f"{name}(t) is", f"{name}(t) is"),
                ("Hold such functions constant",),
            )
        return name

    def _of_state(self, name: str, bracket: Token) -> None:
        """Brackets around a single term are needless in a product, so they may be a function's."""
        inside = {piece.name for word in words_in(bracket.inner) for piece in self._splits(word)[0]}
        is_fraction = (
            len(bracket.inner) == 3 and bracket.inner[0].kind == "group" and bracket.inner[1].is_sign("/")
        )
        is_nested = len(bracket.inner) == 1 and bracket.inner[0].kind == "group"
        if len(terms_in(bracket.inner)) > 1 or is_fraction or is_nested or name in self._vocabulary.seen:
            return
        if inside & set(self._vocabulary.varying):
            text = f"{name}({shown(bracket.inner)})"
            question = (
                f"{text} looks like a function that is not defined. Define it on a line such as "
                f"“{name}(x) = x/(1 + x)”, or:"
            )
            self._ask(f"function {name}", question, (f"Read {name} as a factor",))

    def _undefined(self, name: str, inside: str) -> Exception:
        cause = f"{name}({inside}) is a function that is not defined."
        return refusal(
            self._statement.place, cause, f"Define it on a line of its own: “{name}({inside}) = …”."
        )

    def _written_out(self, name: str, arguments: Sequence[str]) -> str:
        function = self._functions[name]
        if len(arguments) != len(function.arguments):
            cause = (
                f"{name} is defined with {len(function.arguments)} arguments, and used with {len(arguments)}."
            )
            raise refusal(self._statement.place, cause, "Make them agree.")
        self._inlined += 1
        if self._inlined > _MOST_INLINED:
            raise self._too_long(self._statement)
        bound = dict(zip(function.arguments, map(_bracketed, arguments), strict=True))
        self._vocabulary.see(bound)
        return _bracketed(self.exact(replace(function, place=self._statement.place), bound))


def _arguments_of(bracket: Token) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in bracket.inner:
        parts.append([]) if token.is_sign(",") else parts[-1].append(token)
    return parts


def _bracketed(text: str) -> str:
    return text if re.fullmatch(rf"{NAME}|[\d.]+", text) else f"({_unbracketed(text)})"


def _as_factor(text: str) -> str:
    """Without the brackets that a product has no need of."""
    outline = inner = _unbracketed(text)
    while "(" in outline:
        outline = re.sub(r"\([^()]*\)", "", outline)
    return text if re.search("[-+,]", outline) else inner


def _unbracketed(text: str) -> str:
    depth = 0
    for character in text[:-1]:
        depth += (character == "(") - (character == ")")
        if not depth:
            return text
    return text[1:-1] if text.startswith("(") else text
