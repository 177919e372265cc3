"""`fracdash check`."""

from pathlib import Path
from typing import Any

from fracdash.cli.arguments import Options, add_command
from fracdash.cli.output import print_json, progress_line, write_file
from fracdash.cli.papers import described, print_findings
from fracdash.errors import InputError
from fracdash.models.loading import read_text
from fracdash.papers.checking import claim_tasks, general_tasks, tally
from fracdash.papers.findings import Claim
from fracdash.papers.paper import paper_of
from fracdash.papers.schema import data_of
from fracdash.service import SolverService
from fracdash.service.config import Config
from fracdash.service.warm_up import warm_up

_OWN_DASHBOARD = f"http://{Config.host}:{Config.port}/"


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "check", "check the claims in a paper's file", _check)
    parser.add_argument("file", metavar="FILE", help="as “Check another paper” on the Papers page saves it")
    parser.add_argument("--report", type=Path, metavar="HTML", help="also write the report for the authors")
    parser.add_argument(
        "--address",
        default=_OWN_DASHBOARD,
        metavar="URL",
        help=f"the dashboard in which the report's links open; default: {_OWN_DASHBOARD}",
    )


def _check(options: Options) -> None:
    from fracdash.web.check.report import check_report, checked_address  # Dash is slow to import

    address, source = checked_address(options.address), read_text(options.file, "paper")
    paper = paper_of(data_of(source))
    if options.report and options.report.resolve() == Path(options.file).resolve():
        raise InputError("--report", "It would overwrite the paper's file.", "Give it another name.")
    warm_up(only_if_uncompiled=True)
    service = SolverService(Config.from_environment().without_limits())
    tasks, show_progress = (
        [*claim_tasks(service, paper), *general_tasks(service, paper)],
        progress_line("Checks"),
    )
    found: list[Claim] = []
    for task in tasks:
        found.append(task.run())
        show_progress(len(found), len(tasks))
    claims, general = found[: len(paper.claims)], found[len(paper.claims) :]
    if options.format == "json":
        parts = {"claims": list(map(_described, claims)), "general": list(map(_described, general))}
        print_json({"title": paper.title, "citation": paper.citation, **parts})
    else:
        for claim in found:
            print(f"{claim.where}: {claim.outcome_in_words}")
            print_findings(claim)
        print(f"Claims. {tally(claims) or 'There are none.'}\nThe model and its schemes. {tally(general)}")
    if options.report:
        write_file(options.report, check_report(paper, claims, general, source, address), "--report")
    if unread := [f"claim {k}: {c.remark}" for k, c in enumerate(claims, 1) if c.outcome == "unread"]:
        raise InputError("paper", f"In {' In '.join(unread)}", "The rest was checked.")


def _described(claim: Claim) -> dict[str, Any]:
    """As `fracdash papers` has it, with outcomes. `agrees` is null where the answer is neither yes nor no."""
    told = described(claim)
    for finding, entry in zip(claim.findings, told["findings"], strict=True):
        entry["outcome"] = finding.outcome
    return told | {"outcome": claim.outcome, "agrees": {"agrees": True, "differs": False}.get(claim.outcome)}
