"""The source beside what it was read as."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from fracdash.importing.dialogue import Note
from fracdash.importing.plain import PlacedLine
from fracdash.importing.statements import Place

_LONGEST_SOURCE = 600  # characters of a passage that are shown


class Passage(NamedTuple):
    """With no `readings`, its lines were passed over."""

    place: Place
    source: str
    readings: list[str]
    notes: list[str]


def passages_of(
    text: str, readings: Sequence[PlacedLine], notes: Iterable[Note], others: Iterable[Place]
) -> list[Passage]:
    """Places that share a line make one passage, and so do neighbours that were passed over."""
    found = [Passage(place, "", [reading], []) for reading, place in readings]
    found += [Passage(note.place or readings[0][1], "", [], [note.text]) for note in notes]
    found += [Passage(place, "", [], []) for place in others]
    merged: list[Passage] = []
    for passage in sorted(found, key=lambda passage: passage.place.first):
        last = merged[-1] if merged else None
        is_idle = last and not (last.readings or last.notes or passage.readings or passage.notes)
        if last and (passage.place.first <= last.place.last or is_idle):
            last.readings.extend(line for line in passage.readings if line not in last.readings[-1:])
            last.notes.extend(note for note in passage.notes if note not in last.notes[-9:])
            merged[-1] = last._replace(
                place=Place(last.place.first, max(last.place.last, passage.place.last))
            )
        else:
            merged.append(passage)
    source = text.split("\n")
    return [passage._replace(source=_excerpt(source, passage.place)) for passage in merged]


def _excerpt(source: Sequence[str], place: Place) -> str:
    text = "\n".join(source[place.first - 1 : place.last]).strip()
    return text if len(text) <= _LONGEST_SOURCE else f"{text[:_LONGEST_SOURCE]}…"


def is_read_as_written(text: str, lines: Sequence[PlacedLine]) -> bool:
    def bare(line: str) -> str:
        return re.sub(r"[\s*()]", "", line.partition("#")[0].replace("−", "-"))

    source = text.split("\n")
    return all(bare(line) == bare(" ".join(source[place.first - 1 : place.last])) for line, place in lines)
