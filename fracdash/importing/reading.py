"""A draft whose text may be anything that was pasted, and how it is read."""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from fracdash.errors import InputError, joined, suggest
from fracdash.importing import code, sbml
from fracdash.importing.dialogue import Dialogue, Note, Question
from fracdash.importing.paper.latex import is_latex, latex_rows
from fracdash.importing.paper.markup import without_markup
from fracdash.importing.paper.rows import printed_rows
from fracdash.importing.paper.sentences import statements_of
from fracdash.importing.resolver import ORDER_NAMES, Resolved
from fracdash.importing.slips import unbalanced
from fracdash.importing.statements import MAX_STATEMENTS, Place, Statement, refusal, too_many
from fracdash.importing.values import Values
from fracdash.lazy import lazy
from fracdash.models.draft import MAX_TEXT, Draft, draft_of
from fracdash.models.draft_writer import model_of
from fracdash.models.loading import MAX_FILE_BYTES
from fracdash.models.model import Model
from fracdash.models.notation import on_line
from fracdash.models.parser import names_in
from fracdash.models.schema import MAX_COMPARTMENTS, read_tables

_BOXES = ("name", "time_unit", "t_end")
_WORDS = {"history": "history ", "infection": "new ", "equation": "D "}
_LONGEST_SOURCE = 600  # characters of a passage that are shown


class Passage(NamedTuple):
    """Lines of the source, beside what they were read as. With no `readings` they were passed over."""

    place: Place
    source: str
    readings: list[str]
    notes: list[str]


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
        return [
            n for n in (*self.plain.compartments, *self.plain.parameters) if not self.plain.rows[n]["value"]
        ]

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
        if self.missing:
            names = [f"{name}(0)" if name in self.plain.compartments else name for name in self.missing]
            raise InputError("rows", f"There is no value for {joined(names)}.", "Give each one.")
        try:
            return model_of(self.plain)
        except InputError as error:
            is_placed = error.field == "text" and error.line
            raise (
                on_line(self.places[error.line - 1].first, error) if is_placed and error.line else error
            ) from None


def draft_from(text: str) -> Draft:
    """Of a file's text: a model file, or anything that can be pasted."""
    if is_model_file(text):
        return draft_of(text)
    if sbml.is_sbml(text) and not (reading := read(Draft(text=text))).questions:
        return reading.plain
    return Draft(text=text)


def is_model_file(text: str) -> bool:
    with suppress(tomllib.TOMLDecodeError, RecursionError):
        return isinstance(tomllib.loads(text).get("initial"), dict)
    return bool(re.search(r"(?m)^\[(initial|parameters|equations)\]", text))


def read(draft: Draft) -> Reading:
    text = draft.text.replace("\r\n", "\n").replace("\r", "\n")
    dialogue = Dialogue(draft.answers)
    dialect, statements = _statements(text, dialogue)
    if len(statements) > MAX_STATEMENTS:
        raise too_many()
    rates = [s for s in statements if s.kind in ("equation", "flow")]
    if not rates:
        raise refusal(
            None,
            "There is no equation or flow yet.",
            "Type one, such as D I = r I (1 − I/K), or paste a model.",
        )
    if len({name for s in rates for name in (s.name, s.target)}) > 2 * MAX_COMPARTMENTS:
        raise refusal(None, "It has too many compartments.", f"The limit is {MAX_COMPARTMENTS}.")
    typed = [name for name, row in draft.rows.items() if str(row.get("value") or "").strip()]
    resolved = Resolved(statements, typed, _kept(draft), dialogue)
    values = Values(resolved, draft.rows, dialogue)
    settings = {name: resolved.gathered.chosen(s) for name, s in resolved.gathered.settings.items()}
    lines = [*_model_lines(resolved), *_order_lines(resolved, values, settings, dialogue)]
    boxes = {"time_unit": values.time_unit} | {
        name: settings[name].expression for name in _BOXES if name in settings
    }
    plain = replace(
        draft,
        **{name: getattr(draft, name).strip() or boxes.get(name, "") for name in _BOXES},
        text="".join(f"{line}\n" for line, _ in lines),
        rows=_rows(draft, values, resolved, dialect),
        answers={},
    )
    stated = [
        (f"{n}{'(0)' * (n in resolved.compartments)} = {v}", values.places[n].place)
        for n, v in values.given.items()
    ]
    if dialect == "printed text" and _is_plain(text, lines):
        dialect = "plain"
    _note_near_misses(plain, resolved, dialogue)
    return Reading(
        dialect,
        plain,
        [place for _, place in lines],
        _passages(text, [*lines, *stated], statements, dialogue),
        list(dialogue.questions.values()),
        values.given,
        [] if dialect in ("MATLAB", "Python", "Julia", "R", "SBML") else resolved.unused(),
    )


def _statements(text: str, dialogue: Dialogue) -> tuple[str, list[Statement]]:
    is_sbml = sbml.is_sbml(text)
    if len(text) > (limit := MAX_FILE_BYTES if is_sbml else MAX_TEXT):
        raise refusal(None, f"It is over {limit:,} characters long.", "Shorten it.")
    if is_sbml:
        return "SBML", sbml.statements(text, dialogue)
    if is_model_file(text):
        raise refusal(None, "This is a model file.", "Save it, and open it with “Open a model file”.")
    if language := code.language_of(text):
        return language, code.statements(text, language, dialogue)
    if is_latex(text := without_markup(text)):
        return "LaTeX", statements_of(latex_rows(text, dialogue), dialogue)
    return "printed text", statements_of(printed_rows(text, dialogue), dialogue)


def _kept(draft: Draft) -> set[str]:
    if not draft.base:
        return set()
    file = read_tables(draft.base)
    texts = [
        *(file.flows or ()),
        *(file.equations or {}).values(),
        *file.definitions.values(),
        *file.history.values(),
    ]
    builtin = {*ORDER_NAMES, "pi", "π"} & names_in(" ".join(texts)) - file.parameters.keys()
    return {*file.definitions, *builtin}


def _model_lines(resolved: Resolved) -> Iterator[tuple[str, Place]]:
    for s in (*resolved.rates, *resolved.definitions.values(), *resolved.extras):
        left = (
            f"{s.name} -> {s.target}".strip() + ":"
            if s.kind == "flow"
            else f"{_WORDS.get(s.kind, '')}{s.name} ="
        )
        yield f"{left} {' '.join(s.expression.split())}", s.place


def _order_lines(
    resolved: Resolved, values: Values, settings: dict[str, Statement], dialogue: Dialogue
) -> Iterator[tuple[str, Place]]:
    for name, setting in settings.items():
        if name not in (*_BOXES, "description") and (name, setting.expression) != ("operator", "caputo"):
            yield f"{name} {'= ' * (' ' in name)}{setting.expression}", setting.place
    places = {statement.name: statement.place for statement in resolved.rates}
    orders = resolved.orders or dict.fromkeys(
        resolved.compartments[:1], next(iter(resolved.order_letters), "")
    )
    numbers = {
        order: values.number(order)
        if order in resolved.order_letters
        else float(order)
        if re.fullmatch(r"\d*\.?\d+", order)
        else None
        for order in set(orders.values())
    }
    is_shared = len(numbers) == 1
    for name, order in orders.items():
        place, number = places.get(name, resolved.rates[0].place), numbers[order]
        if is_shared and number not in (None, 1) and "order" not in settings:
            yield f"order {number:.15g}", resolved.gathered.assignments.get(order, resolved.rates[0]).place
        if is_shared:
            return
        if number is None:
            dialogue.note(f"The order {order} has no value, so {name} follows the slider α.", place)
        elif f"order {name}" not in settings:
            yield f"order {name} = {number:.15g}", place


def _rows(draft: Draft, values: Values, resolved: Resolved, dialect: str) -> dict[str, dict]:
    """Compartments keep the table's order with flows, and the equations' order otherwise."""
    has_flows = any(statement.kind == "flow" for statement in resolved.rates)
    in_schemes = names_in(draft.schemes)
    taken = {*resolved.definitions, *resolved.order_letters}
    names = [
        n
        for n in draft.rows
        if (n in values.rows and (has_flows or n in resolved.parameters))
        or (n in in_schemes and n not in taken and n not in values.rows)
    ]
    rows = {name: dict(values.rows.get(name) or draft.rows[name]) for name in [*names, *values.rows]}
    for name in in_schemes & resolved.gathered.assignments.keys() - rows.keys() - taken:
        if (number := values.number(name)) is not None:
            rows[name] = {"value": repr(number)}
    for name in resolved.parameters if dialect != "printed text" or values.time_unit else ():
        rows[name].setdefault("unit", "")  # or each would be shown as a rate
    return {name: {"value": "", **row} for name, row in rows.items()}


def _is_plain(text: str, lines: Sequence[tuple[str, Place]]) -> bool:
    def bare(line: str) -> str:
        return re.sub(r"[\s*]", "", line.partition("#")[0].replace("−", "-"))

    source = text.split("\n")
    return all(bare(line) == bare(" ".join(source[place.first - 1 : place.last])) for line, place in lines)


def _note_near_misses(plain: Draft, resolved: Resolved, dialogue: Dialogue) -> None:
    known = [*resolved.compartments, *resolved.definitions, *resolved.gathered.assignments]
    known += [name for name, row in plain.rows.items() if row["value"]]
    for name, user in list(resolved.parameters.items())[:40]:
        if (
            not plain.rows[name]["value"]
            and len(name) > 3
            and (near := suggest(name, known)).startswith("Did")
        ):
            dialogue.note(f"{name} has no value. {near}", user.place)


def _passages(
    text: str, readings: Sequence[tuple[str, Place]], statements: Sequence[Statement], dialogue: Dialogue
) -> list[Passage]:
    """Places that share a line make one passage."""
    found: dict[Place, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for reading, place in readings:
        found[place][0].append(reading)
    for note in dialogue.notes:
        found[note.place or readings[0][1]][1].append(note.text)
    for place in (*dialogue.passed_over, *(statement.place for statement in statements)):
        found[place]
    source, merged = text.split("\n"), []
    for place, (own, notes) in sorted(found.items()):
        last: Passage | None = merged[-1] if merged else None
        if last and (place.first <= last.place.last or not (own or notes or last.readings or last.notes)):
            whole = Place(last.place.first, max(last.place.last, place.last))
            merged[-1] = Passage(whole, "", last.readings + own, list(dict.fromkeys(last.notes + notes)))
        else:
            merged.append(Passage(place, "", own, notes))
    return [passage._replace(source=_excerpt(source, passage.place)) for passage in merged]


def _excerpt(source: Sequence[str], place: Place) -> str:
    text = "\n".join(source[place.first - 1 : place.last]).strip()
    return text if len(text) <= _LONGEST_SOURCE else f"{text[:_LONGEST_SOURCE]}…"
