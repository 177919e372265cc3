"""`fracdash solve` and `fracdash compare`."""

import dataclasses
import sys
from typing import Any

import numpy as np

from fracdash.analysis.convergence import verdict_word
from fracdash.analysis.remarks import remarks_on
from fracdash.analysis.sweeps import gather
from fracdash.analysis.verdict import judge, percent
from fracdash.cli.arguments import Options, add_command, add_scenario_arguments, listed, scenario_from
from fracdash.cli.output import print_json, print_table, progress_line
from fracdash.display.summary import evenly
from fracdash.errors import InputError
from fracdash.service.spreadsheets import runs_csv
from fracdash.solvers.registry import obstacle
from fracdash.solvers.run import run_method

TABLE_ROWS = 21


def add_commands(commands: Any) -> None:
    solve = add_command(
        commands, "solve", "run one method and print the compartments", _solve, ("table", "json", "csv")
    )
    add_scenario_arguments(solve, "default: nsfd")
    compare = add_command(commands, "compare", "judge several methods at one setting", _compare)
    add_scenario_arguments(compare, "may be repeated, or list several with commas; default: nsfd,sfd,gem,pcm")


def _solve(options: Options) -> None:
    scenario = scenario_from(options)
    if len(listed(options.method)) > 1:
        raise InputError("--method", "solve runs one method.", "Use compare for several.")
    run = run_method(scenario.problem, (*scenario.methods, "reference")[0], scenario.h, scenario.t_end)
    if options.format == "json":
        described = {
            name: getattr(run, name)
            for name in ("method", "status", "message", "error_estimate", "names", "t", "y", "just_after_0")
        }
        print_json(described | {"scenario": scenario.replace(methods=[run.method]).to_dict()})
    elif options.format == "csv":
        sys.stdout.write(runs_csv([run]))
    else:
        levels = evenly(len(run.t), TABLE_ROWS)
        print_table(["t", *run.names], np.column_stack([run.t[levels], run.y[:, levels].T]).tolist())
        if len(levels) < len(run.t):
            print(f"\n{len(levels)} of {len(run.t)} times are shown; --format csv prints them all.")
        for remark in remarks_on(scenario.problem):
            print(remark)
    if run.status != "ok":
        print(f"fracdash: {run.method} ended early. {run.message}", file=sys.stderr)


def _compare(options: Options) -> None:
    scenario = scenario_from(options)
    obstacles = {method: obstacle(scenario.problem, method) for method in scenario.methods}
    methods = [method for method, reason in obstacles.items() if not reason]
    skipped = {method: reason for method, reason in obstacles.items() if reason}
    if skipped and not methods:
        raise InputError(
            "--method", " ".join(skipped.values()), "Use a method that applies, such as nsfd or pcm."
        )
    found = gather(
        lambda m: judge(run_method(scenario.problem, m, scenario.h, scenario.t_end)),
        methods,
        None,
        progress_line("Methods"),
    )
    verdicts = dict(zip(methods, found, strict=True))
    if options.format == "json":
        described = {
            method: dataclasses.asdict(v) | {"accurate": v.accurate} for method, v in verdicts.items()
        }
        print_json({"scenario": scenario.to_dict(), "verdicts": described, "not_applicable": skipped})
        return
    rows = [
        [
            method,
            verdict_word(v.cause),
            v.positive,
            percent(v.error) if np.isfinite(v.error) else "-",
            v.critical_step,
            v.reason,
        ]
        for method, v in verdicts.items()
    ]
    print_table(["Method", "Verdict", "Positive", "Error", "Critical step", "Reason"], rows)
    remarks = skipped | {method: v.accuracy for method, v in verdicts.items() if not v.consistent}
    for method, remark in remarks.items():
        print(f"\n{method}: {remark}")
