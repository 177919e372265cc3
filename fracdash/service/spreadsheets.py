"""Results as CSV. A name or a label stays text when a spreadsheet opens it."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from fracdash.analysis.axes import PARAMETER_PREFIX, Axis
from fracdash.analysis.branches import Bifurcation
from fracdash.analysis.reproduction import effective_reproduction
from fracdash.arrays import Floats
from fracdash.errors import InputError
from fracdash.operators.registry import OPERATORS
from fracdash.service.exports import operator_phrases, scenarios_shown
from fracdash.service.scenario import Scenario
from fracdash.service.setting import Setting
from fracdash.service.solver_service import SolverService
from fracdash.solvers.grid import count_steps, rounded_up
from fracdash.solvers.run import Run

_STARTS_A_FORMULA = ("=", "+", "-", "@")
_EFFECTIVE = "effective R"  # with a space, so that no compartment can have the name
_NUMBER_BYTES = 21  # 17 digits, a point, a comma, and in some a sign or an exponent


def as_csv(rows: Iterable[Sequence[Any]]) -> str:
    def guarded(value: Any) -> Any:
        return (
            f"'{value}" if isinstance(value, str) and value.lstrip().startswith(_STARTS_A_FORMULA) else value
        )

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(guarded, row) for row in rows)
    return text.getvalue()


def runs_csv(runs: Sequence[Run], with_effective: bool = False) -> str:
    """Every point of runs on one grid, to the last digit. A run that ended early leaves its cells empty."""
    names = [(name, run) for run in runs for name in run.names]
    columns = [max((run.t for run in runs), key=len), *(row for run in runs for row in run.y)]
    if with_effective:
        names += [(_EFFECTIVE, run) for run in runs]
        columns += map(_effective, runs)
    head = ["t", *(name if len(runs) == 1 else f"{name} ({run.method})" for name, run in names)]
    return as_csv([head]) + _lines(columns)


def setting_csv(service: SolverService, setting: Setting, most_bytes: float = math.inf) -> str:
    """With overlays or pins the grids and the models may differ, so each run then has rows of its own."""
    shown, view = scenarios_shown(setting), setting.view
    with_effective = view.plot == "reproduction"

    def methods(scenario: Scenario) -> list[str]:
        return list(dict.fromkeys([*service.applicable(scenario), "reference"]))

    if len(shown) == 1:
        alone = setting.scenario
        numbers = 1 + len(methods(alone)) * (len(alone.model.names) + with_effective)
        _check_size(count_steps(alone.h, alone.t_end) * numbers * _NUMBER_BYTES, most_bytes, alone.h)
        return runs_csv([service.run(alone, method) for method in methods(alone)], with_effective)
    names = list(dict.fromkeys(name for _, each in shown for name in each.model.names))
    names += [_EFFECTIVE] * with_effective
    overlaid = [view.overlay] if view.overlay == "tau" or view.overlay.startswith(PARAMETER_PREFIX) else []
    operator = ["operator"] * any(operator_phrases(each) for _, each in shown)
    head = ["scenario", "model", "alpha", *operator, "h", *overlaid, "method", "t", *names]

    def about(name: str, each: Scenario) -> list[Any]:
        own = dict(each.problem.values) | {"tau": each.tau}
        phrases = ({"operator": OPERATORS[each.operator].label} | operator_phrases(each)).values()
        cells = [name, each.model.name, each.alpha, *["; ".join(phrases)] * len(operator), each.h]
        return cells + [own.get(key.removeprefix(PARAMETER_PREFIX)) for key in overlaid]

    runs = [
        (each, method, as_csv([[*about(name, each), method, ""]]).removesuffix("\n"))
        for name, each in shown
        for method in methods(each)
    ]
    row_bytes = (1 + len(names)) * _NUMBER_BYTES
    size = sum(
        count_steps(each.h, each.t_end) * (len(prefix.encode()) + row_bytes) for each, _, prefix in runs
    )
    _check_size(size, most_bytes)
    parts = [as_csv([head])]
    for each, method, prefix in runs:
        run = service.run(each, method)
        rows = dict(zip(run.names, run.y, strict=True))
        if with_effective and each.model.infected:
            rows[_EFFECTIVE] = _effective(run)
        parts.append(_lines([run.t, *(rows.get(column, np.empty(0)) for column in names)], prefix))
    return "".join(parts)


def _check_size(size: int, most_bytes: float, h: float | None = None) -> None:
    if size > most_bytes:
        cause = f"The file would be about {size / 1e6:.0f} MB, and the limit is {most_bytes / 1e6:.0f} MB."
        fewer = (
            f"Raise h to {rounded_up(h * size / most_bytes):g}" if h else "Raise h, remove overlays or pins"
        )
        raise InputError("notice", cause, f"{fewer}, or export the Python script, which has no such limit.")


def branches_csv(diagram: Bifurcation, along: Axis) -> str:
    rows = [
        [number, "stable" if branch.stable else "unstable", value, *state]
        for number, branch in enumerate(diagram.branches, 1)
        for value, state in zip(branch.values.tolist(), branch.states.T.tolist(), strict=True)
    ]
    return as_csv([["branch", "stability", along.name, *diagram.names], *rows])


def _effective(run: Run) -> Floats:
    with np.errstate(all="ignore"):  # a run that blows up passes through any values
        return effective_reproduction(run.problem, run.t, run.y.T)


def _lines(columns: Sequence[Floats], prefix: str = "") -> str:
    cells = (("" if math.isnan(value) else repr(value) for value in column.tolist()) for column in columns)
    return "".join(prefix + ",".join(line) + "\n" for line in zip_longest(*cells, fillvalue=""))
