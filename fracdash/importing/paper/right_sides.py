"""Where a right side ends, among line breaks, punctuation, equation numbers and prose."""

import re
from collections.abc import Collection
from typing import NamedTuple

from fracdash.importing.names import FUNCTION_NAMES, NAME, prose_in
from fracdash.importing.paper.quantities import CITATION, NUMBER

_NUMBERED = r"\( ?(?:[A-Z]\.?)?[1-9]\d{0,2}(?:\.\d{1,2}){0,2}[a-z]? ?\)"
_EQUATION_NUMBER = re.compile(
    rf"(?:…|\.{{3,}})? ?(?:{_NUMBERED}|\((?:i{{1,3}}|iv|vi{{0,3}})\)(?<=\s\(i\))?)[\s,;.]*\Z"
)
_END = re.compile(
    r"[(\[{]|[)\]}]|[,;:=≈≥≤<>∈∀]|\.(?!\d)|(?<![\w\\])(?:where|with|and|for|if|is|when|subject|on|in|such)\b"
)
_OPENING, _CLOSING = "([{", ")]}"
_CONDITION = re.compile(r"[,;\s]*(?:(?:if|for|when)\b|\t)[^=\n]*?(?:[<>≤≥]|∈)")
_ALWAYS = re.compile(r"\bt ?(?:[>≥]=? ?(?:0|t_?0)(?![\d.])|∈ ?[\[(] ?0 ?,)|0 ?[<≤]")


class RightSide(NamedTuple):
    """A line break stays in `expression` only between two factors. `length` is how much text it took."""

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
    expression, length, depth, is_closed = "", 0, 0, False
    dropped: list[str] = []
    for found in re.finditer(r"[^\n]+", text):
        cited = CITATION.sub(lambda citation: " " * len(citation[0]), found[0])
        line = without_equation_number(cited)
        body = line.strip(" \t")
        if not body.strip("{}"):
            continue
        wants_more = not expression or expression[-1] in "-+*/^([{"
        is_joined = wants_more or body[0] in "-+*/^)]"
        if expression and not _goes_on(line, names, is_joined, is_closed, depth):
            break
        end, depth = _end_of(line, depth, names)
        expression += (" " if is_joined else "\n") + " ".join(line[:end].split())
        expression, length = expression.strip(), found.start() + end
        dropped += CITATION.findall(found[0][:end]) + [cited[len(line) :].strip(" \t,;.")] * (
            end == len(line)
        )
        is_closed = end < len(line)
        if is_equation and _CONDITION.match(line, end) and not _ALWAYS.search(line, end):
            expression += " ⟨if⟩"
        if line[end:].strip(" \t,;."):
            break
    return RightSide(expression, length, [text for text in dropped if text])


def _goes_on(line: str, names: Collection[str], is_joined: bool, is_closed: bool, depth: int) -> bool:
    body = line[: _end_of(line, depth, names)[0]].strip(" \t")
    prose = [word for word in prose_in(body) if word not in names]
    if is_joined:
        is_bullet = len(prose) > 1 and not re.search(r"[-+*/]", body[1:]) or line.rstrip().endswith(":")
        return not (is_bullet or (re.match(r"\s*[-*]", line) and line[len(body) :].strip().startswith(":")))
    if depth:
        return not prose
    is_table_row = "\t" in body or re.match(
        rf"{NAME}(?: ?\(0\))? +{NUMBER}(?:\S*$| +\S{{3}}|[/*]| \* 10)", body
    )
    is_clause = re.search(r"[=:<>≤≥∈]", line) or re.match(r"[^\s,;]+[,;](?!\s|$)", line)
    return not (
        is_closed or prose or is_table_row or is_clause or not re.search(r"\w", body) or "|" in body[:1]
    )


def _end_of(line: str, depth: int, names: Collection[str]) -> tuple[int, int]:
    for found in _END.finditer(line):
        if found[0] in _OPENING:
            if not depth and re.match(r"\( ?[a-z]{2,} [a-z]{2,}|\( ?[A-Z][a-z]{4,}", line[found.start() :]):
                inside = prose_in(line[found.start() :].partition(")")[0])
                if inside and not set(inside) & set(names) and not re.search(r"[-+*/]", line[found.end() :]):
                    return found.start(), depth
            depth += 1
        elif found[0] in _CLOSING and depth:
            depth -= 1
        elif found[0] == "," and re.match(r"\d,\d", line[max(found.start() - 1, 0) :]):
            continue  # a decimal comma, which is refused by name
        elif found[0] == "." and re.match(r"\d\. ?[-+*/)]|.\.[*/^]", line[max(found.start() - 1, 0) :]):
            continue
        elif (
            not depth
            and found[0] not in names
            and (found[0] not in _CLOSING or not re.search(r"[-+]", line[found.end() :]))
        ):
            return found.start(), depth
    return len(line), depth
