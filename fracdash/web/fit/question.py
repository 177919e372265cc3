"""From a request of the Fit page to the table, the model and what is to be fitted.

An upload travels with each request and is kept nowhere on the server, not even in the cache.
"""

import base64
import time
from collections.abc import Mapping
from typing import Any

from fracdash.errors import InputError
from fracdash.fitting.example import BOARDING_SCHOOL
from fracdash.fitting.objective import Objective
from fracdash.fitting.unknowns import ORDER, Unknown, unknowns_of
from fracdash.models.loading import builtin_model
from fracdash.models.orders import ORDER_PREFIX
from fracdash.models.posing import pose
from fracdash.models.problem import Problem
from fracdash.service import Scenario
from fracdash.tables.selection import select
from fracdash.tables.table import Table, read_table
from fracdash.web.lanes import Request, mapping

GROUP = "fit"
OPENING_MODEL = "sir"
EXPLORED = "explored"  # in place of a model's name: the one in the side panel, with its values
OBSERVED_ROWS = 6
COMPARE = "fit-compare"  # the tick that asks for the operators to be compared


class Question:
    def __init__(self, request: Request) -> None:
        self.request, self.arrived = request, time.monotonic()
        self.options: Mapping[str, Any] = mapping(request.get("options"))
        self.upload = mapping(request.get("upload"))

    def option(self, name: str, default: str = "") -> str:
        value = self.options.get(f"fit-{name}")
        return value.strip() if isinstance(value, str) else default

    @property
    def wants_comparison(self) -> bool:
        return bool(self.options.get(COMPARE))

    def table(self) -> Table:
        try:
            content = base64.b64decode(self.upload["content"]) if self.upload else BOARDING_SCHOOL
        except (KeyError, TypeError, ValueError):
            raise InputError("data", "The file did not arrive whole.", "Choose it again.") from None
        reading = {name: self.option(name) or None for name in ("decimal", "dates", "encoding", "sheet")}
        return read_table(content, **reading)

    def base(self) -> Problem:
        """The chosen model, with the values that the form starts from."""
        name = self.option("model", OPENING_MODEL)
        if name == EXPLORED:
            return Scenario.from_dict(mapping(self.request.get("setting")).get("scenario")).problem
        return pose(builtin_model(name))

    def objective(self, table: Table, base: Problem) -> Objective:
        try:
            problem, unknowns = self._values(base)
        except InputError as error:
            if error.field in ("free", "values"):
                raise
            raise InputError(f"value-{error.field}", error.cause, error.mend) from None
        column, wanted = self.option("where-column"), self.option("where-value")
        timing = {name: self.option(name) or None for name in ("time", "start", "end", "origin", "time_unit")}
        rows = select(
            table, base.model.time_unit, where={column: wanted} if column and wanted else {}, **timing
        )
        return Objective(problem, rows, self._observed(), unknowns, self.option("residuals"))

    def _values(self, base: Problem) -> tuple[Problem, tuple[Unknown, ...]]:
        values: dict[str, Any] = {name: self.option(f"value-{name}") for name in base.model.default_values}
        orders = {holder: self.option(f"value-{ORDER_PREFIX}{holder}") for holder in base.model.order_holders}
        problem = pose(
            base,
            alpha=self.option(f"value-{ORDER}"),
            values=values,
            operator=self.option("operator", base.operator),
            orders={holder: order for holder, order in orders.items() if order},
            normalisation=self.option("normalisation", base.normalisation),
        )
        ticked = self.options.get("fit-free")
        free = {
            name: [self.option(f"{side}-{name}") or None for side in ("low", "high")]
            for name in (*values, ORDER, *(ORDER_PREFIX + holder for holder in orders))
            if isinstance(ticked, list) and name in ticked
        }
        return problem, unknowns_of(problem, free)

    def _observed(self) -> list[tuple[str, str]]:
        pairs = []
        for k in range(OBSERVED_ROWS):
            column, kind, what = (self.option(f"{part}-{k}") for part in ("column", "kind", "what"))
            if column:
                pairs.append((f"{kind}({what})" if kind in ("new", "total") else what, column))
        return pairs
