"""A rate that is given case by case, as one formula with switches."""

import re

_CASE = re.compile(
    r"([^=\t]+?)[,;\s]*(?:\t|\b(?=if|for|when|otherwise|else))[\s,]*(?:if|for|when)?(.*?)[\s,;.]*"
)
_INTERVAL = re.compile(r"(.+)∈ *([\[(])(.+),(.+)([\])])")
_COMPARISON = re.compile(r"(<=|>=|[<>≤≥])")


def piecewise(rows: str) -> str | None:
    """None unless every row is a value with its condition. The first case that holds is taken."""
    cases = [_CASE.fullmatch(row.strip()) for row in rows.split("\n") if row.strip(" \t,.")]
    terms, untaken = [], ""
    for case in cases:
        switch = case and _switch(case[2].strip())
        if not case or switch is None:
            return None
        terms.append(f"({case[1]}){untaken}*{switch}".removesuffix("*1"))
        untaken += f"*(1 - {switch})"
    return f"({' + '.join(terms)})" if len(terms) > 1 else None


def _switch(condition: str) -> str | None:
    if condition in ("otherwise", "else", "elsewhere"):
        return "1"
    if interval := _INTERVAL.fullmatch(condition):
        value, opening, low, high, closing = interval.groups()
        condition = f"{low}{'≤' if opening == '[' else '<'}{value}{'≤' if closing == ']' else '<'}{high}"
    parts, switches = _COMPARISON.split(condition), []
    for left, sign, right in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
        low, high = (left, right) if sign[0] in "<≤" else (right, left)
        if "∞" not in high:
            is_strict = sign in "<>"
            switches.append(f"(1 - step({low} - ({high})))" if is_strict else f"step({high} - ({low}))")
    return "*".join(switches) or None
