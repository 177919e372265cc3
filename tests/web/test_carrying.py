"""An edited model opens in as much of its last setting as still applies."""

from dataclasses import replace

import pytest

from fracdash.importing.reading import read
from fracdash.models.draft import Draft
from fracdash.service import Scenario
from fracdash.service.setting import Setting
from fracdash.web.editor.carrying import carried_setting

TEXT = "D S = -b S I\nD I = b S I - g I\nD R = g I\nb = 0.5, g = 0.1\nS(0) = 0.9, I(0) = 0.1, R(0) = 0\n"
DRAFT = Draft(text=TEXT, schemes="D S = -b new(S) I\nD I = b new(S) I - g new(I)\nD R = g new(I)")


@pytest.fixture
def carried(service):
    scenario = Scenario(
        read(DRAFT).model(),
        alpha=0.7,
        h=0.02,
        t_end=40,
        values={"b": 0.8, "g": 0.3, "R": 0.2},
        methods=["pcm", "own"],
        operator="atangana-baleanu",
        orders={"S": 0.9, "R": 0.6},
    )
    last = Setting.of(
        scenario, plot="pair", shown="I", second="R", log=True, overlay="values.g", overlaid=[1]
    )
    return last, lambda **edit: carried_setting(service, read(replace(DRAFT, **edit)).model(), last)


def test_a_new_label_changes_nothing_else(carried):
    last, after = carried
    setting = after(rows={"I": {"label": "Ill"}})
    assert setting.scenario.model.labels["I"] == "Ill"
    assert (setting.scenario.replace(model=last.scenario.model), setting.view) == (last.scenario, last.view)


def test_what_was_edited_outranks_the_sliders(carried):
    text = TEXT.replace("b = 0.5", "b = 0.6") + "operator caputo-fabrizio\norder S = 0.8"
    scenario = carried[1](text=text, t_end="70").scenario
    assert (scenario.value("b"), scenario.value("g"), scenario.t_end, scenario.alpha) == (0.6, 0.3, 70, 0.7)
    assert (scenario.operator, dict(scenario.orders)) == ("caputo-fabrizio", {"S": 0.8, "R": 0.6})


def test_what_no_longer_exists_is_dropped_alone(carried):
    setting = carried[1](text="D S = -b S I\nD I = b S I - I\nb = 0.5\nS(0) = 0.9, I(0) = 0.1", schemes="")
    scenario, view = setting.scenario, setting.view
    assert (scenario.values, scenario.orders, scenario.methods) == ((("b", 0.8),), (("S", 0.9),), ("pcm",))
    assert (view.plot, view.shown, view.second, view.log, view.overlay) == ("pair", "I", "S", True, "none")


def test_a_step_too_small_for_a_longer_horizon_is_raised(carried, service):
    scenario = carried[1](t_end="1e6").scenario
    service.check_limits(scenario)
    assert scenario.t_end == 1e6
