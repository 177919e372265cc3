"""What the reader of the text asks and tells: questions, slips, and the source beside its reading."""

from collections.abc import Sequence

import htpy as h
import orjson

from fracdash.importing.dialogue import Note, Question
from fracdash.importing.reading import Passage, Reading
from fracdash.importing.statements import Place
from fracdash.web.widgets import action, hint

_LONGEST_PASSED_OVER = 120  # characters: enough to know the passage again


def questions(asked: Sequence[Question]) -> h.Node:
    """Each keeps its place when it is answered, so that the next button does not move under the pointer."""
    return [_question(question) for question in asked]


def _question(question: Question) -> h.Element:
    def button(label: str, answer: str | None, **attributes: str) -> h.Element:
        return action(label, "answer", orjson.dumps([question.key, answer]).decode(), **attributes)

    story = [_line_link(question.place), question.text]
    if question.answer is None:
        return h.div(class_="question", role="group", aria_label=question.text)[
            h.p[story], h.div(class_="options")[(button(choice, choice) for choice in question.choices)]
        ]
    change = button("Change", None, class_="quiet", aria_label=f"Change the answer to: {question.text}")
    return h.p(class_="answered hint")[story, " ", h.strong[question.answer], " ", change]


def slips(notes: Sequence[Note]) -> h.Node:
    return [h.p(class_="remarks")[_line_link(note.place), note.text] for note in notes]


def _lines_of(place: Place) -> str:
    return str(place.first) if place.first == place.last else f"{place.first}–{place.last}"


def _line_link(place: Place | None) -> h.Node:
    if place is None:
        return None
    label = f"{'Line' if place.first == place.last else 'Lines'} {_lines_of(place)}"
    return [action(label, "showLines", f"{place.first} {place.last}", class_="quiet place"), " "]


def passages(reading: Reading) -> h.Node:
    """Nothing for plain text that was read as it stands."""
    is_plain = reading.dialect == "plain"
    if is_plain and not any(passage.notes or not passage.readings for passage in reading.passages):
        return None
    doubts = [question.place for question in reading.open_questions if question.place]
    head = h.tr[(h.th(scope="col")[title] for title in ("Line", "Your text", "Read as"))]
    rows = [_passage(passage, doubts) for passage in reading.passages]
    return h.details(open=True, data_key="passages", data_stays=True)[
        h.summary["How your text was read" if is_plain else f"Read as {reading.dialect}"],
        h.div(
            class_="passages",
            tabindex="0",
            role="group",
            aria_label="Your text and its reading",
            data_stays=True,
        )[h.table(class_="compact")[h.thead[head], h.tbody[rows]]],
        hint("Your answers may change this reading.")
        if reading.open_questions
        else action("Rewrite as plain equations", "rewrite"),
    ]


def _passage(passage: Passage, doubts: Sequence[Place]) -> h.Element:
    place, source = passage.place, passage.source
    if not passage.readings and len(source) > _LONGEST_PASSED_OVER:
        source = f"{source[:_LONGEST_PASSED_OVER]}…"
    is_in_doubt = any(doubt.first <= place.last and place.first <= doubt.last for doubt in doubts)
    # Until it is answered, a reading rests on a choice that nobody made.
    told: h.Node = (
        hint("Waiting for your answer.")
        if is_in_doubt
        else [
            [h.pre[line] for line in passage.readings] or hint("Passed over."),
            [hint(note) for note in passage.notes],
        ]
    )
    return h.tr(class_=None if passage.readings else "passed-over")[
        h.th(scope="row")[_lines_of(place)],
        h.td[h.pre[source]],
        h.td[told],
    ]
