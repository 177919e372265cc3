"""A draft whose text may be anything that was pasted, and how it is read."""

import re
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from fracdash.errors import InputError, joined
from fracdash.importing import sbml
from fracdash.importing.dialogue import Dialogue, Note, Question
from fracdash.importing.gathering import Gathered
from fracdash.importing.names import ORDER_NAMES
from fracdash.importing.paper.latex import is_latex, latex_rows
from fracdash.importing.paper.markup import without_markup
from fracdash.importing.paper.rows import printed_rows
from fracdash.importing.paper.sentences import statements_of
from fracdash.importing.passages import Passage, is_read_as_written, passages_of
from fracdash.importing.plain import BOXES, model_lines, order_lines, rows_of
from fracdash.importing.reserved import settle_order, settle_pi
from fracdash.importing.resolver import Resolved
from fracdash.importing.slips import near_misses, unbalanced, unused_values
from fracdash.importing.statements import MAX_STATEMENTS, Place, Statement, refusal, too_many
from fracdash.importing.values import Values
from fracdash.lazy import lazy
from fracdash.models.draft import MAX_TEXT, Draft, draft_of
from fracdash.models.draft_writer import model_of
from fracdash.models.loading import MAX_FILE_BYTES
from fracdash.models.model import Model
from fracdash.models.notation import on_line
from fracdash.models.parser import names_in
from fracdash.models.schema import read_tables

_PRINTED = "printed text"
_MOST_NAMED = 30  # in a message


@dataclass(frozen=True)
class Reading:
    """`plain` is the same model in the editor's own syntax, and `places` the source of each of its lines.

    `given` are the values in the text. A typed cell outranks one only while its row's "over" is that value.
    """

    dialect: str
    plain: Draft
    places: Sequence[Place]
    passages: Sequence[Passage]
    questions: Sequence[Question]
    given: dict[str, str]
    unused: Sequence[Note]

    @property
    def open_questions(self) -> list[Question]:
        return [question for question in self.questions if question.answer is None]

    @property
    def missing(self) -> list[str]:
        names = (*self.plain.compartments, *self.plain.parameters)
        return [name for name in names if not self.plain.rows[name]["value"]]

    @lazy
    def slips(self) -> list[Note]:
        """The balance of the terms is judged once the model is complete."""
        found = [] if self.open_questions else list(self.unused)
        with suppress(InputError):
            place_of = {line.names[0]: self.places[line.number - 1] for line in reversed(self.plain.lines)}
            found += [Note(text, place_of.get(name)) for name, text in unbalanced(self.model())]
        return found

    def model(self) -> Model:
        for question in self.open_questions:
            choices = "; ".join(f"({k}) {choice}" for k, choice in enumerate(question.choices, 1))
            raise refusal(question.place, question.text, f"The choices are: {choices}.")
        try:
            if missing := self.missing:
                names = [f"{name}(0)" if name in self.plain.compartments else name for name in missing]
                names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} more"] * (len(names) > _MOST_NAMED)
                mend = f"Give each one with the other values, or in the text, as in {names[0]} = 1."
                raise InputError("rows", f"There is no value for {joined(names)}.", mend)
            return model_of(self.plain)
        except InputError as error:
            if error.field == "text" and error.line:
                on_line(self.places[error.line - 1].first, error)
            raise


def draft_from(text: str) -> Draft:
    """Of a file's text, for the editor. SBML is too long to edit, so it comes as plain equations."""
    if is_model_file(text):
        return draft_of(text)
    if sbml.is_sbml(text) and not (reading := read(Draft(text=text))).questions:
        with suppress(InputError):
            if _is_same_model(reading, read(reading.plain)):
                notes = (" ".join(note.split()) for passage in reading.passages for note in passage.notes)
                return replace(reading.plain, text="".join(f"# {n}\n" for n in notes) + reading.plain.text)
    return Draft(text=text)


def _is_same_model(first: Reading, second: Reading) -> bool:
    if first.missing or second.questions:
        return first.missing == second.missing and not second.questions
    return first.model().equations == second.model().equations


def is_model_file(text: str) -> bool:
    if "initial" not in text:
        return False
    with suppress(tomllib.TOMLDecodeError, RecursionError, ValueError):
        return isinstance(tomllib.loads(text).get("initial"), dict)
    return bool(re.search(r"(?m)^\[initial\]", text))


def read(draft: Draft) -> Reading:
    text = draft.text.replace("\r\n", "\n").replace("\r", "\n")
    dialogue = Dialogue(draft.answers)
    dialect, statements = _statements(text, dialogue)
    if len(statements) > MAX_STATEMENTS:
        raise too_many()
    gathered = Gathered(statements, dialogue)
    typed = [name for name, row in draft.rows.items() if str(row.get("value") or "").strip()]
    resolved = Resolved(gathered, typed, _kept(draft), dialogue)
    order_letters = settle_order(resolved, dialogue)
    settle_pi(resolved)
    values = Values(resolved, draft.rows, dialogue)
    settings = {name: gathered.chosen(setting) for name, setting in gathered.settings.items()}
    lines = [*model_lines(resolved, settings), *order_lines(resolved, order_letters, values, dialogue)]
    stated = {"time_unit": values.time_unit} | {
        name: setting.expression for name, setting in settings.items()
    }
    boxes: dict[str, Any] = {name: getattr(draft, name).strip() or stated.get(name, "") for name in BOXES}
    rows = rows_of(draft, resolved, values, dialect != _PRINTED or bool(values.time_unit))
    notes = [*dialogue.notes, *near_misses(resolved, rows)]
    passed_over = [*dialogue.passed_over, *(statement.place for statement in statements)]
    return Reading(
        "plain" if dialect == _PRINTED and is_read_as_written(text, lines) else dialect,
        replace(draft, **boxes, text="".join(f"{line}\n" for line, _ in lines), rows=rows, answers={}),
        [place for _, place in lines],
        passages_of(text, [*lines, *values.lines], notes, passed_over),
        list(dialogue.questions.values()),
        values.given,
        [] if gathered.is_exact else unused_values(resolved, {*rows, *order_letters}),
    )


def _statements(text: str, dialogue: Dialogue) -> tuple[str, list[Statement]]:
    is_sbml = sbml.is_sbml(text)
    if len(text) > (limit := MAX_FILE_BYTES if is_sbml else MAX_TEXT):
        raise refusal(None, f"It is over {limit:,} characters long.", "Shorten it.")
    if is_sbml:
        return "SBML", sbml.statements(text, dialogue)
    if is_model_file(text):
        raise refusal(None, "This is a model file.", "Save it, and open it with “Open a model file”.")
    from fracdash.importing import code  # slow to import, and a server's start does without it

    if language := code.language_of(text):
        return language, code.statements(text, language, dialogue)
    if is_latex(text := without_markup(text)):
        return "LaTeX", statements_of(latex_rows(text, dialogue), dialogue)
    return _PRINTED, statements_of(printed_rows(text, dialogue), dialogue)


def _kept(draft: Draft) -> set[str]:
    if not draft.base:
        return set()
    file = read_tables(draft.base)
    tables = (file.equations or {}, file.definitions, file.history)
    used = names_in(" ".join([*(file.flows or ()), *(text for table in tables for text in table.values())]))
    return {*file.definitions, *({*ORDER_NAMES, "pi", "π"} & used - file.parameters.keys())}
