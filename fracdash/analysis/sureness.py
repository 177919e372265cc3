"""The results of sampling a model's uncertain values: rank correlations, and a band around a curve."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fracdash.arrays import Floats
from fracdash.display.lines import Line, line_figure
from fracdash.display.shown import Shown, Tabular
from fracdash.display.summary import Listing, Summary, facts

if TYPE_CHECKING:
    from fracdash.display.lines import Figure

_HEAD = ("parameter", "from", "to", "correlation", "low", "high", "clear", "monotone")


@dataclass(frozen=True)
class Correlation(Shown):
    """A partial rank correlation, with its 95% interval from `low` to `high`. They are None if there is none.

    It is `clear` if it differs from 0 by more than chance would give among so many parameters. It is not
    `monotone` if the result was seen both to rise and to fall along the range.
    """

    name: str
    range: tuple[float, float]
    value: float | None = None
    low: float | None = None
    high: float | None = None
    clear: bool = False
    monotone: bool = True

    def _row(self) -> list[Any]:
        return [self.name, *self.range, self.value, self.low, self.high, self.clear, self.monotone]

    def _summary(self) -> Summary:
        value = "none" if self.value is None else f"{self.value:.3f} ({self.low:.3f} to {self.high:.3f})"
        told = dict(zip(_HEAD[1:], self._row()[1:], strict=True))
        return Summary(f"Partial rank correlation with {self.name}: {value}", [facts(told)])


@dataclass(frozen=True, eq=False)
class Band(Tabular):
    """At each time `t`, 95% of the samples' curves lie between `low` and `high`, which are not solutions.

    `present` is the curve at the model's own values. Each is NaN where there is no solution to take it from.
    """

    name: str
    t: Floats
    low: Floats
    median: Floats
    high: Floats
    present: Floats

    def plot(self) -> "Figure":
        """A Plotly figure of the band's edges, its median and the present curve."""
        head, (_, *curves), _ = self._listing()
        lines = [Line(name, self.t, y, "", len(y)) for name, y in zip(head[1:], curves, strict=True)]
        return line_figure(lines, self._headline(), "t", self.name)

    def _listing(self) -> Listing:
        head = ("t", "low", "median", "high", "present")
        return Listing(head, [getattr(self, name) for name in head], is_series=True)

    def _summary(self) -> Summary:
        return Summary(f"Band of 95% of the samples: {self.name}", [self._listing()])


@dataclass(frozen=True, eq=False)
class RankCorrelations(Tabular):
    """`correlations` are by name, the strongest first. `title` says what they are of, such as "Peak of I".

    `inputs` has each name's samples, and `outputs` their results, with NaN for those left out. Of the rest,
    95% lie between `low` and `high`. `remarks` say what could make the numbers mislead.
    """

    outcome: str
    title: str
    correlations: dict[str, Correlation]
    low: float | None
    median: float | None
    high: float | None
    remarks: tuple[str, ...]
    band: Band
    inputs: dict[str, Floats]
    outputs: Floats

    def __getitem__(self, name: str) -> Correlation:
        return self.correlations[name]

    def rows(self) -> list[list[Any]]:
        """A heading, then a row for each correlation."""
        return [list(_HEAD), *(each._row() for each in self.correlations.values())]

    def _listing(self) -> Listing:
        return Listing.of_rows(_HEAD, self.rows()[1:])

    @property
    def spread(self) -> str:
        """How far the outcome varies, in a line."""
        count = int(np.isfinite(self.outputs).sum())
        if self.median is None:
            return f"{self.title}: none of the {len(self.outputs)} samples has a value"
        share = f"{count} of {len(self.outputs)}" if count < len(self.outputs) else count
        middle = f"median {self.median:.4g}, and 95% from {self.low:.4g} to {self.high:.4g}"
        return f"{self.title}, in {share} samples: {middle}"

    def _summary(self) -> Summary:
        return Summary(self.spread, [self._listing()], self.remarks)
