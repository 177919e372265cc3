"""`import_model`: from pasted text or a file to a model."""

import inspect
import os
import re
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from fracdash.errors import InputError, quoted, suggest
from fracdash.importing.dialogue import Note, Question
from fracdash.importing.names import LETTER_OF, matching, with_greek_letter
from fracdash.importing.reading import Reading, is_model_file, read
from fracdash.importing.values import ANY_VALUE
from fracdash.interface.public import public
from fracdash.models.arithmetic import typed_number
from fracdash.models.draft import Draft, draft_of
from fracdash.models.loading import read_text
from fracdash.models.model import Model

_LONGEST_PATH = 1000
_FILE_NAME = re.compile(r"[^=>\n]{1,300}\.[A-Za-z]{1,4}")


class SlipWarning(UserWarning):
    """The text was read, and has what looks like a slip of its author's."""


@public()
def import_model(
    text: str | os.PathLike[str],
    *,
    values: Mapping[str, Any] | None = None,
    infected: Collection[str] | None = None,
    answers: Sequence[int | str] = (),
    name: str | None = None,
) -> Model:
    """Read a model from LaTeX, text copied from a PDF, code or SBML.

    Code may be MATLAB, Python, Julia or R. It is parsed, and never run.

    Parameters
    ----------
    text : str or path
        The text, or the path of a file that holds it.
    values : dict, optional
        Parameters and initial values that the text lacks. They outrank those that
        it has. A name may be spelled in any usual way: beta_1, β_1 or β1.
    {infected}
    answers : list of int or str, optional
        Where the text can be read in several ways, an InputError asks, and lists
        the choices. Give one answer for each such question in turn: the choice's
        number from 1, or its text.
    name : str, optional
        The model's name.

    Returns
    -------
    Model
        Its `source` is the model file. Compare that with the text before you trust
        a result.

    {raises}

    Warns
    -----
    SlipWarning
        For what looks like a slip of the text's author.

    References
    ----------
    docs/importing.md says what is read, and what is out of reach. LaTeX is parsed
    by pylatexenc, and SBML by libSBML.

    Examples
    --------
    >>> import fracdash
    >>> values = {"beta": 0.5, "gamma": "1/7", "S": 1, "I": 0.01}
    >>> fracdash.import_model("S' = −βSI, I' = βSI − γI", values=values)
    <Model 'Untitled model': S, I>
    """
    reading = imported(_text_of(text), values, infected, answers, name)
    model = reading.model()
    warn_of(reading.slips)
    return model


def warn_of(slips: Iterable[Note]) -> None:
    """At the user's own call, however deep in fracdash the text is read."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("fracdash."):
        frame, level = frame.f_back, level + 1
    for slip in slips:
        warnings.warn(f"{f'Line {slip.place.first}: ' if slip.place else ''}{slip.text}", SlipWarning, level)


def imported(
    text: str,
    values: Mapping[str, Any] | None,
    infected: Collection[str] | None,
    answers: Sequence[int | str],
    name: str | None,
) -> Reading:
    if not isinstance(values, Mapping | None):
        raise InputError("values", "It does not map names to numbers.", 'Write it like {"beta": 0.5}.')
    draft = draft_of(text) if is_model_file(text) else Draft(text=text)
    typed = {
        str(key).removesuffix("(0)"): repr(typed_number(str(key), v)) for key, v in (values or {}).items()
    }
    draft = _answered(_with_values(replace(draft, name=name or draft.name), typed), answers)
    reading = read(draft)
    if reading.open_questions:
        return reading
    rows = {key: dict(row) for key, row in reading.plain.rows.items()}
    for key, value in typed.items():
        rows[_meant("values", key, rows)]["value"] = value
    reading = replace(reading, plain=replace(reading.plain, rows=rows))
    return reading if infected is None else with_infected(reading, infected)


def with_infected(reading: Reading, infected: Collection[str]) -> Reading:
    compartments, rows = reading.plain.compartments, reading.plain.rows
    marked = {
        _meant("infected", str(key), compartments)
        for key in ([infected] if isinstance(infected, str) else infected)
    }
    changed = {key: {**rows[key], "infected": key in marked} for key in compartments}
    return replace(reading, plain=replace(reading.plain, rows={**rows, **changed}))


def _text_of(given: Any) -> str:
    if isinstance(given, os.PathLike):
        return read_text(given, "text")
    if not isinstance(given, str):
        raise InputError(
            "text", f"{quoted(given)} is neither text nor a path.", "Give the model as a string."
        )
    is_path = os.path.isfile(given) if len(given) < _LONGEST_PATH and "\0" not in given else False
    return read_text(given, "text") if is_path or _FILE_NAME.fullmatch(given) else given


def _with_values(draft: Draft, typed: Mapping[str, str]) -> Draft:
    """They help to take glued products apart, so each goes in under the name that the text may use for it."""
    rows = dict(draft.rows)
    for key, value in typed.items():
        lettered = with_greek_letter(key)
        word = next((word for word in LETTER_OF if key.startswith(word)), "")
        is_lettered = word and (f"\\{word}" in draft.text or word not in draft.text)
        name = matching(key, draft.rows) or (lettered if is_lettered and lettered[0] not in "ϵϕεφ" else key)
        rows[name] = {**rows.get(name, {}), "value": value, "over": ANY_VALUE}
    return replace(draft, rows=rows)


def _answered(draft: Draft, answers: Sequence[int | str]) -> Draft:
    for answer in answers:
        questions = read(draft).open_questions
        if not questions:
            raise InputError("answers", f"No question is left for the answer {quoted(answer)}.", "Remove it.")
        draft = replace(draft, answers={**draft.answers, questions[0].key: _choice(questions[0], answer)})
    return draft


def _choice(question: Question, answer: int | str) -> str:
    numbered = dict(enumerate(question.choices, 1))
    if choice := numbered.get(answer) if isinstance(answer, int) else answer in question.choices and answer:
        return choice
    raise InputError(
        "answers",
        f"{quoted(answer)} is no choice for: {question.text}",
        f"Use a number from 1 to {len(numbered)}.",
    )


def _meant(field: str, key: str, names: Collection[str]) -> str:
    if name := matching(key, names):
        return name
    raise InputError(field, f"The model has no {quoted(key)} to set.", suggest(key, names))
