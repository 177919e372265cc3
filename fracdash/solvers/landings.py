"""The times on which an adaptive solver must end a step."""

from typing import NamedTuple

import numpy as np

from fracdash.arrays import Floats
from fracdash.models.problem import Problem
from fracdash.models.timing.landmarks import SAME_TIME, merged

_ECHOES = 2  # each echo of a kink is one derivative smoother
_ECHOES_OF_A_JUMP = 30  # with a local weight each is a jump too, but smaller by a constant factor
_MAX_START_ECHOES = 1000  # many lags multiply their number
_SAME_ECHO = 1e-9  # relative
_ROUND_OFF = 1e-14  # between sums of the same delays in another order


class Landings(NamedTuple):
    """The last of `times` is the horizon, or an earlier time beyond which the forcing cannot be followed.

    `finest` is the shortest stretch between two of the forcing's own landings.
    """

    times: Floats
    finest: float


def plan_landings(problem: Problem, horizon: float, most: int) -> Landings:
    """The forcing's landmarks, and the lags' echoes of its switches and of the start, for `most` steps.

    Echoes only save work, so their number is capped: the solvers find the others in the solution's past.
    """
    delays = problem.lags.delays
    times, switches, reach = problem.forcing.survey(horizon, most)
    if not (len(delays) or len(times)):
        return Landings(np.array([reach]), np.inf)
    depth = _ECHOES
    if problem.operators.jump and len(delays):
        depth = int(min(horizon / delays.min() + 1, _ECHOES_OF_A_JUMP))
    kinks = _echoes(np.zeros(1), delays, _MAX_START_ECHOES, depth)
    kinks = np.append(kinks[(kinks > 1e-200) & (kinks < reach)], reach)
    kinks = kinks[np.append(np.diff(kinks) > _SAME_ECHO * kinks[1:], True)]
    if not len(times):
        return Landings(kinks, np.inf)
    kinks = np.append(kinks, _echoes(times[switches], delays, most // (1 + len(delays)), depth))
    are_switches = np.append(switches, np.zeros(len(kinks), dtype=bool))
    landings = merged(np.append(times, kinks), are_switches, reach * (1 - SAME_TIME)).times
    return Landings(np.append(landings, reach), float(np.diff(times, prepend=0.0).min()))


def _echoes(kinks: Floats, delays: Floats, most: int, depth: int) -> Floats:
    for _ in range(depth):
        kinks = np.unique(kinks[:most, None] + np.append(delays, 0.0))
        kinks = kinks[np.diff(kinks, append=np.inf) > _ROUND_OFF * kinks][:most]
    return kinks
