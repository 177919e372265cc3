"""The one lane that receives the file. It answers with the form's data side, the preview and the extract.

The server keeps nothing of an upload, not even in the cache.
"""

from typing import Any

import htpy as h

from fracdash.errors import InputError
from fracdash.web.fit import form
from fracdash.web.fit.choices import chosen_rows, chosen_table, extract_stamp, suited
from fracdash.web.fit.extract import Extract
from fracdash.web.fit.fields import on_this_page
from fracdash.web.fit.offers import offers
from fracdash.web.fit.preview import preview
from fracdash.web.fit.question import Question
from fracdash.web.lanes import Answer, Request
from fracdash.web.widgets import hint


def read_upload(request: Request) -> Answer:
    """As much as makes sense: the form and the preview are built even while a choice is at fault."""
    question = Question(request)
    table = selection = extract = None
    errors, parts = [], {}
    try:
        model = question.base().model
    except InputError as error:
        return Answer(errors=[on_this_page(error)])
    try:
        table = chosen_table(question)
        question = suited(question, table, model)
        parts = form.outdated_table_parts(question, table, model)
        selection = chosen_rows(question, table, model)
        extract = Extract.of(selection, (column for _, column in question.observed()))
    except InputError as error:
        errors.append(on_this_page(error))
    shown: h.Node = hint("It could not be read.")
    if table:
        shown = [
            preview(table, selection, extract, model.time_unit),
            offers(question, table, selection, errors),
        ]
    # One without content tells the other lanes that these choices were tried.
    kept: dict[str, Any] = {
        "stamp": extract_stamp(question, model),
        "content": extract and extract.to_plain(),
    }
    fragments = parts | {"fit-preview": [h.h2["The table as it was read"], shown]}
    return Answer(fragments=fragments, errors=errors, notes={"extract": kept})
