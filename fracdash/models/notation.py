"""The editor's own syntax, one statement to a line."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import groupby

from fracdash.errors import InputError, quoted
from fracdash.models.parser import FUNCTIONS, NAME, PRINTED_SIGNS, SYNONYMS, TOKEN

CALLABLE = {*FUNCTIONS, *SYNONYMS, "new"}

_NAME = rf"({NAME.pattern})(?:\(t\))?"
_ORDER = r"(?:\^\(?(?:α|alpha)\)?|α)"
_DERIVATIVES = [
    re.compile(rf"d{_ORDER}? ?{_NAME} ?/ ?dt{_ORDER}?"),
    re.compile(rf"D(?:_t)?(?:{_ORDER}(?:_t)? ?| ){_NAME}"),
    re.compile(rf"({NAME.pattern})['′’](?:\(t\))?"),
]
_LEFT_SIDES = {
    "equation": _DERIVATIVES,
    "definition": [re.compile(_NAME)],
    "infection": [re.compile(rf"new {_NAME}")],
    "history": [re.compile(rf"history {_NAME}")],
}
# These lines hold no expression of the model's names. What they say follows the name in a line's `names`.
_SETTINGS = {
    "order": re.compile(rf"order ({NAME.pattern}) ?= ?(.*)"),
    "group": re.compile(rf"group ({NAME.pattern}) ?= ?(.*)"),
    "default": re.compile(r"(operator|normalisation|power|order) ([^=]+)"),
}
_FLOW = re.compile(rf"({NAME.pattern})? ?(?:->|→) ?({NAME.pattern})? ?:(.*)")
_BRACKETS = str.maketrans("[]{}", "()()")
SECOND_FORMS = dict(zip("ϵϕϑϱϖςϰ", "εφθρπσκ", strict=True))  # one paper may use both forms, for two rates
_LOOKALIKES = str.maketrans(
    {"∆": "Δ", "∕": "/", "⁄": "/", "—": "-", "′": "'", "’": "'", "´": "'", "″": "''", "≔": "=", "≡": "="}
    | dict.fromkeys("\u200b\u200c\u200d\u2060\u2061\u2062\u2063\ufeff\u00ad", "")
)
_SCRIPTS = {"<super>": "^({})", "<sub>": "_{}"}


@dataclass(frozen=True)
class Line:
    """`kind` is flow, or a key of `_LEFT_SIDES` or `_SETTINGS`. Of a flow's two `names`, one may be empty."""

    number: int
    kind: str
    names: tuple[str, ...]
    expression: str


def plain_characters(text: str) -> str:
    """Without italics, and with raised and lowered characters written after ^ and _."""
    if text.isascii():
        return text
    pieces = []
    for form, run in groupby(text.translate(_LOOKALIKES), lambda c: unicodedata.decomposition(c).split()[:1]):
        plain = "".join(map(_plain_character, run))
        pieces.append(_SCRIPTS.get("".join(form), "{}").format(plain))
    return unicodedata.normalize("NFC", "".join(pieces)).translate(PRINTED_SIGNS)


def _plain_character(character: str) -> str:
    form, _, code = unicodedata.decomposition(character).partition(" ")
    upright = chr(int(code, 16)) if form == "<font>" else character
    if form == "<fraction>":
        return f"({unicodedata.normalize('NFKC', character).replace('⁄', '/')})"
    return upright if upright in SECOND_FORMS else unicodedata.normalize("NFKC", upright)


def tidy_lines(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines without comments, with a paper's italics and signs made plain.

    A line that starts with + or − goes on from the one before, as long equations do in print.
    """
    pending: tuple[int, str] | None = None
    for number, raw in enumerate(text.splitlines(), 1):
        plain = plain_characters(raw.partition("#")[0])
        line = " ".join(plain.translate(_BRACKETS).split()).rstrip(",;.")
        if pending and re.match(r"\+|-(?!>)", line):
            pending = pending[0], f"{pending[1]} {line}"
        elif line:
            if pending:
                yield pending
            pending = number, line
    if pending:
        yield pending


def flow_or_setting(number: int, text: str) -> Line | None:
    if flow := _FLOW.fullmatch(text):
        return Line(number, "flow", (flow[1] or "", flow[2] or ""), flow[3].strip())
    for kind, pattern in _SETTINGS.items():
        if setting := pattern.fullmatch(text):
            return Line(number, kind, (setting[1], setting[2]), "")
    return None


def classify(number: int, text: str, field: str) -> Line:
    if line := flow_or_setting(number, text):
        return line
    left, equals, right = (part.strip() for part in text.partition("="))
    for kind, patterns in _LEFT_SIDES.items():
        for pattern in patterns if equals else ():
            if found := pattern.fullmatch(left):
                return Line(number, kind, (found[1],), right)
    mend = "Write an equation “D S = …”, a flow “S -> I: …” or a definition “N = …”."
    raise on_line(number, InputError(field, f"{quoted(text)} is not understood.", mend))


def on_line(number: int | None, error: InputError) -> InputError:
    error.line = number
    return error


def with_products(line: Line, varying: Collection[str], declared: Collection[str], field: str) -> str:
    """The line's expression with * between factors that stand side by side, as in β S (1 − I).

    `varying` are the names that may take a time, and `declared` all the model's names.
    """
    text, pieces = line.expression, []
    tokens = list(TOKEN.finditer(text))
    after_division = [False]  # for each open bracket
    for before, token in zip([None, *tokens], tokens, strict=False):
        word = token[0].strip()
        if before and _stand_side_by_side(before, token, varying, declared):
            if after_division[-1]:
                cause = f"It is not clear whether the division covers {quoted(word)} too."
                raise on_line(line.number, InputError(field, cause, "Add brackets, or write * there."))
            pieces.append("*")
        pieces.append(word if pieces and pieces[-1] == "*" else token[0])
        if word == "(":
            after_division.append(False)
        elif word == ")" and len(after_division) > 1:
            after_division.pop()
        elif word in ("/", "*", "+", "-", ","):
            after_division[-1] = word == "/"
    return "".join(pieces)


def _stand_side_by_side(
    before: re.Match[str], token: re.Match[str], varying: Collection[str], declared: Collection[str]
) -> bool:
    if not (before["name"] or before["number"] or before["sign"] == ")"):
        return False
    if token["sign"] == "(":
        return not _is_call(before["name"], token.string[token.start() :], varying, declared)
    return bool(token["name"] or (token["number"] and not before["number"]))


def _is_call(name: str | None, rest: str, varying: Collection[str], declared: Collection[str]) -> bool:
    """Whether `name` before the bracket that starts `rest` takes it as an argument, or multiplies it.

    beta(t) counts as a call, so that it is refused and not read as beta times t.
    """
    if name is None or name not in declared:
        return name in CALLABLE
    return bool(re.match(r"\s*\(\s*(t\b|0\s*\))" if name in varying else r"\(\s*t\s*\)", rest))
