"""The spellings of one name, and how a name differs from a word of prose."""

import re
from collections.abc import Iterable
from itertools import accumulate, pairwise

from fracdash.models.notation import SECOND_FORMS
from fracdash.models.parser import FUNCTIONS, SYNONYMS, TOKEN
from fracdash.models.spelling import GREEK
from fracdash.remembering import remembered

LETTER = r"[^\W\d_]"
GREEK_LETTER = r"[Α-Ωα-ωϵϕϑϱϖϰ]"
NAME = rf"{LETTER}\w*"
LETTER_OF = {word: letter for letter, word in GREEK.items()}
GREEK_WORD = "|".join(sorted(LETTER_OF, key=len, reverse=True))
FUNCTION_NAMES = (
    {name: name for name in FUNCTIONS} | SYNONYMS | {"arctan": "atan", "log_10": "log10", "Heaviside": "step"}
)
ORDER_NAMES = ("α", "alpha")
GAMMAS = ("gamma", "Gamma", "Γ")  # the function, or a rate
TOTAL = re.compile(r"N_?[A-Za-z1-9]?")

_GREEK_WORD_AHEAD = re.compile(rf"^(?:{GREEK_WORD})(?![a-z]{{3}})")
_FIRST_FORMS = str.maketrans(SECOND_FORMS)
_SHORT_WORDS = {"is", "of", "in", "to", "at", "on", "as", "by", "be", "if", "or", "we", "an", "We", "In"}


def with_greek_letter(name: str) -> str:
    return _GREEK_WORD_AHEAD.sub(lambda word: LETTER_OF[word[0]], name)


@remembered(4096)
def folded(name: str) -> str:
    """What β_1, β1 and beta1 have in common."""
    return with_greek_letter(name).translate(_FIRST_FORMS).replace("_", "")


def matching(name: str, names: Iterable[str]) -> str | None:
    """The one of `names` that is meant by `name`, however it is spelled."""
    alike = [other for other in names if folded(other) == folded(name)]
    closest = [other for other in alike if with_greek_letter(other) == with_greek_letter(name)]
    return name if name in alike else next((found[0] for found in (closest, alike) if len(found) == 1), None)


def names_used(expression: str) -> list[str]:
    """In an exact expression, in order, without the time and the functions that it calls."""
    tokens = [token["name"] or token["sign"] or "" for token in TOKEN.finditer(expression.rstrip())]
    names = (
        name for name, following in pairwise([*tokens, ""]) if following != "(" or name not in FUNCTION_NAMES
    )
    return list(dict.fromkeys(name for name in names if re.match(r"[^\W\d]", name) and name != "t"))


def outside_brackets(text: str) -> str:
    depths = accumulate((character == "(") - (character == ")") for character in text)
    return "".join(character for character, depth in zip(text, depths, strict=True) if depth <= 0)


def subscripted(name: str, subscript: str) -> str:
    return name + subscript if "_" in name else f"{name}_{subscript}"


def is_prose(word: str) -> bool:
    if word in FUNCTION_NAMES or _GREEK_WORD_AHEAD.match(word):
        return False
    return word in _SHORT_WORDS or bool(
        re.fullmatch(r"[A-Za-z][a-zà-ÿ]{2,}", word) and re.search("[aeiouAEIOU]|.y.", word)
    )


def prose_in(text: str) -> list[str]:
    return [word for word in re.findall(rf"(?<![\w\\]){NAME}", text) if is_prose(word)]
