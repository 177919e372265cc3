"""What a request of the Fit page asks: the options in its form, and the model."""

from collections.abc import Mapping
from typing import Any

from fracdash.fitting.shares import shares_in
from fracdash.models.loading import builtin_model
from fracdash.models.posing import pose
from fracdash.models.problem import Problem
from fracdash.service import Scenario
from fracdash.web.lanes import Request, mapping

GROUP = "fit"
OPENING_MODEL = "sir"
EXPLORED = "explored"  # in place of a model's name: the one in the side panel, with its values
OBSERVED_ROWS = 6
COMPARE = "fit-compare"  # the tick that asks for the operators to be compared


class Question:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.options: Mapping[str, Any] = mapping(request.get("options"))

    def option(self, name: str, default: str = "") -> str:
        value = self.options.get(f"fit-{name}")
        return value.strip() if isinstance(value, str) else default

    def revised(self, changes: Mapping[str, str]) -> "Question":
        options = {**self.options, **{f"fit-{name}": value for name, value in changes.items()}}
        return Question({**self.request, "options": options})

    @property
    def wants_comparison(self) -> bool:
        return bool(self.options.get(COMPARE))

    def base(self) -> Problem:
        """The chosen model, with the values that the form starts from."""
        name = self.option("model", OPENING_MODEL)
        if name == EXPLORED:
            return Scenario.from_dict(mapping(self.request.get("setting")).get("scenario")).problem
        return pose(builtin_model(name))

    def shares(self, base: Problem) -> list[str]:
        """The reporting fractions in what is observed."""
        return shares_in(base.model, (text for text, _ in self.observed()))

    def observed(self) -> list[tuple[str, str]]:
        pairs = []
        for k in range(OBSERVED_ROWS):
            column, kind, what = (self.option(f"{part}-{k}") for part in ("column", "kind", "what"))
            if column:
                pairs.append((f"{kind}({what})" if kind in ("new", "total") else what, column))
        return pairs
