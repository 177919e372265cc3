"""A paper's claims, printed beside recomputed. What is printed is data; whether it agrees is worked out."""

from collections.abc import Iterator
from dataclasses import replace

from fracdash.errors import InputError, quoted, shortened, suggest
from fracdash.papers.findings import CannotTellError, Claim, Finding, outcome_of, sentences
from fracdash.papers.kinds.asking import Asked, Found
from fracdash.papers.kinds.registry import KINDS
from fracdash.papers.library import papers
from fracdash.papers.own_settings import changes_in
from fracdash.papers.paper import Paper
from fracdash.papers.rows import laid_over, row_findings, table_findings
from fracdash.papers.schema import Entry, check_backslashes, entry_of
from fracdash.service import SolverService
from fracdash.service.config import Config
from fracdash.service.setting import Setting

__all__ = ["UNEXPLAINED", "Claim", "Finding", "check_claim", "check_claims", "unchecked_claim"]

UNEXPLAINED = "Cause not known."
_LONGEST_QUOTED = 40  # characters, in a cell of a table


def check_claims(service: SolverService | None = None, paper: str | None = None) -> Iterator[Claim]:
    """Every claim of one built-in paper, or of all five, recomputed through the service's cache."""
    service = service or SolverService(Config.from_environment().without_limits())
    for source in papers().values():
        if paper in (None, source.key):
            yield from (check_claim(service, source, index) for index in range(len(source.claims)))


def check_claim(service: SolverService, paper: Paper, index: int) -> Claim:
    """One that cannot be read comes back as such, with the cause, so that it costs no other its answer."""
    claim = unchecked_claim(paper, index)
    try:
        entry = entry_of(paper.claims[index])
        setting = paper.setting(entry.scenario, entry.view)
        setting = laid_over(setting, changes_in(entry.settings, setting.scenario))
        claim = replace(claim, setting=setting)
        found = _found(service, paper, entry, setting)
    except InputError as error:
        return replace(claim, remark=error.advice)
    except CannotTellError as doubt:
        printed = shortened(" ".join(entry.printed.split()), _LONGEST_QUOTED)
        quote = (Finding("As entered", printed, "–", claim.setting, judged="unsure"),) if printed else ()
        return replace(claim, findings=quote, remark=sentences(str(doubt), entry.note), outcome="unsure")
    outcome = outcome_of(found.findings)
    cause = entry.cause or (UNEXPLAINED if not entry.kind else "")
    remark = sentences(found.remark, cause if outcome == "differs" else "", entry.note)
    return replace(claim, findings=tuple(found.findings), remark=remark, outcome=outcome)


def unchecked_claim(paper: Paper, index: int) -> Claim:
    """All that can be told of a claim without reading it."""
    texts = {key: text for key, text in paper.claims[index].items() if isinstance(text, str)}
    kind = KINDS.get(texts.get("kind", ""))
    says = texts.get("says") or (kind.wording(texts) if kind else "")
    if own := " ".join(texts.get("settings", "").split()):
        says = f"{says} With {shortened(own, 200).rstrip('.')}."
    return Claim(
        f"{paper.key}-{texts.get('id') or index + 1}",
        paper.key,
        texts.get("where", "").strip() or f"Claim {index + 1}",
        says,
        (),
        "",
        Setting.of(paper.scenario),
        "unread",
    )


def _found(service: SolverService, paper: Paper, entry: Entry, setting: Setting) -> Found:
    if not entry.kind:
        cells = table_findings(service, setting, entry.table) if entry.table else ()
        return Found([*cells, *(each for row in entry.rows for each in row_findings(service, setting, row))])
    if entry.kind not in KINDS:
        raise InputError(
            "kind", f"There is no kind of claim {quoted(entry.kind)}.", suggest(entry.kind, KINDS)
        )
    kind = KINDS[entry.kind]
    kind.check_fields(entry)
    for text in (entry.printed, paper.definitions):
        check_backslashes(text)
    return kind.check(Asked(service, setting, entry, paper.definitions))
