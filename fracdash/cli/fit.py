"""`fracdash fit`."""

from typing import Any

from fracdash.cli.arguments import (
    Options,
    add_command,
    add_scenario_arguments,
    bounded,
    given_scenario,
    listed,
    pairs,
    with_settings,
)
from fracdash.cli.output import print_json, print_table, progress_line
from fracdash.cli.table_options import add_table_arguments, row_settings, table_from
from fracdash.display.summary import cell
from fracdash.fitting.cautions import forecast_in_words
from fracdash.fitting.comparison import Comparison
from fracdash.fitting.entry import compare_operators, fit, memory_profile
from fracdash.fitting.estimates import Fit
from fracdash.fitting.intervals import INTERVALS
from fracdash.fitting.profile import Profile
from fracdash.fitting.remarks import derivative_in_words
from fracdash.fitting.residuals import MISFIT_NAMES, RESIDUALS
from fracdash.fitting.search import DEFAULT_STARTS
from fracdash.fitting.series import CORRECTIONS, TOTALS
from fracdash.fitting.shares import shares_in
from fracdash.models.orders import ORDER_PREFIX
from fracdash.models.problem import Problem

_PASSED_ON = ("residuals", "corrections", "hold_out", "starts", "seed")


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
    add(
        "--totals",
        choices=TOTALS,
        help="how to fit a running total; default: levels, but increments when orders are compared",
    )
    add("--corrections", choices=CORRECTIONS, default=CORRECTIONS[0], help="negative values; default: keep")
    add("--hold-out", default=0, metavar="ROWS", help="forecast this many last rows instead of fitting them")
    add(
        "--intervals",
        choices=INTERVALS,
        default=INTERVALS[0],
        help="default: auto, which follows the profile likelihood where the linear interval is poor",
    )
    add("--starts", default=DEFAULT_STARTS, help=f"how many; default: {DEFAULT_STARTS}")
    add("--seed", default=0, help="of the starts; default: 0")


def _fit(options: Options) -> None:
    observe = pairs("--observe", options.observe, "I=in_bed")
    problem, shares = _problem_and_shares(options, [text for text, _ in observe])
    table = table_from(options)
    question = (problem, table, observe, dict(bounded("--free", text) for text in listed(options.free)))
    settings = {name: getattr(options, name) for name in _PASSED_ON} | row_settings(options)
    settings |= {"values": shares} if shares else {}
    settings |= {"totals": options.totals} if options.totals else {}
    found = fit(*question, progress=progress_line("Starts"), intervals=options.intervals, **settings)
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
        _print_fit(found, MISFIT_NAMES[options.residuals])
        if profile:
            _print_profile(profile)
        if comparison:
            _print_comparison(comparison)


def _problem_and_shares(options: Options, observed: list[str]) -> tuple[Problem, dict[str, str]]:
    """`--set` may also give a reporting fraction, which is no part of the model."""
    given = dict(pairs("--set", options.set, "NAME=VALUE"))
    base = given_scenario(options, given)
    names = shares_in(base.model, observed)
    scenario = with_settings(base, options, {name: v for name, v in given.items() if name not in names})
    return scenario.problem, {name: value for name, value in given.items() if name in names}


def _described(found: Fit) -> dict[str, Any]:
    series = [
        {
            "observes": curve.series.observes,
            "column": curve.series.column,
            "t": curve.series.times,
            "observed": curve.series.values,
            "fitted": curve.fitted,
            "residuals": curve.residuals,
            "kind": curve.series.kind,
            "size": curve.size,
            "band": {"t": curve.line_times, "low": curve.line_low, "high": curve.line_high},
            "forecast": curve.forecast,
        }
        for curve in found.curves
    ]
    parts = ("values", "rss", "aicc", "points", "estimates", "r0", "warnings", "notes")
    problem = found.problem
    return {name: getattr(found, name) for name in parts} | {
        "alpha": problem.alpha,
        "operator": problem.operator,
        "orders": dict(problem.orders),
        "normalisation": problem.normalisation,
        "series": series,
    }


def _print_fit(found: Fit, misfit_name: str) -> None:
    print(*map(cell, found.notes), "", sep="\n")
    estimates = [*found.estimates.items(), *([("R0", found.r0)] if found.r0 else [])]
    rows = [[name, e.value, e.low, e.high, e.standard_error, e.method] for name, e in estimates]
    print_table(["name", "estimate", "95% from", "to", "standard error", "interval"], rows)
    derivative = cell(derivative_in_words(found.problem, "alpha", 4))
    print(f"\n{misfit_name} {found.rss:.6g} over {found.points} values, {derivative}.")
    for curve in found.curves:
        if forecast := curve.forecast:
            print()
            columns = forecast.times, forecast.observed, forecast.predicted, forecast.low, forecast.high
            print_table(["t", curve.series.column, "forecast", "95% from", "to"], zip(*columns, strict=True))
            print(cell(forecast_in_words(curve.series.column, forecast)))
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
        [each.operator, each.alpha, *(each.orders[holder] for holder in own), each.rss, each.aicc, each.gap]
        for each in comparison.contenders
    ]
    print_table(
        ["operator", "alpha", *(ORDER_PREFIX + holder for holder in own), "sum of squares", "AICc", "gap"],
        rows,
    )
    print(f"\n{comparison.conclusion}")
