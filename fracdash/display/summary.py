"""What a result says of itself, and that as text and as HTML. Both are bounded, however large the result."""

import html
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from fracdash.arrays import is_real


class Listing(NamedTuple):
    """A table, by its columns. One that `is_series` is shortened evenly, and any other from its end."""

    head: Sequence[Any]
    columns: Sequence[Any]
    is_series: bool = False

    @classmethod
    def of_rows(cls, head: Sequence[Any], rows: Iterable[Sequence[Any]]) -> "Listing":
        return cls(head, list(zip(*rows, strict=True)) or [()] * len(head))


class Summary(NamedTuple):
    """`headline` is a line that can stand alone. `notes` are sentences, and empty ones are left out."""

    headline: str
    listings: Sequence[Listing] = ()
    notes: Sequence[str] = ()


class _Room(NamedTuple):
    rows: int
    columns: int
    cell: int  # characters
    notes: int
    note: int


_IN_TEXT = _Room(rows=14, columns=9, cell=120, notes=6, note=400)
_IN_HTML = _Room(rows=40, columns=16, cell=200, notes=12, note=600)
_SERIES_ROWS = 11  # both ends, and every tenth of the way
_LONGEST_HEADLINE = 200


def facts(named: Mapping[str, Any]) -> Listing:
    """Names beside their values, with no heading."""
    return Listing.of_rows(("", ""), named.items())


def cell(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, complex):
        return f"{value.real:.6g}" if is_real(value) else f"{value:.6g}".replace("j", "i")
    if isinstance(value, float):
        return f"{value:.6g}"
    # A label cannot steer the terminal.
    return "".join(letter if letter.isprintable() else " " for letter in str(value))


def evenly(count: int, most: int) -> list[int]:
    """At most so many of `count` places, with both ends."""
    return list(map(round, np.linspace(0, count - 1, min(count, most)).tolist()))


def aligned(lines: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]


def as_line(summary: Summary) -> str:
    return clipped(summary.headline, _LONGEST_HEADLINE)


def as_text(summary: Summary) -> str:
    lines = [as_line(summary)]
    for head, rows, omitted in _shortened(summary.listings, _IN_TEXT):
        texts = [[clipped(value, _IN_TEXT.cell) for value in row] for row in [head] * any(head) + rows]
        lines += [""] * (len(lines) > 1) + [f"  {line}" for line in (*aligned(texts), omitted) if line]
    return "\n".join([*lines, *_notes(summary, _IN_TEXT)])


def as_html(summary: Summary) -> str:
    """It sets no colour or font, so that the notebook's theme does."""

    def row_of(tag: str, values: Sequence[Any], like: Sequence[Any]) -> str:
        sides = ("right" if _is_number(value) else "left" for value in like)
        cells = (
            f'<{tag} style="text-align:{side}">{html.escape(clipped(value, _IN_HTML.cell))}</{tag}>'
            for value, side in zip(values, sides, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"

    parts = [f"<p><strong>{html.escape(as_line(summary))}</strong></p>"]
    for head, rows, omitted in _shortened(summary.listings, _IN_HTML):
        # A column stands to the right if it holds only numbers.
        like = [next((v for v in column if not _is_number(v)), 0) for column in zip(*rows, strict=True)]
        heading = f"<thead>{row_of('th', head, like)}</thead>" if any(head) else ""
        body = "".join(row_of("td", row, like) for row in rows)
        parts.append(f'<table style="margin:0.5em 0">{heading}<tbody>{body}</tbody></table>')
        parts += [f"<p><small>{omitted}</small></p>"] * bool(omitted)
    parts += [f'<p style="margin:0.3em 0">{html.escape(note)}</p>' for note in _notes(summary, _IN_HTML)]
    # The classes keep MathJax, old and new, from typesetting what stands between a label's dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto">{"".join(parts)}</div>'


def _is_number(value: Any) -> bool:
    return value is None or (isinstance(value, Real | complex) and not isinstance(value, bool))


def clipped(value: Any, length: int) -> str:
    text = cell(value[: length + 1] if isinstance(value, str) else value)
    return text if len(text) <= length else text[: length - 1] + "…"


def _notes(summary: Summary, room: _Room) -> list[str]:
    notes = [note for note in summary.notes if note]
    more = [f"Notes not shown: {len(notes) - room.notes:,}."] * (len(notes) > room.notes)
    return [clipped(note, room.note) for note in notes[: room.notes]] + more


def _shortened(listings: Iterable[Listing], room: _Room) -> Iterator[tuple[list[Any], list[list[Any]], str]]:
    """The heading and the rows of each that has any, and a sentence on what is left out."""
    for head, columns, is_series in listings:
        if not (count := len(columns[0]) if len(columns) else 0):
            continue
        places = list(range(min(count, room.rows)))
        if is_series and count > room.rows:
            places = evenly(count, _SERIES_ROWS)
        kept = columns[: room.columns]
        shares = [f"{len(places)} of {count:,} rows"] * (len(places) < count)
        shares += [f"{len(kept)} of {len(columns):,} columns"] * (len(kept) < len(columns))
        rows = [[column[place] for column in kept] for place in places]
        yield list(head[: room.columns]), rows, f"({', '.join(shares)})" if shares else ""
