"""Rates that are wrong by powers of ten, as when βSI is not divided by N, or the data span decades.

From such a value the outbreak is over before the second row, and no slope leads to the data. So the search
first finds how far down the rate still matters, and then looks along that whole range on a log scale.
"""

import math
from collections.abc import Sequence

import numpy as np

from fracdash.arrays import Flags, Floats
from fracdash.fitting.descent import Space
from fracdash.fitting.nearness import nowhere_near
from fracdash.fitting.objective import Objective

_ROUGH = 1e-4  # the solver's tolerance here, where curves are only told apart
_MOST_DECADES = 18  # cells and virions are counted in up to 1e12, and a start may be off by more
_ALIKE = 0.1  # the mean gap in log between curves that are as good as the same
_FAINT = 1e-2  # values below this share of a series' largest all look like zero
_STEP = math.log(2)  # an outbreak resembles the data only while its rate is right to about this factor


class Magnitudes:
    """`space` has knees low enough to matter.

    A group flags rates whose knees were lowered together. A route is the groups that one scan takes in turn.
    """

    def __init__(self, objective: Objective, space: Space, given: Floats) -> None:
        self._objective, self.space, self._routes = objective, space, list[list[Flags]]()
        curves = objective.fitted(given, _ROUGH)
        if curves and not nowhere_near(objective, curves):
            return
        parameters = objective.problem.model.parameters
        can_sink = np.array([unknown.name in parameters for unknown in objective.unknowns])
        can_sink &= (space.low < space.knees) & (space.high > 0)
        singles = [single for single in np.eye(len(given), dtype=bool) if (single & can_sink).any()]
        # Of two routes of infection that are both far too quick, neither matters until both are lowered.
        numb, groups = np.zeros(len(given), dtype=bool), []
        for single in singles:
            if self._gap(curves, self._sunk(given, single, _MOST_DECADES)) < _ALIKE:
                numb |= single
            elif self._lower_knees(given, single):
                groups.append(single)
        if numb.sum() > 1 and self._lower_knees(given, numb):
            groups.append(numb)
        self._routes = [groups] if groups else []
        # On another scale of time all rates are too quick, and their ratios are what is worth keeping.
        rates = can_sink & [
            u.name in parameters and parameters[u.name].kind == "rate" for u in objective.unknowns
        ]
        if rates.sum() > 1 and self._lower_knees(given, rates):
            self._routes.append([rates])

    def _sunk(self, given: Floats, group: Flags, decades: int) -> list[Floats] | None:
        """The curves with these rates that far below their knees."""
        sunk = np.clip(self.space.knees * 10.0**-decades, self.space.low, self.space.high)
        return self._objective.fitted(np.where(group, sunk, given), _ROUGH)

    def _lower_knees(self, given: Floats, group: Flags) -> bool:
        """To where these rates are as good as absent. False if they already are at their knees."""
        absent = self._sunk(given, group, _MOST_DECADES)
        for decades in range(_MOST_DECADES if absent else 0):
            if self._gap(self._sunk(given, group, decades), absent) < _ALIKE:
                knees = np.where(group, self.space.knees * 10.0**-decades, self.space.knees)
                self.space = Space(self.space.low, self.space.high, knees)
                return decades > 0
        return False

    def _gap(self, curves: Sequence[Floats] | None, others: Sequence[Floats] | None) -> float:
        if curves is None or others is None:
            return math.inf
        gaps = []
        for series, one, other in zip(self._objective.series, curves, others, strict=True):
            faint = _FAINT * np.abs(series.values).max() or 1.0
            gaps.append(np.abs(np.arcsinh(one / faint) - np.arcsinh(other / faint)).mean())
        return float(max(gaps))

    def scanned(self, objective: Objective, start: Floats) -> Floats:
        """The start, with each group of rates scaled down to where the curve is most like the data."""
        data = [series.values for series in objective.series]

        def gap_at(point: Floats) -> float:
            return self._gap(objective.fitted(point, _ROUGH), data)

        def along(route: list[Flags], point: Floats) -> Floats:
            for group in route:
                steps = np.arange(0, self.space.warp(point)[group].max(), _STEP)
                lowered = np.clip(point * np.exp(-steps[:, None] * group), self.space.low, self.space.high)
                point = min(lowered, key=gap_at, default=point)
            return point

        return min((along(route, start) for route in self._routes), key=gap_at, default=start)
