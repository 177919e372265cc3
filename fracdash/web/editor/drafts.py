"""Drafts as they travel to and from the browser, and the models and settings that they give."""

from contextlib import suppress
from dataclasses import asdict
from typing import Any

from fracdash.errors import InputError
from fracdash.importing.reading import read
from fracdash.models.draft import Draft
from fracdash.models.model import Model
from fracdash.models.revision import with_new_infections
from fracdash.service.setting import Setting
from fracdash.web.lanes import Request, listing, mapping

_TEXTS = ("name", "description", "time_unit", "t_end", "text", "schemes", "base")


def draft_in(request: Request) -> Draft:
    given = mapping(request.get("draft"))
    texts: dict[str, Any] = {key: str(given.get(key) or "") for key in _TEXTS}
    return Draft(
        **texts,
        rows={
            str(pair[0]): _cells(pair[1])
            for pair in listing(given.get("rows"))
            if isinstance(pair, list) and len(pair) == 2 and str(pair[0]).strip()
        },
        answers={key: str(answer) for key, answer in mapping(given.get("answers")).items()},
    )


def _cells(row: Any) -> dict[str, Any]:
    """A cell holds a text, a number or a tick. Anything else counts as left empty."""
    return {key: cell for key, cell in mapping(row).items() if isinstance(cell, str | int | float)}


def draft_data(draft: Draft) -> dict[str, Any]:
    """The rows are pairs, because an object in a script would not keep every order."""
    return asdict(draft) | {"rows": list(draft.rows.items())}


def drafted_model(request: Request) -> Model:
    return with_ticks(read(draft_in(request)).model(), request)


def with_ticks(model: Model, request: Request) -> Model:
    """With the new infections that were ticked on Stability, unless they no longer fit the equations."""
    ticked = mapping(request.get("draft")).get("ticked")
    if ticked is not None:
        chosen = {name: str(terms) for name, terms in mapping(ticked).items()}
        with suppress(InputError):
            return with_new_infections(with_new_infections(model, {}), chosen)
    return model


def last_setting(request: Request) -> Setting | None:
    """The one in which the draft was last explored. A damaged one must not bar the way to the model."""
    try:
        return Setting.from_dict(request.get("setting"))
    except InputError:
        return None
