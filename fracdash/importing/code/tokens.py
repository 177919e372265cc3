"""MATLAB, Julia and R as tokens."""

import re
from typing import NamedTuple


class Token(NamedTuple):
    kind: str
    text: str
    line: int
    spaced: bool  # whether a space stands before it, which matters inside square brackets


_NUMBER = r"(?:[0-9][0-9_]*(?:\.(?![*/^'.])[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_ESCAPED = r'"(?:[^"\\\n]|\\.)*"?'
_SIGNS = r"[<>=!]=|&&|\|\||\*\*|\S"
_RULES = {  # what is skipped, comment, number, name, string, sign
    "MATLAB": (
        r"\.\.\..*\n?|%\{[ \t]*\n(?s:.*?)(?:%\}|\Z)",
        r"[%#].*",
        _NUMBER,
        r"[^\W\d]\w*",
        r'"[^"\n]*"?|' + r"(?<![\w)\]}'.])'(?:[^'\n]|'')*'?",
        rf"\.[*/^']|[-+*/~]=|{_SIGNS}",
    ),
    "Julia": (
        r"#=(?s:.*?)(?:=#|\Z)",
        r"#.*",
        rf"{_NUMBER}(?:f-?[0-9]+)?",
        r"@\.|@?[^\W\d][\w\u0300-\u036f′₊]*(?:!(?!=))?",
        rf'"""(?s:.*?)(?:"""|\Z)|{_ESCAPED}|' + r"(?<![\w)\]}'.])'\\?.'",
        rf"\.\.\.|::|->|=>|\|>|<:|//|\.?[-+*/^<>=!]=|\.[-+*/^<>=]|{_SIGNS}",
    ),
    "R": (
        r"[\w.]{1,40}:::?",
        r"#.*",
        r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?L?",
        r"(?:[^\W\d]|\.)[\w.]*|`[^`\n]*`",
        r'"(?:[^"\\]|\\.)*"?|' + r"'(?:[^'\\\n]|\\.)*'?",
        rf"<<-|<-|->|\|>|%[^%\n]{{0,9}}%|{_SIGNS}",
    ),
}
_KINDS = ("skipped", "comment", "number", "name", "string", "sign")
_PATTERNS = {
    language: re.compile(
        r"(?P<space>[^\S\n]+)|(?P<newline>\n)|"
        + "|".join(f"(?P<{kind}>{rule})" for kind, rule in zip(_KINDS, rules, strict=True))
    )
    for language, rules in _RULES.items()
}
_SPELLINGS = {"−": "-", "≤": "<=", "≥": ">=", "≠": "!=", "~=": "!=", "**": "^", "∈": "in", ".'": "'"}


def tokens(text: str, language: str) -> tuple[list[Token], dict[int, str]]:
    """The tokens, of which the last is the `end`, and each line's comment."""
    found: list[Token] = []
    comments: dict[int, str] = {}
    line, spaced = 1, False
    for match in _PATTERNS[language].finditer(text):
        kind, word = str(match.lastgroup), match[0]
        if kind == "comment":
            comments[line] = word
        elif kind not in ("space", "skipped"):
            found.append(Token(kind, _SPELLINGS.get(word, word), line, spaced))
        spaced = kind in ("space", "skipped", "newline")
        line += word.count("\n")
    return [*found, Token("end", "", line, True)], comments
