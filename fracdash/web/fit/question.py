"""From a request of the Fit page to the table, the model and what is to be fitted.

An upload travels with each request and is kept nowhere on the server, not even in the cache.
"""

import base64
import time
from collections.abc import Mapping
from typing import Any

from fracdash.errors import InputError
from fracdash.fitting.example import BOARDING_SCHOOL
from fracdash.models.loading import builtin_model
from fracdash.models.posing import pose
from fracdash.models.problem import Problem
from fracdash.service import Scenario
from fracdash.tables.selection import Selection, select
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

    def selection(self, table: Table, base: Problem) -> Selection:
        column, wanted = self.option("where-column"), self.option("where-value")
        timing = {name: self.option(name) or None for name in ("time", "start", "end", "origin", "time_unit")}
        return select(
            table, base.model.time_unit, where={column: wanted} if column and wanted else {}, **timing
        )

    def observed(self) -> list[tuple[str, str]]:
        pairs = []
        for k in range(OBSERVED_ROWS):
            column, kind, what = (self.option(f"{part}-{k}") for part in ("column", "kind", "what"))
            if column:
                pairs.append((f"{kind}({what})" if kind in ("new", "total") else what, column))
        return pairs
