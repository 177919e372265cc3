"""What all the formulas of a text tell about each of them."""

import re
from collections.abc import Collection, Iterator

from fracdash.importing.dialogue import Dialogue
from fracdash.importing.formulas.bars import Bars
from fracdash.importing.formulas.exact import Formulas
from fracdash.importing.formulas.glue import Vocabulary
from fracdash.importing.formulas.scripts import Scripts
from fracdash.importing.gathering import Gathered, is_number
from fracdash.importing.names import NAME, ORDER_NAMES, folded
from fracdash.importing.statements import Statement
from fracdash.models.parser import MAX_LENGTH

_SUBSCRIPT_BELOW = re.compile(r"\n[a-z]\b")
_WORD = re.compile(rf"(?<![\w^\\])({NAME})( ?\(| ?\^ ?\(?-)?")


def formulas_for(gathered: Gathered, typed: Collection[str], dialogue: Dialogue) -> Formulas:
    loose = [s for s in (*gathered.rates, *gathered.assignments.values()) if s.spelling != "exact"]
    text = " ".join(statement.expression for statement in loose)
    varying = {
        *gathered.compartments,
        *(name for name, s in gathered.assignments.items() if not is_number(s)),
    }
    varying |= {
        a for name, function in gathered.functions.items() if name in text for a in function.arguments
    }
    given = {*gathered.assignments, *gathered.functions, *typed, *gathered.order_names, "t"}
    has_superscripts = any("^" in rate.expression or rate.spelling == "typeset" for rate in gathered.rates)
    vocabulary = Vocabulary(varying - {"t"}, given, () if has_superscripts else sorted(gathered.order_names))
    vocabulary.constant = _constant_definitions(gathered)
    vocabulary.see([*filter(None, gathered.cells), *_totals(gathered.compartments)])
    vocabulary.see([name for statement in loose for name in _plain_to_see(statement, vocabulary)])
    orders = gathered.order_names or set(ORDER_NAMES) - given
    scripts = Scripts(text, gathered.superscripted, orders, vocabulary, dialogue)
    bars = Bars(gathered.compartments, dialogue)
    return Formulas(vocabulary, gathered.compartments, orders, gathered.functions, scripts, bars, dialogue)


def _constant_definitions(gathered: Gathered) -> set[str]:
    """Those in whose text there is no time, no compartment and no other definition."""
    defined = {name: s.expression for name, s in gathered.assignments.items() if not is_number(s)}
    marks = {name[0] for name in (*gathered.compartments, *defined)} | {"t"}
    return {name for name, text in defined.items() if not marks & set(re.sub(r"[a-z]{3,}", "", text))}


def _totals(compartments: Collection[str]) -> list[str]:
    """N, and such as Nh where compartments end in h."""
    return ["N", *(f"N{name[1:]}" for name in compartments if re.fullmatch(r"\w_?[A-Za-z]", name))]


def _plain_to_see(statement: Statement, vocabulary: Vocabulary) -> Iterator[str]:
    """Names that are one letter, or have a subscript and stand alone."""
    for word in _WORD.finditer(_SUBSCRIPT_BELOW.sub("", statement.expression[:MAX_LENGTH])):
        pieces = vocabulary.splits(word[1], statement.spelling == "typeset")[0]
        pieces = pieces[: -1 if word[2] else None]  # it may be a function, or Euler's number
        yield from (piece.name for piece in pieces if len(folded(piece.name)) == 1)
        if [piece.name for piece in pieces] == [word[1]] and re.search(r"\d|_|^N", word[1]):
            yield word[1]
