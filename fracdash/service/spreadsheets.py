"""Results as CSV. A name or a label stays text when a spreadsheet opens it."""

import csv
import io
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

from fracdash.solvers.run import Run

_STARTS_A_FORMULA = ("=", "+", "-", "@")


def as_csv(rows: Iterable[Sequence[Any]]) -> str:
    def guarded(value: Any) -> Any:
        return (
            f"'{value}" if isinstance(value, str) and value.lstrip().startswith(_STARTS_A_FORMULA) else value
        )

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(guarded, row) for row in rows)
    return text.getvalue()


def runs_csv(runs: Sequence[Run]) -> str:
    """Every point of runs on one grid, to the last digit. A run that ended early leaves its cells empty."""
    head = [
        "t",
        *(name if len(runs) == 1 else f"{name} ({run.method})" for run in runs for name in run.names),
    ]
    columns = [max((run.t for run in runs), key=len), *(row for run in runs for row in run.y)]
    lines = zip_longest(*(map(repr, column.tolist()) for column in columns), fillvalue="")
    return as_csv([head]) + "".join(",".join(line) + "\n" for line in lines)
