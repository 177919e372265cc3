"""Claims that are written as rows of measures, or as a table of verdicts."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from fracdash.arrays import is_real
from fracdash.errors import InputError, quoted
from fracdash.models import expression as ex
from fracdash.models.parser import parse
from fracdash.models.tape import Tape
from fracdash.papers.audits import CLAIM_MEASURES
from fracdash.papers.findings import CannotTellError, Finding
from fracdash.papers.paper import changed
from fracdash.papers.schema import MAX_VALUES, Row, VerdictTable
from fracdash.service import Scenario, SolverService
from fracdash.service.measures import check_measure
from fracdash.service.setting import Setting
from fracdash.solvers.registry import label_of, obstacle

VERDICTS = {"C": "convergent", "D": "divergent"}
_LEAST_STEPS = 50  # in the window of a table's cell


def laid_over(setting: Setting, changes: Mapping[str, Any]) -> Setting:
    return replace(setting, scenario=changed(setting.scenario, changes))


def table_findings(service: SolverService, setting: Setting, table: VerdictTable) -> Iterator[Finding]:
    scenario = setting.scenario
    horizons = table.horizons or [max(scenario.t_end, _LEAST_STEPS * h) for h in table.steps]
    if not len(table.steps) == len(horizons) == len(table.printed):
        raise InputError("table", "The table's lists differ in length.", "Give each an entry for every step.")
    for h, t_end, letters in zip(table.steps, horizons, table.printed, strict=True):
        if len(letters) != len(scenario.methods) or set(letters) - VERDICTS.keys():
            mend = f"Give C or D for each of the methods: {', '.join(scenario.methods) or 'none is named'}."
            raise InputError("table", f"At h = {h:g} the verdicts are {quoted(letters)}.", mend)
        for method, letter in zip(scenario.methods, letters, strict=True):
            cell = laid_over(setting, {"h": h, "t_end": t_end, "methods": [method]})
            found = _verdict(service, cell.scenario, method)
            yield Finding(
                f"T = {t_end:g}" if table.horizons else f"h = {h:g}",
                VERDICTS[letter],
                found,
                cell,
                label_of(scenario.model, method),
                None if found in VERDICTS.values() else "unsure",
            )


def _verdict(service: SolverService, scenario: Scenario, method: str) -> str:
    if obstacle(scenario.problem, method):
        return "does not apply"
    try:
        found = service.convergence(scenario, method)
    except InputError:
        return "too many steps"
    undecided = {"too-long": "unfinished", "ill-posed": "ill-posed"}
    return undecided.get(found.cause) or VERDICTS["C" if found.converges else "D"]


def row_findings(service: SolverService, setting: Setting, row: Row) -> list[Finding]:
    """Several findings come where the measure returns a list, or `vary` lists values of a setting."""
    base = laid_over(setting, row.scenario)
    check_measure(CLAIM_MEASURES, row.measure, row.arguments, base.scenario.model, "with")
    if row.vary:
        ((name, values),) = row.vary.items()
        if len(values) > MAX_VALUES:
            raise InputError("vary", f"It varies over {len(values)} values.", f"The limit is {MAX_VALUES}.")
        settings = [laid_over(base, {name: value}) for value in values]
        results = [_measured(service, varied.scenario, row) for varied in settings]
        labels = [row.label.replace("{}", str(value)) for value in values]
    else:
        result = _measured(service, base.scenario, row)
        results = (result if isinstance(result, list) else [result])[: row.first]
        settings = [base] * len(results)
        labels = row.labels or [row.label.replace("{}", str(k + 1)) for k in range(len(results))]
    given = _evaluate(row.formula, base.scenario) if row.formula else row.printed
    printed: list[Any] = [given] if isinstance(given, str) else given or [None] * len(results)
    if not len(labels) == len(printed) == len(results) or any(isinstance(each, list) for each in results):
        cause = f"The row of {row.measure} does not have one label and one printed value for each result."
        raise InputError("rows", cause, f"It has {len(results)} results.")
    return [Finding(*part) for part in zip(labels, printed, map(_plain, results), settings, strict=True)]


def _measured(service: SolverService, scenario: Scenario, row: Row) -> Any:
    try:
        result = CLAIM_MEASURES[row.measure](service, scenario, **row.arguments)
    except InputError:
        raise
    except StopIteration:
        raise CannotTellError("Our search finds no such equilibrium, though it can miss one.") from None
    except (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError):
        # A measure takes its arguments, and the first method, on trust.
        cause = f"{row.measure} cannot be worked out for this scenario."
        raise InputError("rows", cause, "Check the row's `with`, and the first of its methods.") from None
    if result is None:
        raise CannotTellError(f"We find no {row.measure.replace('_', ' ')} here.")
    return result


def _plain(value: Any) -> float | complex | str:
    if isinstance(value, str):
        return value
    return float(value.real) if is_real(value) else complex(value)


def _evaluate(formula: str, scenario: Scenario) -> str:
    """A printed formula at the scenario's values."""
    tree = parse(formula, {name: ex.parameter(name) for name in scenario.model.parameters}, "formula")
    if tree.varies:
        raise InputError("formula", "The formula depends on the time.", "Use only parameters.")
    return f"{Tape([tree]).bind(scenario.problem.parameters).evaluate()[0]:.6f}"
