"""What the form offers for this table: texts to choose from, and the controls that only some tables need."""

from collections.abc import Iterable, Sequence
from itertools import islice

import htpy as h

from fracdash.errors import InputError
from fracdash.tables.selection import Selection
from fracdash.tables.series import labels_of
from fracdash.tables.table import Table
from fracdash.web.fit.choices import BLANK, FILTERS, chosen_time, counted_by
from fracdash.web.fit.question import Question

_MAX_SUGGESTIONS = 4000  # enough for the counties of the US


def offers(
    question: Question, table: Table, selection: Selection | None, errors: Sequence[InputError]
) -> h.Node:
    """They travel with the preview, so the controls themselves are never rebuilt under the user's hands."""
    lists = []
    for k, (name, _) in enumerate(FILTERS):
        if (column := question.option(name)) in table.names:
            lists.append(
                _datalist(f"fit-kept-{k}", (text or BLANK for text in dict.fromkeys(table.texts(column))))
            )
    if table.is_wide:
        labels = labels_of(table, range(len(table.rows)))
        lists.append(_datalist("fit-labels", selection.names if selection else labels))
        has_repeats = any(len(rows) > 1 for rows in labels.values())
    else:
        times = list(zip(*map(table.texts, chosen_time(question, table)), strict=True))
        has_repeats = len(set(times)) < len(times) or (bool(times) and _may_list_cases(table, question))
    faults = {error.field for error in errors}
    is_weekly = counted_by(question) == "week" or bool(selection and selection.timeline.period == "week")
    needs = {"weeks": is_weekly or "fit-weeks" in faults, "repeats": has_repeats or "fit-where" in faults}
    return h.div(hidden=True, data_needs=" ".join(name for name in needs if needs[name]))[lists]


def _may_list_cases(table: Table, question: Question) -> bool:
    """No two cases need share a time, as when it has hours and minutes."""
    first = chosen_time(question, table)[0]
    is_irregular = any(":" in text for text in table.sample(first))
    return is_irregular or not any(table.kind(name) == "numbers" for name in table.names if name != first)


def _datalist(name: str, texts: Iterable[str]) -> h.Node:
    return h.datalist(id=name)[(h.option(value=text) for text in islice(texts, _MAX_SUGGESTIONS))]
