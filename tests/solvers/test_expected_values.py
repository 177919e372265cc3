import numpy as np
import pytest

from fracdash import solve
from tests.support import case_id, cases, relative_gap


@pytest.mark.parametrize("case", cases("trajectories"), ids=case_id)
def test_trajectory(case):
    settings = {name: case[name] for name in ("method", "alpha", "h", "t_end", "tau", "power")}
    run = solve(case["model"], values=case["set"], **settings)
    expected = np.array(case["y"])
    levels = np.rint(np.array(case["t"]) / case["h"]).astype(int)
    assert run.t[levels] == pytest.approx(case["t"])
    assert relative_gap(run.y[: expected.shape[1], levels].T, expected) < case["tolerance"]
