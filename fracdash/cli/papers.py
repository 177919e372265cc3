"""`fracdash papers`."""

import textwrap
from typing import Any

from fracdash.cli.arguments import Options, add_command
from fracdash.cli.output import print_json, print_table, progress_line
from fracdash.papers.claims import Claim, check_claims
from fracdash.papers.library import PAPER_KEYS, papers
from fracdash.service.warm_up import warm_up


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "papers", "print the papers' claims beside what comes out", _papers)
    parser.add_argument("paper", nargs="?", choices=PAPER_KEYS, help="default: all five")


def _papers(options: Options) -> None:
    warm_up(only_if_uncompiled=True)
    total = sum(len(paper.claims) for paper in papers().values() if options.paper in (None, paper.key))
    claims: list[Claim] = []
    report = progress_line("Claims")
    for claim in check_claims(paper=options.paper):
        claims.append(claim)
        report(len(claims), total)
    if options.format == "json":
        print_json([described(claim) for claim in claims])
        return
    for claim in claims:
        print(f"{claim.paper}, {claim.where}: {'agrees' if claim.agrees else 'DIFFERS'}")
        print_findings(claim)
    print(f"{sum(claim.agrees for claim in claims)} of {total} claims agree in full.")


def print_findings(claim: Claim) -> None:
    print(_paragraph(claim.says))
    rows = [[f"{f.label} {f.column}".strip(), f.printed, f.shown, f.agrees] for f in claim.findings]
    if rows:
        print_table(["", "Printed", "Recomputed", "Agrees"], rows, "    ")
    print(_paragraph(claim.remark) + "\n" if claim.remark else "")


def _paragraph(text: str) -> str:
    return textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="  ")


def described(claim: Claim) -> dict[str, Any]:
    findings = [
        {name: getattr(f, name) for name in ("label", "column", "printed", "recomputed", "agrees")}
        for f in claim.findings
    ]
    story = {name: getattr(claim, name) for name in ("id", "paper", "where", "says", "agrees", "remark")}
    return story | {"findings": findings, "link": f"#{claim.setting.to_token()}"}
