"""The Control page's lanes, a turn at a time."""

import pytest

from fracdash import optimal_control
from fracdash.service import Scenario, SolverService
from fracdash.service.config import Config
from fracdash.service.setting import Setting
from fracdash.web.answering import serve
from fracdash.web.control import page

REQUEST = {
    "setting": Setting.of(Scenario("sir", alpha=0.9)).to_dict(),
    "options": {"controls": ["gamma", "beta"], "low-beta": "1", "high-beta": "1.7"},
}


@pytest.mark.parametrize("index", [0, 1], ids=["schedule", "subsets"])
def test_short_turns_on_changing_servers_end_where_the_library_does(index, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "TURN_SECONDS", 0)
    lanes = [page.lanes(SolverService(Config(cache_dir=str(tmp_path / name))))[index] for name in "ab"]
    replies = [{"resume": None}]
    while len(replies) == 1 or replies[-1]["resume"]:
        replies.append(serve(lanes[len(replies) % 2], REQUEST | {"resume": replies[-1]["resume"]}, 20)[0])
    assert len(replies) > 8
    assert all("Cancel" in "".join(reply["fragments"].values()) for reply in replies[1:-1])
    best = optimal_control("sir", {"gamma": None, "beta": (1, 1.7)}, alpha=0.9)
    assert f"<td>{best.cost:.4g}</td>" in "".join(replies[-1]["fragments"].values())
