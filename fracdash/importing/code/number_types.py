"""Where NumPy's integers and booleans differ from the real numbers as which code is read."""

import re
from collections.abc import Iterator

from fracdash.importing.code.tree import Node
from fracdash.importing.code.values import Term, Unknown, Value, Vector

FRACTION_KEPT = "If this array holds integers, NumPy drops the fraction that is put in it. Here it is kept."
CONDITIONS_ADDED = "Two conditions that both hold add up to 2 here. As NumPy's booleans, they add up to 1."
_WHOLE_TYPE = re.compile(r"u?int\w*|bool\w*")
_KEEPS_TYPE = re.compile(r"(?:as)?array|\w+_like|(?:deep)?copy|ravel|flatten")


def typed(made: Value, function: str, given: list[Value], named: dict[str, Value], call: Node) -> Value:
    """What a call made, marked if NumPy would keep it as integers."""
    asked = given[-1] if function == "astype" else named.get("dtype")
    if asked is None:
        inherits = any(isinstance(x, Vector) and (x.of_integers or x.shape == "list") for x in given[:1])
        if inherits and _KEEPS_TYPE.fullmatch(function) and _all_whole(given[0]) and not _writes_a_real(call):
            _mark(made)
        return made
    name = asked.symbol.name if isinstance(asked, Term) and asked.symbol else str(asked)
    if _WHOLE_TYPE.fullmatch(name):
        is_truth = all(term.logical or term.value in (0, 1) for term in _terms(made))
        if not (is_truth if name.startswith("bool") else _all_whole(made)):
            raise Unknown(f"A number is turned into {name}.", soft=True)
        _mark(made)
    return made


def drops_a_fraction(old: Vector, new: Value) -> bool:
    return old.of_integers and _all_whole(old) and not _all_whole(new)


def is_condition(value: Value) -> bool:
    return any(term.logical for term in _terms(value))


def _terms(value: Value) -> Iterator[Term]:
    if isinstance(value, Term):
        yield value
    for item in value.items if isinstance(value, Vector) else ():
        yield from _terms(item)


def _all_whole(value: Value) -> bool:
    return all(term.logical or (term.value is not None and term.value.is_integer()) for term in _terms(value))


def _writes_a_real(call: Node) -> bool:
    return any(node.kind == "number" and not node.text.isdigit() for node in call.walk())


def _mark(value: Value) -> None:
    if isinstance(value, Vector):
        value.of_integers = True
        for item in value.items:
            _mark(item)
