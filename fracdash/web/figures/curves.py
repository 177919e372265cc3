"""Runs as curves to draw: which there are, how far the axes reach, and where a run leaves them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fracdash.analysis.convergence import far_limits, first_far_out
from fracdash.analysis.verdict import JUDGED_SHARE
from fracdash.arrays import Floats
from fracdash.models.problem import Problem
from fracdash.service import Scenario, SolverService
from fracdash.service.view import View
from fracdash.solvers.reference import Trajectory
from fracdash.solvers.registry import label_of
from fracdash.solvers.run import Run
from fracdash.web.figures.style import Stroke, stroke_of, value_stroke
from fracdash.web.text import in_figure, number, symbol_in_figure

_DECADES = 12
_SAMPLES = 300  # of the reference, beside its own knots


@dataclass(frozen=True)
class Curve:
    """`y` is (compartments, times). `ending` is empty unless the run failed or ran away.

    One that blows up stops at the time that its card gives. `tag` names the overlaid value, if any.
    """

    name: str
    stroke: Stroke
    t: Floats
    y: Floats
    is_reference: bool
    ending: str
    tau: float
    problem: Problem
    method: str = ""
    method_dashes: tuple[int, ...] = ()
    tag: str = ""
    grid_points: float = math.inf

    def delayed(self, row: int) -> Floats:
        then = self.t - self.tau
        values = np.interp(then, self.t, self.y[row])
        if self.problem.model.history:
            values[then < 0] = self.problem.history_at(self.problem.model.names[row], then[then < 0])
        return values


def curves_of(service: SolverService, scenario: Scenario, view: View) -> list[Curve]:
    """The references first, so that they lie behind the methods."""
    variants = view.variants(scenario)
    if len(variants) == 1:
        return _scenario_curves(service, scenario)
    variants.sort(key=view.overlaid_value)
    symbol, curves = symbol_in_figure(view.overlaid_symbol(scenario.model)), []
    for position, variant in enumerate(variants):
        tag = f"{symbol} = {number(view.overlaid_value(variant))}"
        tag = view.overlaid_name(variant) if view.overlay == "operator" else tag
        stroke = value_stroke(position, len(variants))
        reference, *methods = _scenario_curves(service, variant)
        curves += [
            replace(c, name=f"{c.name}, {tag}", stroke=stroke, tag=tag) for c in methods or [reference]
        ]
        if methods and (view.overlay != "h" or not position):  # the reference is the same at every step
            curves.append(reference)
    return sorted(curves, key=lambda curve: not curve.is_reference)


def reference_curve(service: SolverService, scenario: Scenario, samples: int) -> Curve:
    return _curve_along(service.reference(scenario), scenario, samples)


def _curve_along(trajectory: Trajectory, scenario: Scenario, samples: int) -> Curve:
    """On even times and on the solver's own, so that it is smooth however coarse the grid of h is."""
    knots = trajectory.knots[trajectory.knots > 1e-6 * trajectory.end]
    times = np.unique(
        np.concatenate([np.linspace(0, trajectory.end, samples), knots, (knots[1:] + knots[:-1]) / 2])
    )
    y, ending = scenario.problem.with_remainders(trajectory(times)).T, "ends" if trajectory.status else ""
    return Curve("Reference", stroke_of("reference"), times, y, True, ending, scenario.tau, scenario.problem)


def method_curve(run: Run, reference: Trajectory) -> Curve:
    return _curve_of(run, reference, far_limits(run.problem, reference.states))


def _curve_of(run: Run, reference: Trajectory, limits: Floats) -> Curve:
    far_out = first_far_out(run.y.T, limits)
    t, y, ending = run.t, run.y, "" if run.status == "ok" else "stops"
    if far_out or run.status == "blow-up":
        level = far_out or len(t)
        t, y = run.h * np.arange(level + 1.0), y[:, np.minimum(np.arange(level + 1), len(t) - 1)]
        ending = "blows up"
    if ending and reference.status and run.t[-1] >= JUDGED_SHARE * reference.end:
        ending += " with the model"
    problem, stroke = run.problem, stroke_of(run.method)
    label, tau = (
        in_figure(label_of(problem.model, run.method)),
        dict(problem.values).get(problem.model.tau_name or "", 0.0),
    )
    return Curve(
        label, stroke, t, y, False, ending, tau, problem, label, stroke.dashes, "", run.horizon / run.h + 1
    )


def _scenario_curves(service: SolverService, scenario: Scenario) -> list[Curve]:
    reference, runs = service.reference(scenario), service.runs(scenario)
    limits = far_limits(scenario.problem, reference.states)
    methods = [_curve_of(run, reference, limits) for method, run in runs.items() if method != "reference"]
    return [_curve_along(reference, scenario, _SAMPLES), *methods]


def value_range(curves: list[Curve], rows: list[int], log: bool) -> tuple[float, float]:
    """The reference sets the range. Sound runs may widen it a little; those that blow up have no say."""
    runs = [c.y[rows].ravel() for c in curves if not c.ending and not c.is_reference]
    references = [_before_singularity(curve, rows) for curve in curves if curve.is_reference]
    exact = np.concatenate(references or runs or [curve.y[rows, :2].ravel() for curve in curves])
    sound = np.concatenate([exact, *runs])
    if log:
        positive = exact[exact > 0] if (exact > 0).any() else np.ones(1)
        high = float(np.clip(sound.max(), positive.max(), 10 * positive.max()))
        low = max(positive.min() / 100, sound[sound > 0].min(initial=positive.min()), high * 10.0**-_DECADES)
        return low / 1.5, high * 1.5
    span = np.abs(exact).max() or 1.0
    low, high = max(sound.min(), exact.min() - span), min(sound.max(), exact.max() + 1.5 * span)
    if 0 < low < 0.4 * high:
        low = 0.0
    margin = (0.12 if any(curve.ending for curve in curves) else 0.04) * (
        max(high - low, 1e-6 * span) if high > low else span
    )
    return float(low - margin), float(high + margin)


def _before_singularity(curve: Curve, rows: list[int]) -> Floats:
    values = curve.y[rows]
    return (values[:, curve.t <= 0.98 * curve.t[-1]] if curve.ending else values).ravel()
