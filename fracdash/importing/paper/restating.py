"""Other ways to state an equation or a value, put as “left side = right side”, one name at a time."""

import re
from collections.abc import Sequence

from fracdash.importing.names import GREEK_LETTER, NAME, is_prose, outside_brackets
from fracdash.importing.paper.left_sides import REACH, derivative_in
from fracdash.importing.paper.quantities import NUMBER
from fracdash.importing.paper.rows import Row

_LONGEST_LIST = 1000  # characters in its row
_SYMBOL = rf"{NAME}(?: ?\(0\))?"
_COLON = re.compile(rf"""(?<![\w"'])(["']?)({_SYMBOL})\1 ?: ?(?=-?\.?\d)""")
_TUPLES = re.compile(
    r"[(\[{]((?:[^=()\n]|\([t_0 ]+\))+)[)\]}] ?(\( ?0 ?\))? ?= ?[(\[{]((?:[^=()\n]|\([^=\n,]*\))+)[)\]}]"
)
_AND = r" ?(?:, ?and |, ?| and )"
_VALUE = rf"{NUMBER}(?: ?[*/] ?{NUMBER}(?: ?\^\(-?\d+\))?)?"
_RESPECTIVELY = re.compile(
    rf"(?<![\w)])({_SYMBOL}(?:{_AND}{_SYMBOL})+)( ?= ?| (?:are|be|as|to)[a-z ]{{0,20}})"
    rf"({_VALUE}(?:{_AND}{_VALUE})+)(?=[ ,]*respectively|[ .;]*$)"
)
_SPACED_SUBSCRIPT = re.compile(rf"(^|, )({GREEK_LETTER}|[A-CE-Z]) ([a-z0-9]{{1,2}})(?= ?=| [A-Z][a-z]{{2}})")


def restated(row: Row) -> Row:
    text = _COLON.sub(_equated, row.text)
    if not row.is_typeset:
        text = re.sub(r"\t=(?=[\d(])", "\t", _SPACED_SUBSCRIPT.sub(r"\1\2\3", text))  # a spreadsheet's =1/7
    if len(text) < _LONGEST_LIST:
        text = _RESPECTIVELY.sub(_respective, _TUPLES.sub(_tuples, text) if "=" in text else text)
    return row._replace(text=_with_derivative_alone(text))


def _equated(found: re.Match[str]) -> str:
    """β: 0.5, or "beta": 0.5."""
    return found[0] if is_prose(found[2]) and not found[1] else f"{found[2]} = "


def _paired(names: Sequence[str], values: Sequence[str]) -> str:
    is_paired = len(names) == len(values) > 1
    return ", ".join(f"{n.strip()} = {v}" for n, v in zip(names, values, strict=True)) if is_paired else ""


def _tuples(found: re.Match[str]) -> str:
    """(S(0), I(0)) = (990, 10), or [S I](0) = [990 10]."""
    names, values = (
        re.split("[,;]" if re.search("[,;]", found[0]) else " +", found[k].strip()) for k in (1, 3)
    )
    are_names = all(re.fullmatch(rf" ?{NAME} ?(?:'|\([t_0 ]+\))? ?", name) for name in names)
    return (are_names and _paired([name + (found[2] or "") for name in names], values)) or found[0]


def _respective(found: re.Match[str]) -> str:
    """β and γ are 0.5 and 0.2, respectively."""
    names, values = re.split(_AND, found[1]), re.split(_AND, found[3])
    others, names = names[: -len(values)], names[-len(values) :]
    is_list = all(map(is_prose, others)) and not any(map(is_prose, names))
    return (
        f"{', '.join(others)}, {_paired(names, values)}".lstrip(", ")
        if is_list and _paired(names, values)
        else found[0]
    )


def _with_derivative_alone(text: str) -> str:
    """D I + γI = Λ as D I = −(+ γI) + Λ."""
    left, equals, right = text.partition("=")
    for sign in re.finditer(r" ?[-+]", left[:REACH]) if equals else ():
        head, rest = left[: sign.start()], left[sign.start() :]
        derivative = derivative_in(head) if head.count("(") == head.count(")") else None
        if (
            derivative
            and not head[: derivative.start].strip()
            and not re.search(r"d ?t\b|[,;']", outside_brackets(rest))
        ):
            return f"{head} = -({rest.strip()}) + {right}"
    return text
