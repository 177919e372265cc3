"""A crowded server answers the setting's followers with the setting."""

import pytest

from fracdash.budget import afford
from fracdash.papers.library import presets
from fracdash.service import Scenario
from fracdash.service.setting import Setting
from fracdash.web import answering, early
from fracdash.web.application import create_app
from fracdash.web.turns import Queue
from tests.web.client import ask
from tests.web.crowding import crowd

BOTH = {"spectrum": {}, "verdicts": {}}
SIR = Setting.of(Scenario("sir", alpha=0.9, methods=["nsfd", "sfd"])).to_dict()


@pytest.fixture
def client(service, monkeypatch):
    crowd(monkeypatch)
    return create_app(service).server.test_client()


def answered_early(client, form=SIR, wanted=BOTH):
    return ask(client, "setting", form=form, draw=True, early=wanted)[0].get("early", {})


@pytest.mark.parametrize(
    "form", [SIR, next(iter(presets().values())).setting.to_dict()], ids=["sir", "preset"]
)
def test_an_early_answer_is_the_one_that_its_lane_would_get(client, form):
    locked = {"locked": {"xaxis": [-3, 2]}}
    answers = answered_early(client, form, BOTH | {"spectrum": locked})
    reply, outputs = ask(client, "spectrum", setting=form, **locked)
    assert answers["spectrum"] == {
        "reply": reply,
        "figures": {"eigenvalues": outputs["eigenvalues"]["figure"]},
    }
    assert answers["spectrum"]["figures"]["eigenvalues"]["layout"]["xaxis"]["range"] == [-3, 2]
    assert answers["verdicts"] == {"reply": ask(client, "verdicts", setting=form)[0], "figures": {}}


@pytest.mark.parametrize(
    ("wanted", "answered"),
    [
        ({"verdicts": {}, "table": {}, "setting": {}}, ["verdicts"]),
        ({"verdicts": [1]}, ["verdicts"]),
        ({"spectrum": {"locked": {"xaxis": ["x", 1]}}}, []),
        (["spectrum"], []),
        (None, []),
    ],
)
def test_only_early_lanes_that_are_wanted_are_answered(client, wanted, answered):
    assert list(answered_early(client, wanted=wanted)) == answered


def test_a_refused_form_gets_no_early_answers(client):
    assert answered_early(client, SIR | {"scenario": SIR["scenario"] | {"alpha": 7}}) == {}


def test_someone_alone_gets_the_curves_first(client, monkeypatch):
    monkeypatch.setattr(answering, "_LEADING", Queue(60))
    assert answered_early(client) == {}


def test_a_slow_lane_asks_for_itself_until_it_is_quick_again(client, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(early, "_QUICK_SECONDS", 0)
        ask(client, "verdicts", setting=SIR)
    assert list(answered_early(client)) == ["spectrum"]
    ask(client, "verdicts", setting=SIR)
    assert list(answered_early(client)) == ["spectrum", "verdicts"]


def test_work_that_would_hold_up_the_curves_is_left_to_its_lane(client, service, monkeypatch):
    assess = service.assessments
    monkeypatch.setattr(early, "_LONGEST_DELAY", 5)
    monkeypatch.setattr(service, "assessments", lambda scenario: afford(6) or assess(scenario))
    reply, outputs = ask(client, "setting", form=SIR, draw=True, early=BOTH)
    assert (list(reply["early"]), reply["errors"]) == (["spectrum"], {})
    assert outputs["curves"]["figure"]["data"]
    assert "Convergent" in ask(client, "verdicts", setting=SIR)[0]["fragments"]["cards"]
