"""The options of the Fit page that decide what is taken from a table."""

from fracdash.models.model import Model
from fracdash.tables.counting import COUNTS
from fracdash.tables.selection import Selection, select
from fracdash.tables.series import COUNT, labels_of
from fracdash.tables.table import Table, read_table
from fracdash.tables.time_columns import ROW_NUMBER, likely_time_columns, time_candidates
from fracdash.tables.words import is_plainly_time
from fracdash.web.fit.fields import digest
from fracdash.web.fit.question import OBSERVED_ROWS, Question
from fracdash.web.fit.upload import content_of
from fracdash.web.lanes import mapping

FILTERS = tuple((f"where-column-{k}", f"where-value-{k}") for k in range(4))
BLANK = "(blank)"  # asks for empty cells, since an empty box asks for nothing yet
SUM = "sum"  # a choice under "repeats", beside the periods to count by

_READING = ("decimal", "dates", "encoding", "sheet", "layout", "blanks")
_TIMING = ("time_unit", "start", "end", "origin", "weeks")
_ROWS = ("time", *_TIMING, "repeats", *(name for pair in FILTERS for name in pair))
_COLUMNS = tuple(f"column-{k}" for k in range(OBSERVED_ROWS))
_KINDS = tuple(f"kind-{k}" for k in range(OBSERVED_ROWS))
_WHATS = tuple(f"what-{k}" for k in range(OBSERVED_ROWS))


def extract_stamp(question: Question, model: Model) -> str:
    """All that an extract depends on. The option `upload` changes with the file."""
    names = ("upload", "for-table", *_READING, *_ROWS, *_COLUMNS)
    return digest([model.digest, *map(question.option, names)])


def table_stamp(table: Table) -> str:
    return digest([table.names, table.is_wide])


def chosen_table(question: Question) -> Table:
    content = content_of(mapping(question.request.get("upload")))
    return read_table(content, **{name: question.option(name) or None for name in _READING})


def time_choices(table: Table) -> dict[str, tuple[str, ...]]:
    """The columns behind each choice of time: the dates that are split over several, then each alone."""
    split = {", ".join(names): names for names in time_candidates(table) if len(names) > 1}
    return split | {name: (name,) for name in table.names} | {ROW_NUMBER: ()}


def chosen_time(question: Question, table: Table) -> tuple[str, ...]:
    return () if table.is_wide else time_choices(table).get(question.option("time"), ())


def counted_by(question: Question) -> str | None:
    return question.option("repeats") if question.option("repeats") in COUNTS else None


def chosen_rows(question: Question, table: Table, model: Model) -> Selection:
    filters = ([question.option(name) for name in pair] for pair in FILTERS)
    return select(
        table,
        model.time_unit,
        chosen_time(question, table) or question.option("time"),
        where={column: "" if text == BLANK else text for column, text in filters if column and text},
        count=counted_by(question),
        sum_repeats=question.option("repeats") == SUM,
        **{name: question.option(name) or None for name in _TIMING},
    )


def suited(question: Question, table: Table, model: Model) -> Question:
    """Choices that were made for another table or model give way to the likeliest for these.

    They outlive a new upload with the same columns, such as a corrected file.
    """
    is_new_table = question.option("for-table") != table_stamp(table)
    if is_new_table:
        likely = None if table.is_wide else likely_time_columns(table)
        time = "" if likely is None else ", ".join(likely) or ROW_NUMBER
        question = question.revised(dict.fromkeys(_ROWS, "") | {"time": time})
    counting = COUNT if counted_by(question) else ""
    changes = {"for-table": table_stamp(table), "for-model": model.digest, "for-counting": counting}
    if is_new_table or question.option("for-counting") != counting:
        changes |= dict.fromkeys((*_COLUMNS, *_KINDS), "")
        changes |= {
            "column-0": counting or _likely_series(question, table),
            "kind-0": "new" if counting else "",
        }
    if is_new_table or question.option("for-model") != model.digest:
        shown = model.defaults.shown
        what = model.infected[-1] if model.infected and shown not in model.infected else shown
        changes |= dict.fromkeys(_WHATS, what)
    return question.revised(changes)


def _likely_series(question: Question, table: Table) -> str:
    if table.is_wide:
        labels = labels_of(table, range(len(table.rows)))
        return min(labels, key=lambda label: (len(labels[label]) > 1, labels[label][0]))
    time = chosen_time(question, table)
    numeric = [name for name in table.names if name not in time and table.kind(name) == "numbers"]

    def is_unlikely(name: str) -> bool:
        """Another measure of time, a constant such as a place's code, or the numbers of the rows."""
        sample = table.sample(name)
        numbers_rows = name == table.names[0] and sample[:3] in (["0", "1", "2"], ["1", "2", "3"])
        return is_plainly_time(name) or len(sample) < 2 or numbers_rows

    return min(numeric, key=is_unlikely, default="")
