"""What stands before an equals sign: a derivative in any usual spelling, or a name."""

import re
from typing import NamedTuple

from fracdash.errors import quoted
from fracdash.importing.names import GREEK_LETTER, LETTER, NAME, outside_brackets, subscripted
from fracdash.importing.paper.rows import DOT
from fracdash.importing.reach import check_within_reach
from fracdash.importing.statements import Place, refusal

REACH = 90  # characters, which hold the longest derivative

OPERATORS = {
    **dict.fromkeys(("C", "c", "Cap", "Caputo"), "caputo"),
    **dict.fromkeys(("CF", "CFC", "cf"), "caputo-fabrizio"),
    **dict.fromkeys(("AB", "ABC", "abc"), "atangana-baleanu"),
}
OTHER_OPERATORS = {
    **dict.fromkeys(("RL", "ABR", "CFR"), "a derivative of Riemann-Liouville's kind"),
    **dict.fromkeys(("FF", "FFP", "FFE", "FFM", "FFC"), "a fractal-fractional derivative"),
    **dict.fromkeys(("CPC", "PC"), "a proportional Caputo derivative"),
    "GL": "the Grünwald-Letnikov derivative",
    "MABC": "the modified Atangana-Baleanu derivative",
}

_KINDS = "|".join(sorted([*OPERATORS, *OTHER_OPERATORS], key=len, reverse=True))
_RAISED = rf"\^ ?(?:\((?:[^()=\n]|\([^()]*\)){{1,20}}\)|alpha|\d*\.?\d+|{LETTER}(?:_?[1-9])?)"
_BROUGHT_DOWN = rf"(?:{GREEK_LETTER}(?:_?[1-9])?|[a-su-z][1-9]?(?=\s)|[01]?\.\d+|2)"
_ORDER = rf"(?: ?{_RAISED}|{_BROUGHT_DOWN})"
_LIMITS = r"(?:(?:t0|0\+?|a\+?) ?, ?t|0? ?t(?![a-z]{2})|0 ?\+?|\*|_star)"
_STATE = rf"(?P<name>{NAME}(?: (?!dt)[a-z0-9]{{1,2}}(?!\w))?(?: ?\^ ?(?:\( ?\w+ ?\)|\w))?)(?: ?\( ?[tτ] ?\))?"
_BRACKETED = rf"[(\[{{]? ?{_STATE} ?[)\]}}]?"
_BY_TIME = rf"(?: ?/ ?|\s*)\(?[dD∂] ?[tτ]{_ORDER}?\)?"
_MARK = rf"\(_\w\^\w{{1,3}}\)|\^ ?\([\w -]{{1,8}}\)|\^\w{{1,4}}?|_\w{{1,6}}?|{_KINDS}|[0a]"
_MARKS = rf"(?P<marks>(?:(?:{_MARK})\s*){{0,3}})"  # before the D, as its operator and its lower limit
_SCRIPTS = rf"(?: ?_(?:\w+(?=[\s^(])|[t0*]))?(?P<order> ?{_RAISED})?(?: ?_(?:\w+(?=[\s(])|[t0*]))?"

_DERIVATIVES = [
    re.compile(pattern + r"\s*\Z")
    for pattern in (
        rf"{_MARKS}(?:\((?=d\w+(?:\(t\))?\)/))?[dD∂](?P<order>{_ORDER})? ?{_BRACKETED}{_BY_TIME}(?: ?\(t\))?",
        rf"{_MARKS}[dD∂](?P<order>{_ORDER})?{_BY_TIME}\s*{_BRACKETED}",
        rf"{_MARKS}(?:[D∂]|d(?=_t))(?= ?[_^]){_SCRIPTS}\s*{_BRACKETED}",
        rf"{_MARKS}D\s?{_LIMITS}?\s?(?P<order>{_BROUGHT_DOWN})\s*(?:{_LIMITS}|[Cc] )?\s*{_BRACKETED}",
        rf"{_MARKS}Dt\s+(?P<order>{GREEK_LETTER}\s)?{_BRACKETED}",
        rf"(?P<name>{NAME}) ?\(t\) ?(?P<order>'+)",
        rf"(?P<order>{DOT}+) ?{_STATE}",
        rf"(?P<name>{NAME}) ?(?P<order>'+)(?P<subscript>_\w+|\s?[A-Za-z0-9]{{1,2}}?)?\s?(?:\( ?t ?\))?",
        rf"(?P<name>{NAME}) ?(?P<order>\^\( ?\([^()]{{1,8}}\) ?\)) ?(?:\( ?t ?\))?",
    )
]
_BARE_DERIVATIVE = re.compile(rf"{_MARKS}D(?: |(?=\(\w+(?: ?\(t\))?\))(?!\([t0]\))){_BRACKETED}\s*\Z")
SYMBOL = rf"{NAME}(?: ?')?(?: ?\^ ?(?:\( ?\w+ ?\)|{LETTER}|\*))?"
_NAMED = re.compile(
    rf"(?:(?P<word>new|history) )?(?P<over>1 ?/ ?|\(\(1\)/\( ?)?(?P<name>{LETTER} [a-z](?= ?\( ?0 ?\))|"
    rf"{SYMBOL})(?(over) ?\){{0,2}})"
    r"(?P<inverse> ?\^ ?\(?-1\)?|-1)?(?: ?\((?P<arguments>(?:[\w ,;]|\(t\))+)\))?\s*\Z"
)


class Derivative(NamedTuple):
    """`order` is 1 for an ordinary derivative, and empty where a D has none. `kind` is such as ABC."""

    start: int
    name: str
    order: str
    kind: str
    is_partial: bool = False


class Named(NamedTuple):
    """`word` is new or history, if that stands before the name. `is_inverse` is for 1/γ."""

    start: int
    name: str
    arguments: tuple[str, ...]
    is_inverse: bool
    word: str


def derivative_in(text: str) -> Derivative | None:
    """The longest one that `text` ends with."""
    for start in _starts(text):
        for pattern in (*_DERIVATIVES, _BARE_DERIVATIVE):
            found = pattern.match(text, start)
            if found and _stands_apart(found, pattern is _BARE_DERIVATIVE):
                return _derivative(found)
    return None


def _starts(text: str) -> list[int]:
    return [found.start() for found in re.finditer(r"(?<![\w.'])\S", text)]


def _stands_apart(found: re.Match[str], is_bare: bool) -> bool:
    """The C or the D may be the last factor of the equation before."""
    marks = found.groupdict().get("marks") or ""
    if not (is_bare or "\n" in marks or marks.strip() in ("a", "c")):
        return not (marks and re.search(r"[-+*/^=] ?$", found.string[: found.start()]))
    return bool(re.search(r"(^|[\n\t,;:{]|\([\d.]+\))[ *>-]*$", found.string[: found.start()]))


def _derivative(found: re.Match[str]) -> Derivative:
    parts = {key: (text or "").strip() for key, text in found.groupdict().items()}
    order = re.sub(r"[\s^]", "", parts.get("order", ""))
    while order.startswith("(") and order.endswith(")"):
        order = order[1:-1]
    order, _, mark = order.partition(",") if order.partition(",")[2] in OPERATORS else (order, "", "")
    if order[:1] in (DOT, "'"):
        order = str(len(order))
    elif not order and (found.re in _DERIVATIVES[:2] or "∂" in found[0]):
        order = "1"
    kind = re.search(
        r"[A-Za-z-]*[A-Z]|\b[a-z]*c[a-z]*|Cap\w*", re.sub(r"_\w+? ", " ", parts.get("marks", ""))
    )
    name = symbol_name(parts["name"]) + parts.get("subscript", "")
    return Derivative(found.start(), name, order, kind[0] if kind else mark, "∂" in found[0])


def named_in(text: str) -> Named | None:
    for start in _starts(text):
        if found := _NAMED.match(text, start):
            arguments = tuple(re.findall(r"\w+", (found["arguments"] or "").replace("(t)", "")))
            is_inverse = bool(found["over"] or found["inverse"])
            return Named(start, symbol_name(found["name"]), arguments, is_inverse, found["word"] or "")
    return None


def symbol_name(symbol: str) -> str:
    """A superscript stays, as in S^h, for the resolver to tell from a power."""
    name = re.sub(r"[\s()]", "", symbol)
    if name.endswith(("'", "^*")):
        return subscripted(name.rstrip("'^*"), "prime" if name.endswith("'") else "star")
    return name


def check_left_side(left: Derivative, factor: str, right: str, place: Place) -> None:
    check_within_reach(right.replace("Δ", "∇") if left.is_partial else "", place)
    check_within_reach(factor, place, whole=True)
    choices = "fracdash has Caputo's, Caputo-Fabrizio's and Atangana-Baleanu's. Write D^α to use one of them."
    if left.kind and left.kind not in OPERATORS:
        what = OTHER_OPERATORS.get(left.kind, f"the operator {quoted(left.kind)}")
        raise refusal(place, f"It has {what}, which is out of reach.", choices)
    if re.fullmatch(r"[2-9]", left.order):
        raise refusal(
            place, "It has a derivative of second or higher order.", f"Make {left.name}' a compartment."
        )
    if not re.fullmatch(rf"|[\d.]+|{LETTER}\w*", left.order):
        what = "an order that varies" if "(t" in left.order else f"the order {quoted(left.order)}"
        raise refusal(place, f"It has {what}, which is out of reach.", choices)
    if re.search("[-+]", re.sub("[α-ω]-1|1-[α-ω]", "", outside_brackets(factor))):
        cause = f"The left side has more than the derivative of {left.name}: {quoted(factor)}."
        raise refusal(place, cause, "Move the rest to the right side.")
