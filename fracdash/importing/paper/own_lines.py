"""Flows and settings, which only the editor's own syntax has."""

import re
from collections.abc import Sequence
from dataclasses import replace

from fracdash.importing.paper.quantities import CITATION
from fracdash.importing.paper.right_sides import without_equation_number
from fracdash.importing.paper.rows import Row
from fracdash.importing.statements import Place, Statement
from fracdash.models.notation import Line, flow_or_setting

_MOST_WORDS = 3  # of a setting; a longer line that begins with "order" is prose


def own_lines(rows: Sequence[Row]) -> tuple[list[Statement], list[Row]]:
    """With the other rows."""
    found: list[Statement] = []
    others: list[Row] = []
    after_flow = False
    for row in rows:
        text = " ".join(row.text.split()).rstrip(",;.")
        line = flow_or_setting(row.place.first, text)
        if line and not _is_prose(line, text):
            found.append(_statement(line, row))
            after_flow = line.kind == "flow"
        elif after_flow and re.match(r"\+|-(?!>)", text):
            place = Place(found[-1].place.first, row.place.last)
            found[-1] = replace(found[-1], expression=f"{found[-1].expression} {text}", place=place)
        elif text:
            others.append(row)
            after_flow = False
    return found, others


def _is_prose(line: Line, text: str) -> bool:
    return line.kind == "default" and line.names[0] != "normalisation" and len(text.split()) > _MOST_WORDS


def _statement(line: Line, row: Row) -> Statement:
    name, text = line.names
    if line.kind == "flow":
        rate = without_equation_number(CITATION.sub(" ", line.expression))
        return Statement("flow", name, rate, row.place, row.spelling, target=text)
    return Statement("setting", name if line.kind == "default" else f"{line.kind} {name}", text, row.place)
