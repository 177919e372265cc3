"""`fracdash analyze`, `fracdash threshold`, `fracdash map` and `fracdash ranks`."""

import sys
from argparse import ArgumentParser
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from typing import Any

from fracdash.analysis.maps import DEFAULT_COUNTS, parameter_map
from fracdash.analysis.ranges import DEFAULT_PERCENT
from fracdash.analysis.report import report_on
from fracdash.analysis.sampling import DEFAULT_SAMPLES, TITLES, rank_correlations
from fracdash.analysis.treatment import least_treatment
from fracdash.cli.arguments import Options, add_command, add_scenario_arguments, listed, scenario_from
from fracdash.cli.output import plain, print_json, print_table, progress_line
from fracdash.display.summary import cell
from fracdash.service.spreadsheets import as_csv

_NO_METHOD = "accepted for a shared set of flags; it changes nothing here"
_WHOSE = "whose peak or size; default: the shown one, or where a closed outbreak ends"


def add_commands(commands: Any) -> None:
    add_scenario_arguments(
        add_command(commands, "analyze", "print R0, the equilibria and their stability", _analyze), _NO_METHOD
    )
    threshold = add_command(
        commands, "threshold", "find the least treatment that brings R0 below 1", _threshold
    )
    add_scenario_arguments(threshold, _NO_METHOD)
    threshold.add_argument(
        "--rates", action="append", help="the rates tied together; default: all treatment rates"
    )
    threshold.add_argument("--strain", help="aim at this strain's R0")
    mapping = add_command(
        commands,
        "map",
        "map stability, R0, a verdict, a peak or a final size over two settings",
        _map,
        ("table", "json", "csv"),
    )
    add_scenario_arguments(mapping, "whose verdict to map; default: nsfd")
    for axis in ("--x", "--y"):
        mapping.add_argument(
            axis,
            required=True,
            metavar="NAME[:LOW:HIGH[:COUNT]]",
            help="alpha, h, tau, a parameter or orders.NAME",
        )
    mapping.add_argument(
        "--of",
        choices=list(DEFAULT_COUNTS),
        default="stability",
        help="final-size is the value at the horizon, and long-run-size the limit; default: stability",
    )
    mapping.add_argument("--compartment", help=_WHOSE)
    for command in (mapping, _add_ranks(commands)):
        command.add_argument(
            "--jobs", type=int, default=1, help="how many processes share the work; default: 1"
        )


def _add_ranks(commands: Any) -> ArgumentParser:
    summary = "sample ranges of the parameters, for partial rank correlations with R0, a peak or a final size"
    ranks = add_command(commands, "ranks", summary, _ranks, ("table", "json", "csv"))
    add_scenario_arguments(ranks, _NO_METHOD)
    ranks.add_argument(
        "--vary",
        action="append",
        metavar="NAME[:LOW:HIGH],…",
        help="a parameter, an initial value, alpha or orders.NAME; default: every parameter that is not 0",
    )
    ranks.add_argument(
        "--percent",
        default=DEFAULT_PERCENT,
        help=f"how far an end that is not given lies from the value; default: {DEFAULT_PERCENT}",
    )
    ranks.add_argument(
        "--of",
        choices=list(TITLES),
        help="final-size is the value at the horizon, and cases all who have entered; default: r0, else peak",
    )
    ranks.add_argument("--compartment", help=_WHOSE)
    ranks.add_argument("--samples", default=DEFAULT_SAMPLES, help=f"default: {DEFAULT_SAMPLES}")
    ranks.add_argument("--seed", default=0, help="default: 0")
    return ranks


def _analyze(options: Options) -> None:
    report = report_on(scenario_from(options).problem)
    if options.format == "json":
        print_json(plain(report) | {"r0_formula": report.r0_formula})
        return
    strains = ", ".join(f"{cell(name)} {cell(value)}" for name, value in report.strain_r0.items())
    print(f"R0 = {cell(report.r0)}{f' ({strains})' if strains else ''}")
    if report.r0_formula:
        print(f"R0 = {report.r0_formula}")
    print(report.r0_basis, report.outlook, *report.remarks, "", sep="\n")
    found = report.equilibria
    if found:
        facts = {
            "Stability": "stability",
            "Attracts this run": "attracts",
            "Critical order": "critical_order",
            "Critical delay": "critical_delay",
        }
        if any(e.fold_order for e in found):
            facts["Ill-posed below order"] = "fold_order"
        rows = [[label, *(getattr(e, name) for e in found)] for label, name in facts.items()]
        rows += [[name, *(e.state[row] for e in found)] for row, name in enumerate(report.names)]
        growing = [name for name in report.names if any(name in e.growth for e in found)]
        rows += [[f"Growth of {name}", *(e.growth.get(name, 0.0) for e in found)] for name in growing]
        rows += [
            [f"Eigenvalue {k + 1}", *(e.eigenvalues[k] for e in found)]
            for k in range(len(found[0].eigenvalues))
        ]
        print_table(["Equilibrium", *(e.kind for e in found)], rows)


def _threshold(options: Options) -> None:
    found = least_treatment(scenario_from(options).problem, listed(options.rates) or None, options.strain)
    if options.format == "json":
        print_json(found)
    else:
        print(f"{' = '.join(found.rates)}: {cell(found.reason)}")


def _map(options: Options) -> None:
    scenario = scenario_from(options)
    x, y = (text.split(":") if ":" in text else text for text in (options.x, options.y))
    settings: dict[str, Any] = {
        "method": (*scenario.methods, "nsfd")[0],
        "h": scenario.h,
        "t_end": scenario.t_end,
        "compartment": options.compartment,
    }
    with ProcessPoolExecutor(options.jobs) if options.jobs > 1 else nullcontext() as executor:
        found = parameter_map(
            scenario.problem,
            x,
            y,
            options.of,
            executor=executor,
            progress=progress_line("Pieces of the map"),
            **settings,
        )
    if options.format == "json":
        print_json(found)
        return
    head, *rows = found.rows()
    if options.format == "csv":
        print(as_csv([head, *rows]), end="")
    else:
        print_table(head, rows)


def _ranks(options: Options) -> None:
    scenario, typed = scenario_from(options), (text.split(":") for text in listed(options.vary))
    ranges = {name: [end or None for end in ends] or None for name, *ends in typed}
    settings = {name: getattr(options, name) for name in ("compartment", "percent", "samples", "seed")}
    with ProcessPoolExecutor(options.jobs) if options.jobs > 1 else nullcontext() as executor:
        found = rank_correlations(
            scenario.problem,
            ranges or None,
            options.of,
            t_end=scenario.t_end,
            executor=executor,
            progress=progress_line("Runs"),
            **settings,
        )
    if options.format == "json":
        print_json(found)
        return
    head, *rows = found.rows()
    if options.format == "csv":
        print(as_csv([head, *rows]), end="")
    else:
        print(cell(found.spread), end="\n\n")
        print_table(head, rows)
    for remark in found.remarks:
        print(cell(remark), file=sys.stderr if options.format == "csv" else sys.stdout)
