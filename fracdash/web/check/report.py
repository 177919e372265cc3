"""A checked paper as one HTML file for its authors."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit

import htpy as h

from fracdash import __version__
from fracdash.errors import InputError, quoted
from fracdash.papers.checking import tally
from fracdash.papers.findings import OUTCOMES, Claim, Outcome
from fracdash.papers.paper import Paper
from fracdash.service.setting import Setting
from fracdash.web.claims import claim_article
from fracdash.web.report import html_document, settings_in_words, values_table
from fracdash.web.typeset import typeset_equations
from fracdash.web.widgets import hint

_OPENING = (
    "To the authors: we entered your model and its values as they are given at the end of this report, and "
    "recomputed the results below. Where ours differ from yours, the cause may well be our own copying, or a "
    "setting that we did not know of. We would be grateful if you could look at those places."
)
_MEANINGS: dict[Outcome, str] = {
    "agrees": "Ours rounds to the printed digits, or is the same verdict or formula.",
    "equivalent": "The formula for R₀ is not ours, but passes 1 where ours does. Both are in use.",
    "partly": "It holds at the paper's values or for one strain, but not in general.",
    "unsure": "We could neither confirm nor refute it. That is no criticism.",
    "differs": "We get another result from the model as we entered it.",
    "unread": "Our own entry of the claim could not be read. That says nothing about the paper.",
}


def checked_address(given: Any) -> str:
    """Of the dashboard in which the report's links open."""
    address = str(given).partition("#")[0].strip()
    try:
        parts = urlsplit(address)
        if parts.scheme in ("http", "https") and parts.hostname:
            return address
    except ValueError:
        pass
    raise InputError(
        "address", f"{quoted(given)} is not a web address.", "Write it like https://example.org/."
    )


def check_report(
    paper: Paper, claims: Sequence[Claim], general: Sequence[Claim], source: str, address: str
) -> str:
    """`source` is the paper's file, with which the authors can repeat it all."""
    scenario, model = paper.scenario, paper.scenario.model

    def link(label: h.Node, setting: Setting, **attributes: Any) -> h.Element:
        return h.a(href=f"{address}#{setting.to_token()}", **attributes)[label]

    is_local = urlsplit(address).hostname in ("localhost", "127.0.0.1", "::1")
    outcomes = {claim.outcome for claim in claims}
    title = f"A check of “{paper.title}”" if paper.title.strip() else "A check of a paper's results"
    body: list[h.Node] = [
        h.h1[title],
        hint(paper.citation),
        h.h2["In brief"],
        h.p[_OPENING],
        h.ul[
            h.li[h.strong["The paper's results. "], tally(claims)] if claims else None,
            h.li[h.strong["The model and its schemes. "], tally(general)],
        ],
        [hint(h.strong[f"{label}: "], _MEANINGS[key]) for key, label in OUTCOMES.items() if key in outcomes],
        [h.h2["The paper's results"], [claim_article(claim, link) for claim in claims]] if claims else None,
        h.h2["The model and its schemes"],
        [claim_article(claim, link) for claim in general],
        h.h2["The model as we entered it"],
        h.p[
            f"{model.name}, at {settings_in_words(scenario)}. ",
            f"We count {', '.join(model.infected)} as infected. " if model.infected else None,
            link("Open it in Explore", Setting.of(scenario)),
        ],
        typeset_equations(model),
        values_table(scenario),
        [h.h3["Names in the paper's formulas"], h.pre[paper.definitions]] if paper.definitions else None,
        h.h2["To repeat this check"],
        h.p[
            f"It was computed by fracdash {__version__}, from numerical results and not from proofs. ",
            f"Each link holds its whole scenario, and opens it in the dashboard at {address}. ",
            "That address is of one's own computer, so start fracdash there first. " if is_local else None,
            "Or save the file below as paper.toml, and run ",
            h.code["fracdash check paper.toml"],
            ".",
        ],
        h.details[h.summary["paper.toml"], h.pre(style="overflow-wrap: anywhere")[source]],
    ]
    return html_document(title, body, "papers.css")
