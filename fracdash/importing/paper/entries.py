"""The parts of a table's entry other than its value: the symbol and the description."""

import re
from collections.abc import Collection

from fracdash.importing.names import GREEK_LETTER, folded, is_prose, prose_in
from fracdash.importing.paper.left_sides import REACH, Named, named_in
from fracdash.importing.paper.quantities import CITATION

MOST_WORDS = 60  # or cells, in a row; more is a paragraph
NUMERIC = re.compile(r"[-(\[≈~ ]*\.?\d")
SOURCE = re.compile(r"(?i)\b(assum|fitt|estimat|calculat|calibrat|variab|varie|chosen|dimensionless)\w*\W*$")

_LONGEST_LABEL = 80
_AUTHOR_AND_YEAR = re.compile(
    r"(?:(?:[A-Z][^\W\d]+(?:,| and| &)? ){1,3}(?:et al\.?,? )?\(?|\()(?:19|20)\d\d[a-z]?\)[a-z]?"
    r"|(?:[A-Z][^\W\d]+ )?et al\.?,? (?:19|20)\d\d"
)


def without_citations(text: str) -> str:
    return CITATION.sub(" ", _AUTHOR_AND_YEAR.sub(" ", text))


def label_from(text: str) -> str:
    words = re.sub(r"\\\w+|[{}]", " ", without_citations(text[: 4 * _LONGEST_LABEL]))
    label = SOURCE.sub("", " ".join(words.split())).strip(" ,;.:-")
    label = re.sub(
        r"^(?:(?:is|denotes|represents|being|and|Assumed|Fitted|Estimated)\b ?)?(?:the )?", "", label
    )
    label = label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1].rpartition(" ")[0] + "…"
    return (label[0].upper() if label[0].isascii() else label[0]) + label[1:] if prose_in(label) else ""


class Symbols:
    """`formulas` is the text of the model's right sides, which tells a symbol from a word."""

    def __init__(self, formulas: str, names: Collection[str]) -> None:
        self._words = {folded(word) for word in (*re.findall(r"\w+", formulas), *names)}
        self._letters = formulas.replace("_", "")

    def is_used(self, name: str) -> bool:
        is_glued = len(name) <= 4 - is_prose(name) and name in self._letters
        return is_glued or not self._words.isdisjoint((folded(name), folded(name).removesuffix("0")))

    def one(self, text: str) -> Named | None:
        text = text.strip(" :")
        symbol = named_in(text) if len(text) < REACH else None
        if not symbol or symbol.start or symbol.word:
            return None
        name = symbol.name.partition("^")[0]
        is_short = len(folded(name)) <= 2 or "_" in name or re.match(GREEK_LETTER, folded(name))
        return symbol if self.is_used(name) or (is_short and not is_prose(name)) else None

    def listed(self, text: str) -> list[Named]:
        """As in β₁, β₂."""
        found = [self.one(part) for part in re.split(r",(?![^()]*\))|=", text[:REACH])]
        return [symbol for symbol in found if symbol] if all(found) else []
