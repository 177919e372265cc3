"""The options of the Fit page that decide what is taken from a table."""

from fracdash.models.model import Model
from fracdash.tables.selection import Selection, likely_time_column, select
from fracdash.tables.table import Table, read_table
from fracdash.web.fit.fields import digest
from fracdash.web.fit.question import OBSERVED_ROWS, Question
from fracdash.web.fit.upload import content_of
from fracdash.web.lanes import mapping

_READING = ("decimal", "dates", "encoding", "sheet")
_TIMING = ("time", "time_unit", "start", "end", "origin")
_FILTERS = ("where-column", "where-value")
_COLUMNS = tuple(f"column-{k}" for k in range(OBSERVED_ROWS))
_KINDS = tuple(f"kind-{k}" for k in range(OBSERVED_ROWS))
_WHATS = tuple(f"what-{k}" for k in range(OBSERVED_ROWS))


def extract_stamp(question: Question, model: Model) -> str:
    """All that an extract depends on. The option `upload` changes with the file."""
    names = ("upload", "for-table", *_READING, *_TIMING, *_FILTERS, *_COLUMNS)
    return digest([model.digest, *map(question.option, names)])


def chosen_table(question: Question) -> Table:
    content = content_of(mapping(question.request.get("upload")))
    return read_table(content, **{name: question.option(name) or None for name in _READING})


def chosen_rows(question: Question, table: Table, model: Model) -> Selection:
    column, wanted = map(question.option, _FILTERS)
    timing = {name: question.option(name) or None for name in _TIMING}
    return select(table, model.time_unit, where={column: wanted} if column and wanted else {}, **timing)


def suited(question: Question, table: Table, model: Model) -> Question:
    """Choices that were made for another table or model give way to the likeliest for these.

    They outlive a new upload with the same columns, such as a corrected file.
    """
    changes = {"for-table": digest(table.names), "for-model": model.digest}
    is_new_table = question.option("for-table") != changes["for-table"]
    if is_new_table:
        time = likely_time_column(table)
        numeric = (name for name in table.names if name != time and table.kind(name) == "numbers")
        changes |= dict.fromkeys((*_TIMING, *_FILTERS, *_COLUMNS, *_KINDS), "")
        changes |= {"time": time, "column-0": next(numeric, "")}
    if is_new_table or question.option("for-model") != model.digest:
        shown = model.defaults.shown
        what = model.infected[-1] if model.infected and shown not in model.infected else shown
        changes |= dict.fromkeys(_WHATS, what)
    return question.revised(changes)
