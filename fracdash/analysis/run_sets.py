"""Several runs of one model: a sweep's, or one for each method. They stay a list and a dict."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from fracdash.display.lines import line_figure
from fracdash.display.shown import Tabular
from fracdash.display.summary import Listing, Summary, cell
from fracdash.errors import InputError
from fracdash.solvers.run import Run, line_of, time_title

if TYPE_CHECKING:
    from fracdash.display.lines import Figure


class _RunSet(Tabular):
    """`name` is what differs between the runs. A data frame's index is that and the time."""

    name: str
    _index_columns = 2

    def _labelled(self) -> list[tuple[Any, Run]]:
        raise NotImplementedError

    def plot(self, name: str | None = None) -> "Figure":
        """A Plotly figure of one compartment or definition in every run; by default the model's shown one."""
        if not (labelled := self._labelled()):
            raise InputError("runs", "There is no run to plot.", "Ask for at least one.")
        first = labelled[0][1]
        name = first.problem.model.defaults.shown if name is None else name
        lines = []
        for label, run in labelled:
            line = line_of(run, name, cell(label))
            lines.append(line._replace(ending=line.ending and f"{line.name}: {line.ending}"))
        title = f"{name} in {first.problem.model.name}, by {self.name}"
        return line_figure(lines, title, time_title(first), name)

    def _listing(self) -> Listing:
        if not (labelled := self._labelled()):
            return Listing.of_rows((self.name, "t"), [])
        # A mapping, such as a point of `orders`, cannot be in an index.
        labels = [x if np.isscalar(x) else str(x) for x, run in labelled for _ in range(run.y.shape[1])]
        values = np.hstack([np.vstack([run.t, run.y]) for _, run in labelled])
        return Listing((self.name, "t", *labelled[0][1].names), [labels, *values])

    def _summary(self) -> Summary:
        if not (labelled := self._labelled()):
            return Summary(f"No runs by {self.name}")
        first = labelled[0][1]
        rows = ([label, run.status, run.h * (run.y.shape[1] - 1), *run.y[:, -1]] for label, run in labelled)
        return Summary(
            f"Runs of {first.problem.model.name}, by {self.name}: {len(labelled)}",
            [Listing.of_rows((self.name, "status", "t", *first.names), rows)],
            ["Each row is the end of its run."],
        )


class Sweep(_RunSet, list[Run]):
    """A list of runs, one for each of the `points` that `name` took."""

    def __init__(self, runs: Iterable[Run] = (), name: str = "", points: Iterable[Any] = ()) -> None:
        super().__init__(runs)
        self.name = name
        self._point_of = dict(zip(self, points, strict=False))  # by run, so that the list may be sorted

    @property
    def points(self) -> list[Any]:
        return [self._point_of.get(run) for run in self]

    def _labelled(self) -> list[tuple[Any, Run]]:
        return list(zip(self.points, self, strict=True))


class Runs(_RunSet, dict[str, Run]):
    """A dict of runs, by method."""

    name = "method"

    def _labelled(self) -> list[tuple[Any, Run]]:
        return list(self.items())
