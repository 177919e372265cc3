"""The arguments that commands share."""

import argparse
import os
from collections.abc import Callable
from typing import Any

from fracdash.errors import InputError, quoted
from fracdash.importing.loading import model_from
from fracdash.importing.own_syntax import is_own_syntax, looks_like_toml
from fracdash.models.loading import BUILTIN_NAMES, read_text
from fracdash.operators.registry import OPERATORS
from fracdash.service import Scenario
from fracdash.service.setting import Setting
from fracdash.service.warm_up import warm_up

Options = argparse.Namespace


def add_command(
    commands: Any,
    name: str,
    summary: str,
    run: Callable[[Options], None],
    formats: tuple[str, ...] = ("table", "json"),
) -> argparse.ArgumentParser:
    parser = commands.add_parser(
        name, help=summary, description=summary[0].upper() + summary[1:] + ".", allow_abbrev=False
    )
    parser.set_defaults(run=run)
    if formats:
        parser.add_argument("--format", choices=formats, default=formats[0], help=f"default: {formats[0]}")
    return parser


def add_scenario_arguments(parser: argparse.ArgumentParser, method_help: str) -> None:
    parser.add_argument(
        "model",
        metavar="MODEL",
        help=f"{', '.join(BUILTIN_NAMES)}, a model's file or text, a scenario file (.json) or a link",
    )
    parser.add_argument(
        "--infected", action="append", metavar="NAME,…", help="for a model in the editor's syntax"
    )
    parser.add_argument("--method", action="append", help=method_help)
    parser.add_argument("--alpha", help="the order, from 0.01 to 1")
    parser.add_argument("--operator", help=f"{', '.join(OPERATORS)}; default: the model's, usually caputo")
    parser.add_argument(
        "--orders",
        action="append",
        metavar="NAME=ORDER,…",
        help="orders of compartments or groups that do not follow alpha; an empty one ties them all",
    )
    parser.add_argument("--normalisation", help="the operator's M or B: a number, or an expression in alpha")
    parser.add_argument(
        "--schedules",
        metavar="TABLE",
        help='parameters that follow a table over time: a file, or its text, as in "t gamma; 0 0.45; 10 1.5"',
    )
    parser.add_argument("--h", help="the step")
    parser.add_argument("--t-end", help="the horizon")
    parser.add_argument("--tau", help="the delay")
    parser.add_argument("--power", help="which parameters to raise to alpha: none, rates or all")
    parser.add_argument(
        "--set",
        action="extend",
        nargs=1,
        default=[],
        metavar="NAME=VALUE",
        help="a parameter or an initial value; may be repeated",
    )


def listed(given: list[str] | None) -> list[str]:
    """An option that may be repeated, or hold several values with commas between them."""
    return [item.strip() for text in given or () for item in text.split(",") if item.strip()]


def pair(field: str, text: str, example: str) -> tuple[str, str]:
    left, equals, right = text.partition("=")
    if not equals:
        raise InputError(field, f"{quoted(text)} has no equals sign.", f"Write it like {example}.")
    return left.strip(), right.strip()


def pairs(field: str, given: list[str], example: str) -> list[tuple[str, str]]:
    """Commas part several only where each part is whole, since a value may hold commas of its own."""
    found = []
    for text in given:
        parts = listed([text])
        found += [pair(field, item, example) for item in (parts if all("=" in p for p in parts) else [text])]
    return found


def scenario_from(options: Options) -> Scenario:
    values = dict(pairs("--set", options.set, "NAME=VALUE"))
    return with_settings(given_scenario(options, values), options, values)


def with_settings(base: Scenario, options: Options, values: dict[str, str]) -> Scenario:
    names = ("alpha", "h", "t_end", "tau", "power", "operator", "normalisation")
    given = {name: getattr(options, name) for name in names}
    if options.orders:
        given["orders"] = dict(pairs("--orders", options.orders, "S=0.9"))
    if (table := options.schedules) is not None:
        is_text = not table or (bool({";", "\n"} & set(table)) and not os.path.exists(table))
        given["schedules"] = table if is_text else read_text(table, "schedules")
    changes = {name: value for name, value in given.items() if value is not None}
    scenario = base.replace(**changes, values=values, methods=listed(options.method) or base.methods)
    warm_up(only_if_uncompiled=True)
    return scenario


def bounded(field: str, text: str) -> tuple[str, tuple[str | None, str | None]]:
    """From NAME, or NAME=LOW:HIGH with either end left out."""
    name, equals, bounds = text.partition("=")
    low, colon, high = bounds.partition(":")
    if equals and not colon:
        raise InputError(field, f"{quoted(text)} has no pair of bounds.", "Write it like beta=0:5.")
    return name.strip(), (low or None, high or None)


def given_scenario(options: Options, values: dict[str, str]) -> Scenario:
    """What MODEL stands for. `values` serve only to complete a text in the editor's syntax."""
    given, infected = options.model, listed(options.infected) or None
    is_link, is_saved = "#v" in given, given.lower().endswith(".json")
    if is_own_syntax(given) or looks_like_toml(given) or not (is_link or is_saved):
        return Scenario(model_from(given, values, infected))
    setting = Setting.from_token(given) if is_link else Setting.from_json(read_text(given, "scenario"))
    return setting.scenario.replace(model=model_from(setting.scenario.model, None, infected))
