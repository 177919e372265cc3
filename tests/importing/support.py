from dataclasses import replace

from fracdash.importing.reading import read
from fracdash.models import expression as ex
from fracdash.models.draft import Draft
from fracdash.models.draft_writer import model_of
from fracdash.models.parser import parse
from fracdash.models.tape import agree


def reading_of(text, *answers, **rows):
    """`answers` are the starts of the choices, one for each question. No question may be left."""
    draft = Draft(text=text, rows={name: {"value": str(value)} for name, value in rows.items()})
    for answer in answers:
        question = read(draft).open_questions[0]
        (choice,) = [c for c in question.choices if c == answer] or [
            c for c in question.choices if c.startswith(answer)
        ]
        draft = replace(draft, answers={**draft.answers, question.key: choice})
    reading = read(draft)
    assert not reading.open_questions, reading.open_questions[0]
    return reading


def says(reading, *sides):
    """Whether the right sides are these, in the reading's own names and whatever the values."""
    rows = {name: {**row, "value": row["value"] or "0.5"} for name, row in reading.plain.rows.items()}
    model = model_of(replace(reading.plain, rows=rows))
    names = {name: ex.state(name) for name in model.names} | {n: ex.parameter(n) for n in model.parameters}
    assert len(sides) == len(model.equations), reading.plain.text
    assert agree(model.equations, [parse(side, names, "") for side in sides]), reading.plain.text
    return True
