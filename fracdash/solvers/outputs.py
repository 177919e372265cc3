"""A model's definitions, such as N = S + I + R, along a run."""

import numpy as np

from fracdash.arrays import Floats
from fracdash.models import expression as ex
from fracdash.models.problem import Problem
from fracdash.models.tape import Tape


def definition_along(problem: Problem, name: str, times: Floats, y: Floats) -> Floats:
    """`y` is a run's. A lag off its grid is interpolated linearly, and one before t = 0 is the history's."""
    (tree,) = problem.dynamics.rewriting.over_time([problem.model.definitions[name]])
    rows = dict(zip(problem.model.names, y, strict=True))
    states, lags = ex.leaves([tree], "state"), ex.leaves([tree], "lag")
    inputs = [times, *(rows[state.name] for state in states)]
    for lag in lags:
        # A definition that no equation uses has lags of its own, which the problem does not know.
        (delay,) = Tape([lag.delay]).bind(problem.parameters).evaluate()
        earlier = times - delay
        lagged = np.interp(earlier, times, rows[lag.name], right=np.nan)
        lagged[earlier < 0] = problem.history_at(lag.name, earlier[earlier < 0])
        inputs.append(lagged)
    program = Tape([tree], [*states, *lags]).bind(problem.parameters)
    return program.evaluate_each(np.column_stack(inputs))[:, 0]
