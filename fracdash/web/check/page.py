"""The lanes that check a user's paper, and that open it, save it and write its report."""

import time
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import htpy as h

from fracdash.budget import OverBudgetError, seconds_left, time_limit
from fracdash.papers.checking import Task, claim_tasks, general_tasks
from fracdash.papers.findings import Claim
from fracdash.papers.paper import paper_of
from fracdash.papers.schema import data_of, source_of
from fracdash.service import SolverService
from fracdash.service.exports import file_name
from fracdash.service.setting import Setting
from fracdash.web.check.form import empty_form, method_chips, model_line
from fracdash.web.check.report import check_report, checked_address
from fracdash.web.claims import claim_article, findings_tables, outcome_badge
from fracdash.web.frames import slot
from fracdash.web.lanes import TURN_SECONDS, Answer, Lane, Request, listing, mapping, uploaded_text
from fracdash.web.widgets import explore_link, hint, progress

_SHARE_OF_A_REQUEST = 0.7  # of its time, for one claim: the rest is kept for the answer to the others
_TOO_LONG = (
    "It needs more time than the server gives a request. The command fracdash check has no such limit."
)
_IS_LONG_WORK = 1  # a lane with a pause waits in the queue of long work, and holds up no slider


def layout() -> list[Any]:
    return [slot("check", "reading check")]


def fragments(_: Setting) -> dict[str, h.Node]:
    return {"check": empty_form()}


def lanes(service: SolverService) -> list[Lane]:
    return [
        Lane("check", partial(_check, service), pause=_IS_LONG_WORK),
        Lane("check-file", partial(_file, service), pause=_IS_LONG_WORK),
    ]


def _check(service: SolverService, request: Request) -> Answer:
    """The browser keeps the answers, and asks only for the `wanted` claims, and the `general` checks."""
    paper = paper_of(request.get("paper"))
    own, general = claim_tasks(service, paper), general_tasks(service, paper)
    wanted = _indices(request.get("wanted"), len(own))
    tasks = [*(own[index] for index in wanted), *(general if request.get("general") else ())]
    done = min(_indices([request.get("resume")], len(tasks)), default=0)
    claims, others = {}, {}
    for claim in _one_turn(tasks[done:]):
        if done < len(wanted):
            claims[str(wanted[done])] = _html(_result(claim))
        else:
            others[str(done - len(wanted))] = _html(claim_article(claim))
        done += 1
    about = {
        "model": _html(model_line(paper)),
        "methods": _html(method_chips(paper)),
        "scenario": paper.scenario.to_dict(),
        "generalCount": len(general),
    }
    notes = {"claims": claims, "general": others, "about": about}
    return Answer(notes=notes, resume=done if done < len(tasks) else None)


def _indices(given: Any, count: int) -> list[int]:
    return list(dict.fromkeys(index for index in listing(given) if type(index) is int and 0 <= index < count))


def _html(content: h.Node) -> str:
    return str(h.fragment[content])


def _one_turn(tasks: Sequence[Task]) -> Iterator[Claim]:
    """At least one, and each with nearly all of the request's time."""
    end = time.monotonic() + TURN_SECONDS
    for task in tasks:
        yield _afforded(task)
        if time.monotonic() > end:
            return


def _afforded(task: Task) -> Claim:
    try:
        with time_limit(_SHARE_OF_A_REQUEST * seconds_left()):
            return task.run()
    except OverBudgetError:
        return task.left_open(_TOO_LONG)


def _result(claim: Claim) -> h.Node:
    if claim.outcome == "unread":
        return [h.div[outcome_badge(claim)], h.p(class_="message")[claim.remark]]
    return [
        h.div(class_="row")[outcome_badge(claim), explore_link("See it in Explore", claim.setting)],
        findings_tables(claim),
        hint(claim.remark) if claim.remark else None,
    ]


def _file(service: SolverService, request: Request) -> Answer:
    """It opens a `file`. Or it saves the `paper`, or with an `address` for the links writes its report."""
    if request.get("file"):
        data = data_of(uploaded_text(request["file"], "paper"))
        paper_of(data)
        return Answer(notes={"paper": {"claims": [], **data}})
    paper, source = paper_of(request.get("paper")), source_of(request["paper"])
    title = paper.title or paper.scenario.model.name
    if not request.get("address"):
        return Answer(notes={"file": {"name": file_name(title, "paper.toml"), "text": source}})
    address = checked_address(request["address"])
    tasks, resume = (
        [*claim_tasks(service, paper), *general_tasks(service, paper)],
        mapping(request.get("resume")),
    )
    late = _indices(resume.get("late"), len(tasks))
    done = min(_indices([resume.get("done")], len(tasks) + 1), default=0)
    # The turns fill the caches, and a last one gathers the results from them.
    if done < len(tasks):
        for claim in _one_turn(tasks[done:]):
            late += [done] * (claim.remark == _TOO_LONG)
            done += 1
        bar = progress("check-file", done, len(tasks) + 1)
        return Answer(fragments={"check-file-progress": bar}, resume={"done": done, "late": late})
    found = [
        task.left_open(_TOO_LONG) if index in late else _afforded(task) for index, task in enumerate(tasks)
    ]
    report = check_report(paper, found[: len(paper.claims)], found[len(paper.claims) :], source, address)
    return Answer(notes={"file": {"name": file_name(title, "check.html"), "text": report}})
