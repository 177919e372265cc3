"""Where a right side ends, among line breaks, punctuation, equation numbers and prose."""

import re
from collections.abc import Collection
from typing import NamedTuple

from fracdash.importing.names import FUNCTION_NAMES, LETTER, NAME, is_prose, prose_in
from fracdash.importing.paper.quantities import CITATION, NUMBER
from fracdash.importing.reach import CONDITION
from fracdash.models.parser import MAX_LENGTH

_NUMBERED = r"\( ?(?:[A-Z]\.?)?[1-9]\d{0,2}(?:\.\d{1,2}){0,2}[a-z]? ?\)"
_EQUATION_NUMBER = re.compile(
    rf"(?:…+|\.{{3,}})? ?(?:{_NUMBERED}|(?<=\s)\((?:i{{1,3}}|iv|vi{{0,3}})\))[\s,;.]*\Z"
)
_END = re.compile(
    r"[(\[{]|[)\]}]|[,;:=≈≥≤<>∈∀]|\.(?!\d)|(?<![\w\\])(?:where|with|and|for|if|is|when|subject|on|in|such)\b"
)
_INSIDE_NUMBER = re.compile(r"\d,\d|\d\. ?[-+*/)]")
_DOT_FOR_TIMES = re.compile(rf"(?<=[\w)])\.(?={LETTER}|\()|(?<=[\w)] )\.(?= [\w(])")
_TWO_WORDS = re.compile(rf"(?<!\w)(?=({NAME}) ({NAME}))")
_TABLE_ROW = re.compile(
    rf"{NAME}(?: ?\(0\))? +(?:\d*\.\d|{NUMBER} {NAME} \d)|{NAME}(?: ?\(0\))? +{NUMBER}(?:\S*$| "
    rf"+\S{{3}}|[/*]| \* 10)"
)
_LONGEST_SIDE = 2 * MAX_LENGTH  # as printed, with its spaces and what follows it on its line
_REMARK_LENGTH = 200  # characters that are looked at, to tell a remark in brackets from a factor
_OPENING, _CLOSING = "([{", ")]}"
_CONDITION = re.compile(r"[,;\s]*(?:(?:if|for|when)\b|\t)[^=\n]*?(?:[<>≤≥]|∈)")
_ALWAYS = re.compile(r"\bt ?(?:[>≥]=? ?(?:0|t_?0)(?![\d.])|∈ ?[\[(] ?0 ?,)|0 ?[<≤]")


class RightSide(NamedTuple):
    """A line break stays in `expression` where it may be a fraction's. `length` is how much text it took."""

    expression: str
    length: int
    dropped: list[str]


def without_equation_number(line: str) -> str:
    line = line.rstrip()
    number = _EQUATION_NUMBER.search(line, max(len(line) - 30, 0))
    before = line[: number.start()].rstrip() if number else ""
    word = re.search(rf"{NAME}\Z", before[-12:])
    if (
        not number
        or before.endswith(tuple("-+*/^"))
        or (word and word[0] in FUNCTION_NAMES and word[0] != "gamma")
    ):
        return line
    return before


def right_side(text: str, names: Collection[str], is_equation: bool) -> RightSide:
    expression, length, depth, is_closed, last = "", 0, 0, False, ""
    dropped: list[str] = []
    for found in re.finditer(r"[^\n]+", text):
        if len(expression) + len(found[0]) > _LONGEST_SIDE and (
            not expression or len(expression) > MAX_LENGTH
        ):
            return RightSide(expression or found[0], len(text), [])  # it is refused if the model needs it
        uncited = CITATION.sub(lambda citation: " " * len(citation[0]), found[0])
        line = _DOT_FOR_TIMES.sub("*", without_equation_number(uncited))
        body = line.strip(" \t")
        if not body.strip("{}") and not depth:
            continue
        if body[:1] == expression[-1:] and body[:1] in ("+", "-", "*"):
            expression = expression[:-1].rstrip()  # a sign may be repeated after a line break
        wants_more = not expression or expression[-1] in "-+*/^([{"
        is_joined = wants_more or body[:1] in "-+*/^)]}"
        if expression and not _goes_on(line, names, is_joined, is_closed, depth):
            break
        # A large bracket comes on a line of its own, and is no sign of a fraction.
        is_by_bracket = body in ("(", "[") or (last in (")", "]") and body[:1] != "N")
        end, depth = _end_of(line, depth, names)
        expression += " " if is_by_bracket or (is_joined and not wants_more) else "\n"
        expression, length = (expression + " ".join(line[:end].split())).strip(), found.start() + end
        is_closed, last = end < len(line), body
        dropped += [
            *CITATION.findall(found[0][:end]),
            "" if is_closed else uncited[len(line) :].strip(" \t,;."),
        ]
        if is_equation and _CONDITION.match(line, end) and not _ALWAYS.search(line, end):
            expression += f" {CONDITION}"
        if line[end:].strip(" \t,;."):
            break
    return RightSide(expression, length, [text for text in dropped if text])


def _goes_on(line: str, names: Collection[str], is_joined: bool, is_closed: bool, depth: int) -> bool:
    body = line[: _end_of(line, depth, names)[0]].strip(" \t")
    prose = [word for word in prose_in(body) if word not in names]
    if is_joined:
        is_described = _prose_start(line, names) < len(line) or ":" in line
        return not (line.lstrip()[:1] in "-*" and is_described and not re.search(r"[-+*/]", body[1:]))
    if depth:
        return not prose
    if not re.search(r"[-+*/]", body):
        prose += [word for word in prose_in(re.split("[,;.]", line)[0]) if word not in names]
    is_other = (
        "\t" in line.strip() or _TABLE_ROW.match(body) or re.search(r"[=:<>≤≥∈]|^\||^[^\s,;]+[,;]\S", line)
    )
    return bool(re.search(r"[\w(\[]", body)) and not (is_closed or prose or is_other)


def _prose_start(line: str, names: Collection[str]) -> int:
    """Where a sentence begins that runs to the end of the line."""
    signs = [found.end() for found in re.finditer(r"[+*/^]|-(?![a-z]{2})", line)]
    for found in _TWO_WORDS.finditer(line, signs[-1] if signs else 0):
        if all(is_prose(word) and word not in names for word in found.groups()):
            return found.start()
    return len(line)


def _end_of(line: str, depth: int, names: Collection[str]) -> tuple[int, int]:
    limit = _prose_start(line, names)
    for found in _END.finditer(line, 0, limit):
        start, rest = found.start(), line[found.end() : found.end() + _REMARK_LENGTH]
        if found[0] in _OPENING:
            if (
                not depth
                and re.search(r"[\w)]\s+$", line[max(start - 9, 0) : start])
                and _is_remark(rest, names)
            ):
                return start, depth
            depth += 1
        elif found[0] in _CLOSING and depth:
            depth -= 1
        elif found[0] in _CLOSING and re.search(r"[-+\w]", rest) and not prose_in(rest):
            continue  # refused by name, as is a decimal comma
        elif not (depth or found[0] in names or _INSIDE_NUMBER.match(line, max(start - 1, 0))):
            return start, depth
    return limit, depth


def _is_remark(after_bracket: str, names: Collection[str]) -> bool:
    words = prose_in(after_bracket.partition(")")[0])
    is_worded = re.match(r" ?(?:[a-z]{2,} [a-z]{2,}|[A-Z][a-z]{4,}|[a-z]{5,} ?\)[\s,.]*$)", after_bracket)
    return (
        bool(is_worded and words) and not set(words) & set(names) and not re.search(r"[+*/]", after_bracket)
    )
