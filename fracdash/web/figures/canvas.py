"""Drawing curves in a frame, and marking where one leaves it."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from fracdash.arrays import Floats
from fracdash.display.lines import thinned
from fracdash.web.figures.curves import Curve
from fracdash.web.figures.style import EXIT, packed
from fracdash.web.text import number

_MARKED_UP_TO = 60  # points; on so coarse a grid each one is shown
_OUTSIDE = 100  # frames
_INSET = 0.05  # of the frame: keeps a mark off the title above it, and off the edge of a log axis
_LABELS_TURN = {"phone": 0.35, "cramped": 0.5, "wide": 0.68}  # past this share of x, a label goes to the left

Range = tuple[float, float]
Room = Literal["phone", "cramped", "wide"]  # a cramped plot is narrow too, but has no height to spare


class Frame:
    def __init__(
        self,
        x_range: Range,
        y_range: Range,
        x_log: bool,
        y_log: bool,
        locked: Mapping[str, Range],
        suffix: str = "",
    ) -> None:
        def held(name: str, free: Range, log: bool) -> Range:
            if name + suffix not in locked:
                return free
            low, high = locked[name + suffix]
            return (10**low, 10**high) if log else (low, high)

        x_range, y_range = held("xaxis", x_range, x_log), held("yaxis", y_range, y_log)
        self.x_range, self.y_range = x_range, y_range
        self.low, self.high = np.array([x_range, y_range]).T
        self.log = np.array([x_log, y_log])
        self.axes = {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}

    def inside(self, point: Floats, share: float) -> list[float]:
        """The nearest place within the frame, a `share` of its height from its top and its bottom."""
        inset = np.array([1e-6, share])
        ratios = np.where(self.log, np.abs(self.high / np.where(self.log, self.low, 1)), 1) ** inset
        room = np.where(self.log, 0, inset * (self.high - self.low))
        return np.clip(point, self.low * ratios + room, self.high / ratios - room).tolist()


class Canvas:
    def __init__(
        self, point_limit: int, thickness: float = 1.0, labels_exits: bool = True, room: Room = "wide"
    ) -> None:
        self.traces: list[dict[str, Any]] = []
        self._point_limit, self._thickness, self._labels_exits = point_limit, thickness, labels_exits
        self._in_legend: set[str] = set()
        self._exits, self._turn = 0, _LABELS_TURN[room]

    def draw(self, curve: Curve, x: Floats, y: Floats, frame: Frame) -> None:
        points = np.array([x, y])
        if curve.ending:  # Plotly loses a line whose end is very far out
            reach = _OUTSIDE * (frame.high - frame.low)[:, None]
            points = np.clip(points, frame.low[:, None] - reach, frame.high[:, None] + reach)
        kept = points if len(x) <= self._point_limit else points[:, thinned(points[1], self._point_limit)]
        if frame.log.any():
            kept = np.where(frame.log[:, None] & (kept <= 0), np.nan, kept)
        shared = {"type": "scatter", "legendgroup": curve.name, "name": curve.name, **frame.axes}
        is_coarse = curve.grid_points <= _MARKED_UP_TO * self._thickness
        marker = {"size": 5 * self._thickness, "color": curve.stroke.colour}
        if curve.stroke.sign:
            marker |= {"symbol": curve.stroke.sign, "size": 8 * self._thickness**2}
            marker |= {} if is_coarse else {"maxdisplayed": 9}
        self.traces.append(
            shared
            | {
                "x": packed(kept[0]),
                "y": packed(kept[1]),
                "mode": "lines+markers" if is_coarse or curve.stroke.sign else "lines",
                "line": curve.stroke.as_line() | {"width": curve.stroke.width * self._thickness},
                "marker": marker,
                "showlegend": curve.name not in self._in_legend,
                "legendrank": 2000 if curve.is_reference else 1000,
                "hovertemplate": "%{y:.5g} at %{x:.5g}<extra>%{fullData.name}</extra>",
            }
        )
        self._in_legend.add(curve.name)
        if curve.ending:
            self._mark_exit(curve, points, frame, shared)

    def _mark_exit(self, curve: Curve, points: Floats, frame: Frame, shared: dict[str, Any]) -> None:
        x, y = frame.inside(points[:, -1], _INSET if self._labels_exits else 2 * _INSET)
        colour = curve.stroke.colour[:7]
        is_high, is_right = (
            y > np.mean(frame.y_range),
            x > frame.x_range[0] + self._turn * np.ptp(frame.x_range),
        )
        # Runs often leave at nearly one place, so each label takes a line of its own.
        padding = "<br> " * (self._exits % 4)
        story = f"{curve.name or curve.method} {curve.ending} at t ≈ {number(curve.t[-1])}"
        text = f" {story} "
        self._exits += 1
        self.traces.append(
            shared
            | {
                "x": [x],
                "y": [y],
                "mode": "markers+text" if self._labels_exits else "markers",
                "marker": {"symbol": "x", "size": 11 * self._thickness, "color": colour},
                "text": [f" {padding[:-1]}{text}" if is_high else text + padding],
                "textposition": f"{'bottom' if is_high else 'top'} {'left' if is_right else 'right'}",
                "textfont": {"color": colour, "size": 12},
                "cliponaxis": False,
                "meta": EXIT,
                "showlegend": False,
                "hoverinfo": "text",
                "hovertext": story,
            }
        )
