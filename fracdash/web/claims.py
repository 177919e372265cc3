"""A claim, printed beside recomputed, for the page and for the report."""

from collections import defaultdict
from collections.abc import Callable

import htpy as h

from fracdash.papers.findings import Claim, Finding, Outcome
from fracdash.web.widgets import badge, explore_link, hint, table

Link = Callable[..., h.Element]  # as `explore_link`

_TONES: dict[Outcome, str] = {"agrees": "good", "equivalent": "good", "differs": "bad"}


def claim_article(claim: Claim, link: Link = explore_link) -> h.Element:
    story = h.div[
        h.h3[claim.where, " ", outcome_badge(claim)],
        h.p[claim.says],
        hint(claim.remark) if claim.remark else None,
        link("See it in Explore", claim.setting),
    ]
    return h.article(class_="claim", data_claim=claim.id)[story, h.div[findings_tables(claim, link)]]


def outcome_badge(claim: Claim) -> h.Element:
    return badge(claim.outcome_in_words, _TONES.get(claim.outcome, "unsure"))


def findings_tables(claim: Claim, link: Link = explore_link) -> h.Node:
    cells = [finding for finding in claim.findings if finding.column]
    rows = [[f.label, _with_minus(f.printed or ""), _outcome(f)] for f in claim.findings if not f.column]
    values = table(["Quantity", "Printed", "Recomputed"], rows, "numbers compact") if rows else None
    return [_grid(cells, link) if cells else None, values]


def _with_minus(text: str) -> str:
    return text.replace("-", "−")


def _outcome(finding: Finding) -> h.Node:
    tone = f"fact {_TONES.get(finding.outcome, 'unsure')}" if finding.outcome else None
    return h.span(class_=tone)[_with_minus(finding.shown)]


def _grid(cells: list[Finding], link: Link) -> h.Node:
    rows: dict[str, list[h.Node]] = defaultdict(list)
    for cell in cells:
        printed = None if cell.agrees else h.small[f"printed {cell.printed}"]
        rows[cell.label].append([link(_outcome(cell), cell.setting, class_="plain"), printed])
    head = ["Recomputed", *dict.fromkeys(cell.column for cell in cells)]
    return [
        table(head, [[label, *row] for label, row in rows.items()], "compact"),
        hint("A tick means that it is as printed."),
    ]
