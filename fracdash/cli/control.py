"""`fracdash control`."""

import sys
from typing import Any

from fracdash.cli.arguments import (
    Options,
    add_command,
    add_scenario_arguments,
    bounded,
    listed,
    pairs,
    scenario_from,
)
from fracdash.cli.output import plain, print_json, print_table, progress_line
from fracdash.control.entry import optimal_control
from fracdash.control.task import usual_controls
from fracdash.display.summary import cell
from fracdash.models.schedule_text import as_text

_SUBSET_KEYS = ("controls", "cost", "converged")


def add_commands(commands: Any) -> None:
    summary = "find the schedule of treatment that costs least"
    parser = add_command(commands, "control", summary, _control, ("table", "json", "csv"))
    add_scenario_arguments(parser, "not used: the cost is that of the reference solver")
    add = parser.add_argument
    add(
        "--control",
        action="append",
        metavar="NAME[=LOW:HIGH],…",
        help="a parameter to vary over time; may be repeated; default: the model's treatments",
    )
    add("--cost", help="what is integrated; default: the infected, plus a weighted square of each effort")
    add("--terminal-cost", help="an expression that is added at the horizon")
    add(
        "--weight", action="append", default=[], metavar="NAME=WEIGHT", help="in the default cost; default: 1"
    )
    add("--subsets", action="store_true", help="also compare the subsets of the controls")


def _control(options: Options) -> None:
    scenario = scenario_from(options)
    best = optimal_control(
        scenario.problem,
        dict(bounded("--control", text) for text in listed(options.control))
        or usual_controls(scenario.problem),
        options.cost,
        scenario.t_end,
        terminal_cost=options.terminal_cost,
        weights=dict(pairs("--weight", options.weight, "gamma=2")),
        progress=progress_line("Rounds"),
    )
    if options.format == "csv":
        sys.stdout.write(as_text(best.run.problem.schedules, ","))
        print(*(f"fracdash: {cell(remark)}" for remark in best.remarks), sep="\n", file=sys.stderr)
        return
    subsets = best.subsets(progress=progress_line("Subsets")) if options.subsets else None
    rows = [(used, cost, subsets.converged[used]) for used, cost in subsets.costs.items()] if subsets else []
    if options.format == "json":
        found = plain(best) | {"cases_averted": best.cases_averted, "names": best.run.names, "y": best.run.y}
        found["subsets"] = [dict(zip(_SUBSET_KEYS, row, strict=True)) for row in rows] or None
        print_json(found | {"scenario": scenario.replace(schedules=best.schedules).to_dict()})
        return
    print(best, f"The running cost is {cell(best.formula)}.", sep="\n")
    if rows:
        print()
        print_table(_SUBSET_KEYS, [[", ".join(used) or "none", cost, sure] for used, cost, sure in rows])
