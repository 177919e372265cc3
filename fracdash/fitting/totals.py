"""Whether a column is a running total. Each of its rows then holds all the errors of the rows before."""

import numpy as np

from fracdash.arrays import Floats
from fracdash.fitting.observables import Observable, compartments_in
from fracdash.models.dynamics import dynamics_of
from fracdash.models.model import Model

_FEWEST_ROWS = 6  # fewer rise by chance too often: five in one case of 120
# Agencies correct their totals now and then. Noise of each row's own would turn them back far more often.
_SHARE_OF_TURNS = 0.1
_SIZE_OF_TURNS = 0.1  # together, as a share of the whole rise
_LEVELLED = 0.2  # the last rows' pace, as a share of the quickest, below which a curve has levelled off


def running_direction(model: Model, observable: Observable, times: Floats, values: Floats) -> str | None:
    """A running total has "rise", and what one leaves of a whole, such as S, has "fall"."""
    if observable.kind != "level":
        return "rise" if observable.kind == "total" else None
    if len(values) < _FEWEST_ROWS:
        return None
    steps = np.diff(values)
    # A prevalence rises too, until its peak. But what has levelled off is a total, whatever it is called.
    is_prevalence = set(compartments_in([observable.expression])) <= _passing(model)
    if only_rises(steps) and (not is_prevalence or _has_levelled_off(steps / np.diff(times))):
        return "rise"
    # A measured quantity that decays is common, and a count that is kept by subtraction is whole.
    return "fall" if only_rises(-steps) and not is_prevalence and are_whole(values) else None


def only_rises(steps: Floats) -> bool:
    """But for a few corrections."""
    turns = steps[steps < 0]
    is_seldom = len(turns) <= max(1, _SHARE_OF_TURNS * len(steps))
    return bool(is_seldom and -turns.sum() < _SIZE_OF_TURNS * steps.sum())


def are_whole(values: Floats) -> bool:
    return bool((values == np.round(values)).all())


def _has_levelled_off(paces: Floats) -> bool:
    return bool(paces[-max(2, len(paces) // 5) :].mean() < _LEVELLED * paces.max())


def _passing(model: Model) -> set[str]:
    """The compartments that cases pass through."""
    flows = dynamics_of(model, frozenset()).flows
    entered = model.infected or [flow.target for flow in flows if flow.target]
    return {flow.source for flow in flows if flow.source and flow.source in entered}
