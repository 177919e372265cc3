"""Lines of text in plain characters: what a PDF gives, and what LaTeX is turned into."""

import re
import unicodedata
from typing import NamedTuple

from fracdash.importing.dialogue import Dialogue
from fracdash.importing.names import GREEK_LETTER, LETTER
from fracdash.importing.paper.glyphs import with_signs_restored
from fracdash.importing.statements import Place, Spelling
from fracdash.models.arithmetic import with_positive_exponents
from fracdash.models.notation import plain_characters

DOT = "•"  # before a name, for the dot above it
ACCENTS = {"\u0304": "bar", "\u0305": "bar", "\u0302": "hat", "\u0303": "tilde"}

_LOOSE_ACCENTS = {"¯": "\u0304", "ˉ": "\u0304", "ˆ": "\u0302", "˜": "\u0303", "˙": "\u0307", "¨": "\u0308"}
_LOOSE = "".join(_LOOSE_ACCENTS)
# A viewer may break the line after a subscript, or before an exponent or a prime.
_SPLIT_AT_A_SCRIPT = re.compile(
    r"\w ?\n ?(?:\( ?[0t] ?\)|')|(?:[×·x] ?|[=\s])10 ?\n[-−–] ?\d\d?(?![\d.])|× ?10 ?\n\d\d?(?![\d.])"
)
_TYPED_STAR = re.compile(rf"(?<={LETTER})\*(?= [-+−] | ?[)/=,]|\(t\)| ?$)")
_STAR = re.compile(rf"(?<={LETTER}|\d)[∗⋆]")


class Row(NamedTuple):
    """A tab parts the cells of a table."""

    text: str
    place: Place
    is_typeset: bool = False

    @property
    def spelling(self) -> Spelling:
        return "typeset" if self.is_typeset else "printed"


def printed_rows(text: str, dialogue: Dialogue) -> list[Row]:
    lines = enumerate(with_signs_restored(text, dialogue).split("\n"), 1)
    rows: list[Row] = []
    for number, line in lines:
        line = line.partition("#")[0]
        if rows and _SPLIT_AT_A_SCRIPT.search(f"{rows[-1].text[-20:]}\n{line[:20]}"):
            rows[-1] = Row(rows[-1].text.rstrip() + line.lstrip(), Place(rows[-1].place.first, number))
        else:
            rows.append(Row(line, Place(number, number)))
    return [row._replace(text=plain_row(row, dialogue)) for row in rows]


def plain_row(row: Row, dialogue: Dialogue) -> str:
    text = row.text if row.is_typeset else with_positive_exponents(row.text)
    text = _TYPED_STAR.sub("∗", text)
    if text.isascii():
        return text.replace(":=", "=")
    text = _with_stars(text, row.place, dialogue)
    text = re.sub(rf"([{_LOOSE}]) ?({LETTER})(?<!{LETTER}[{_LOOSE}][a-z])", _accent_after, text)
    text = re.sub(rf" ?([{_LOOSE}])", lambda accent: _LOOSE_ACCENTS[accent[1]], text)
    text = unicodedata.normalize("NFD", plain_characters(text))
    text = re.sub(rf"({LETTER})\u0307", rf"{DOT}\1", text)
    text = re.sub(rf"(?<!\w)({LETTER})\u0308(?![a-z]{{2}})", rf"{DOT}{DOT}\1", text)
    text = re.sub(
        rf"({GREEK_LETTER}|(?<!{LETTER})[A-Za-z]|[A-Z])([{''.join(ACCENTS)}])(?![a-z]{{2}})(_\w+|\d*)",
        _named,
        text,
    )
    return unicodedata.normalize("NFC", text).replace(":=", "=")


def _accent_after(found: re.Match[str]) -> str:
    return found[2] + _LOOSE_ACCENTS[found[1]]


def _named(found: re.Match[str]) -> str:
    return f" {found[1]}_{ACCENTS[found[2]]}{found[3].lstrip('_')} "


def _with_stars(text: str, place: Place, dialogue: Dialogue) -> str:
    """A raised star and the sign for times are one character."""

    def read(star: re.Match[str]) -> str:
        before = re.search(r"\w*$", text[max(star.start() - 20, 0) : star.start()])
        word = before[0] if before else ""
        if not re.search(LETTER, word):
            return "*"
        if re.match(r"\s*(?!\([t0]\))[\w(]", text[star.end() : star.end() + 20]):
            question = f"Is the ∗ in “{word}∗” a star on the name, or does it multiply?"
            if dialogue.ask("star", question, ("A star on the name", "It multiplies"), place):
                return "*"
        return "star " if "_" in word else "_star "

    return _STAR.sub(read, text)
