"""A model in the editor's own syntax, read with no page to show what became of each line.

So where the editor would pass a line over, this refuses it: a mistyped flow must not just vanish.
"""

import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any

from fracdash.errors import InputError, quoted
from fracdash.importing.dialogue import Note
from fracdash.importing.entry import with_infected
from fracdash.importing.names import prose_in
from fracdash.importing.reading import Reading, read
from fracdash.models.arithmetic import typed_number
from fracdash.models.draft import MAX_TEXT, Draft
from fracdash.models.model import Model
from fracdash.models.notation import Line, classify, flow_or_setting, on_line, tidy_lines
from fracdash.models.parser import names_in

# A table's heading, a string, the list of flows, or a key of the initial values.
_OF_TOML = re.compile(
    r"""^[ \t]*(?:\[[\w."' -]+\][ \t]*(?:#.*)?\r?$|\w+[ \t]*=[ \t]*["']|flows[ \t]*=[ \t]*\["""
    r"|initial(?:\.|[ \t]*=[ \t]*\{))",
    re.MULTILINE,
)
_OF_A_GIVEN_ORDER = re.compile(r"^[ \t]*D\^\S{1,20} \w[^=\n]{0,80}=", re.MULTILINE)  # as in D^0.7 y = …
_NAME_OR_FUNCTION = re.compile(r"(\w+)(?:\([\w, ]+\))?")
_FORMS = "Write an equation “D S = …”, a flow “S -> I: …”, a value “b = 0.5” or a comment “# …”."
# Written as values, these would be parameters that nothing uses, and the run would go on without them.
_MISTAKEN_SETTINGS = {
    **dict.fromkeys(("alpha", "α", "order"), "Set the order with a line such as “order 0.9”."),
    **{word: f"Write “{word} …” without the equals sign." for word in ("operator", "normalisation", "power")},
    **dict.fromkeys(("h", "t_end"), "Give the step and the horizon when you solve the model."),
}


def looks_like_toml(text: str) -> bool:
    return bool(_OF_TOML.search(text))


def is_own_syntax(text: str) -> bool:
    """Whether it has an equation or a flow of the editor's, and is no model file, even a faulty one."""
    if looks_like_toml(text):
        return False
    with suppress(ValueError, RecursionError):
        tomllib.loads(text)
        return False
    return bool(_OF_A_GIVEN_ORDER.search(text)) or any(_rates_in(text[:MAX_TEXT]))


def read_own_syntax(
    text: str, values: Any = None, infected: Collection[str] | None = None, name: str = ""
) -> tuple[Model, list[Note]]:
    """The model, and what the editor would remark on. `values` serve only where the text lacks some."""
    try:
        reading = read(Draft(name, text=text))
        if isinstance(values, Mapping) and (reading.missing or reading.open_questions):
            rows = {str(key): {"value": repr(typed_number(str(key), v))} for key, v in values.items()}
            reading = read(Draft(name, text=text, rows=rows))
        if infected is not None and not reading.open_questions:
            reading = with_infected(reading, infected)
        model = reading.model()
        _check_all_is_read(text, reading)
        _check_no_word_is_dropped(text, reading)
    except InputError as error:
        if error.field not in ("text", "rows"):
            raise
        mend = error.mend
        if "The choices are" in mend:
            mend += " Write it out in the text, or answer through import_model."
        raise on_line(error.line, InputError("model", error.cause, mend)) from None
    notes = [Note(note, passage.place) for passage in reading.passages for note in passage.notes]
    return model, [*notes, *reading.slips]


def _rates_in(text: str) -> Iterator[Line]:
    for number, line in tidy_lines(text):
        for statement in line.split(";"):
            with suppress(InputError):
                if (found := classify(number, statement.strip(), "model")).kind in ("equation", "flow"):
                    yield found


def _check_all_is_read(text: str, reading: Reading) -> None:
    places = [passage.place for passage in reading.passages if not passage.readings]
    idle = {number for place in places for number in range(place.first, place.last + 1)}
    for number, line in tidy_lines(text):
        for statement in filter(None, map(str.strip, line.split(";"))):
            left, equals, _ = (part.strip() for part in statement.partition("="))
            if number in idle:  # a value or a function may stand unused, or serve another line
                named = _NAME_OR_FUNCTION.fullmatch(left)
                is_sound = bool(
                    equals and named and named[1] not in (*_MISTAKEN_SETTINGS, *reading.plain.compartments)
                )
            else:  # it may hide behind a sound statement on its line
                is_sound = ";" not in line or bool(equals or flow_or_setting(number, statement))
            if not is_sound:
                cause = f"{quoted(statement)} has no effect on the model."
                raise on_line(number, InputError("model", cause, _MISTAKEN_SETTINGS.get(left, _FORMS)))


def _check_no_word_is_dropped(text: str, reading: Reading) -> None:
    """In a paper an equation may run on into a sentence. Here such a word may be a name without a value."""
    kept = names_in(reading.plain.text) | set(re.findall(r"(\w+)\(", text))
    for rate in _rates_in(text):
        for word in (word for word in prose_in(rate.expression.partition(",")[0]) if word not in kept):
            cause = f"{quoted(word)} has no value, and was not read as a part of the model."
            raise on_line(rate.number, InputError("model", cause, "Give it one, or begin a comment with #."))
