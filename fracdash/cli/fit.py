"""`fracdash fit`."""

from typing import Any

from fracdash.cli.arguments import (
    Options,
    add_command,
    add_scenario_arguments,
    listed,
    pairs,
    scenario_from,
)
from fracdash.cli.output import cell, print_json, print_table, progress_line
from fracdash.cli.table_options import add_table_arguments, row_settings, table_from
from fracdash.errors import InputError, quoted
from fracdash.fitting.comparison import Comparison
from fracdash.fitting.entry import compare_operators, fit, memory_profile
from fracdash.fitting.estimates import Fit
from fracdash.fitting.objective import RESIDUALS
from fracdash.fitting.profile import Profile
from fracdash.fitting.remarks import derivative_in_words
from fracdash.fitting.search import DEFAULT_STARTS
from fracdash.models.orders import ORDER_PREFIX

_PASSED_ON = ("residuals", "starts", "seed")


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "fit", "fit a model to a table of data", _fit)
    add_scenario_arguments(
        parser, "not used: a fit runs on the reference solver, and needs no step or horizon"
    )
    add_table_arguments(parser)
    add = parser.add_argument
    add(
        "--observe",
        action="append",
        required=True,
        metavar="WHAT=COLUMN",
        help="a compartment, an expression, new(X) or total(X), and its column; may be repeated",
    )
    add(
        "--free",
        action="append",
        required=True,
        metavar="NAME[=LOW:HIGH],…",
        help="what to estimate: parameters, initial values, alpha, or orders.X for a compartment or group X",
    )
    add("--profile", action="store_true", help="also say whether memory helps")
    add(
        "--compare-operators",
        action="store_true",
        help="also rank the ordinary model and the operators by AICc",
    )
    add("--residuals", choices=RESIDUALS, default=RESIDUALS[0], help=f"default: {RESIDUALS[0]}")
    add("--starts", default=DEFAULT_STARTS, help=f"how many; default: {DEFAULT_STARTS}")
    add("--seed", default=0, help="of the starts; default: 0")


def _fit(options: Options) -> None:
    problem = scenario_from(options).problem
    table = table_from(options)
    observe = pairs("--observe", options.observe, "I=in_bed")
    question = (problem, table, observe, dict(map(_bounded, listed(options.free))))
    settings = {name: getattr(options, name) for name in _PASSED_ON} | row_settings(options)
    found = fit(*question, progress=progress_line("Starts"), **settings)
    profile = (
        memory_profile(*question, progress=progress_line("Profile"), **settings) if options.profile else None
    )
    comparison = (
        compare_operators(*question, progress=progress_line("Operators"), **settings)
        if options.compare_operators
        else None
    )
    if options.format == "json":
        asked = {"profile": profile, "comparison": comparison}
        print_json(_described(found) | {name: part for name, part in asked.items() if part})
    else:
        _print_fit(found)
        if profile:
            _print_profile(profile)
        if comparison:
            _print_comparison(comparison)


def _bounded(text: str) -> tuple[str, tuple[str | None, str | None]]:
    name, equals, bounds = text.partition("=")
    low, colon, high = bounds.partition(":")
    if equals and not colon:
        raise InputError("--free", f"{quoted(text)} has no pair of bounds.", "Write it like beta=0:5.")
    return name.strip(), (low or None, high or None)


def _described(found: Fit) -> dict[str, Any]:
    series = [
        {
            "observes": curve.series.observes,
            "column": curve.series.column,
            "t": curve.series.times,
            "observed": curve.series.values,
            "fitted": curve.fitted,
            "residuals": curve.residuals,
        }
        for curve in found.curves
    ]
    parts = ("values", "rss", "aicc", "points", "estimates", "warnings", "notes")
    problem = found.problem
    return {name: getattr(found, name) for name in parts} | {
        "alpha": problem.alpha,
        "operator": problem.operator,
        "orders": dict(problem.orders),
        "normalisation": problem.normalisation,
        "series": series,
    }


def _print_fit(found: Fit) -> None:
    print(*map(cell, found.notes), "", sep="\n")
    rows = [[name, e.value, e.low, e.high, e.standard_error] for name, e in found.estimates.items()]
    print_table(["name", "estimate", "95% from", "to", "standard error"], rows)
    derivative = cell(derivative_in_words(found.problem, "alpha", 4))
    print(f"\nSum of squares {found.rss:.6g} over {found.points} values, {derivative}.")
    for warning in found.warnings:
        print("Warning:", cell(warning))


def _print_profile(profile: Profile) -> None:
    print()
    print_table(["alpha", "least sum of squares"], zip(profile.alphas, profile.rss, strict=True))
    print(f"\nAICc is {profile.ordinary.aicc:.2f} at alpha 1, {profile.fractional.aicc:.2f} with alpha free.")
    print(cell(profile.conclusion))


def _print_comparison(comparison: Comparison) -> None:
    print()
    own = list(comparison.contenders[-1].orders)
    rows = [
        [each.operator, each.alpha, *(each.orders[holder] for holder in own), each.rss, each.aicc]
        for each in comparison.contenders
    ]
    print_table(
        ["operator", "alpha", *(ORDER_PREFIX + holder for holder in own), "sum of squares", "AICc"], rows
    )
    print(f"\n{comparison.conclusion}")
