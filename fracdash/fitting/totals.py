"""Whether a column is a running total. Each of its rows then holds all the errors of the rows before."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fracdash.arrays import Flags, Floats
from fracdash.fitting.observables import Observable, compartments_in
from fracdash.models import expression as ex
from fracdash.models.dynamics import dynamics_of
from fracdash.models.model import Model

_FEWEST_ROWS = 6  # fewer rise by chance too often: five in one case of 120
# Agencies correct their totals now and then. Noise of each row's own would turn them back far more often.
_SHARE_OF_TURNS = 0.2
_SIZE_OF_TURNS = 0.1  # together, as a share of the whole rise
_LEVELLED = 0.2  # the last rows' pace, as a share of the quickest, below which a curve has levelled off


def running_direction(model: Model, observable: Observable, times: Floats, values: Floats) -> str | None:
    """A running total has "rise", and what one leaves of a whole, such as S, has "fall"."""
    if observable.kind != "level":
        return "rise" if observable.kind == "total" else None
    if len(values) < _FEWEST_ROWS:
        return None
    is_sound = ~strays(values)
    times, steps = times[is_sound], np.diff(values[is_sound])
    # A prevalence rises too, until its peak. But what has levelled off is a total, whatever it is called.
    is_prevalence = _is_prevalence(model, observable.expression)
    if only_rises(steps) and (not is_prevalence or _has_levelled_off(steps / np.diff(times))):
        return "rise"
    # Outside epidemics a measured quantity that decays is common. A count kept by subtraction is whole.
    is_left_over = not is_prevalence and (bool(model.infected) or are_whole(values))
    return "fall" if is_left_over and only_rises(-steps) else None


def strays(values: Floats) -> Flags:
    """Single rows that lie further from both neighbours than the series ever moves, as mistyped ones do."""
    if len(values) < _FEWEST_ROWS:
        return np.zeros(len(values), dtype=bool)
    smooth = np.median(sliding_window_view(np.pad(values, 1, "edge"), 3), axis=1)
    return np.abs(values - smooth) > np.abs(np.diff(smooth)).max()


def only_rises(steps: Floats) -> bool:
    """But for a few corrections."""
    return bool((steps < 0).sum() <= max(1, _SHARE_OF_TURNS * len(steps))) and has_small_turns(steps)


def has_small_turns(steps: Floats) -> bool:
    return bool(-steps[steps < 0].sum() < _SIZE_OF_TURNS * steps.sum())


def are_whole(values: Floats) -> bool:
    return bool((values == np.round(values)).all())


def _has_levelled_off(paces: Floats) -> bool:
    return bool(paces[-max(2, len(paces) // 5) :].mean() < _LEVELLED * paces.max())


def _is_prevalence(model: Model, observed: ex.Expr) -> bool:
    """Whether it measures those who are cases now, by their number or as a share such as I/N."""
    passing = _passing(model)
    is_of_cases_alone = set(compartments_in([observed])) <= passing
    return is_of_cases_alone or ex.vanishing([observed], [ex.state(name) for name in passing])[0]


def _passing(model: Model) -> set[str]:
    """The compartments that cases pass through."""
    flows = dynamics_of(model, frozenset()).flows
    entered = model.infected or [flow.target for flow in flows if flow.target]
    return {flow.source for flow in flows if flow.source and flow.source in entered}
