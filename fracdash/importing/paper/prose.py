"""What the words around a system say of its derivative."""

import re
from collections.abc import Sequence

from fracdash.importing.dialogue import Dialogue
from fracdash.importing.paper.rows import Row
from fracdash.importing.statements import Statement, refusal

_OPERATORS = {
    "Fabrizio": ("Caputo-Fabrizio", "caputo-fabrizio"),
    "Atangana|Baleanu": ("Atangana-Baleanu", "atangana-baleanu"),
    "Riemann|Liouville": ("Riemann-Liouville", None),
    "conformable": ("conformable", None),
    "Hadamard": ("Hadamard", None),
    "Hilfer": ("Hilfer", None),
    "fractal": ("fractal-fractional", None),
}


def operator_in_prose(rows: Sequence[Row], found: Sequence[Statement], dialogue: Dialogue) -> list[Statement]:
    """The words may be about another model, so their operator is offered and not taken."""
    is_fractional = any(s.kind == "equation" and s.order != "1" for s in found)
    if not is_fractional or any((s.kind, s.name) == ("setting", "operator") for s in found):
        return []
    named = {
        kind: row for words, kind in _OPERATORS.items() for row in rows if re.search(f"(?i){words}", row.text)
    }
    if not named:
        return []
    kinds, place = [*named, ("Caputo", "caputo")], next(iter(named.values())).place
    question = f"The text speaks of the {kinds[0][0]} derivative. Which is the model's?"
    choices = [label if operator else f"{label}, which is out of reach" for label, operator in kinds]
    label, operator = kinds[dialogue.ask("operator", question, choices, place)]
    if operator is None and dialogue.is_answered("operator"):
        raise refusal(
            place, f"The {label} derivative is out of reach.", "Remove those words to try Caputo's."
        )
    return [Statement("setting", "operator", operator or "caputo", place)]
