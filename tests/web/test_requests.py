"""Requests sent past the controls, straight to the server."""

import base64
import dataclasses
import gzip
import re

import numpy as np
import pytest

from fracdash import load_model, solve
from fracdash.budget import OverBudgetError, time_limit
from fracdash.display.lines import thinned
from fracdash.lessons.lesson import builtin_lessons
from fracdash.papers.library import presets
from fracdash.service import Scenario, SolverService
from fracdash.service.setting import Setting
from fracdash.solvers.registry import GENERAL_METHODS
from fracdash.web.application import create_app
from fracdash.web.exchange import register
from fracdash.web.figures.compartments import compartment_figure
from fracdash.web.figures.curves import curves_of
from fracdash.web.lanes import Answer, Lane
from fracdash.web.verdicts import critical_step_text
from tests.support import equations_model
from tests.web.client import ask, callback_body


@pytest.fixture
def client(service):
    return create_app(service).server.test_client()


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"alpha": 0}, "alpha"),
        ({"alpha": None}, "alpha"),
        ({"h": "abc"}, "h"),
        ({"h": 1e-7}, "h"),
        ({"t_end": [1]}, "t_end"),
        ({"power": {}}, "power"),
        ({"values": {"t2s": -1}}, "t2s"),
        ({"values": "x"}, "values"),
        ({"methods": [{"a": 1}]}, "method"),
        ({"methods": 3}, "methods"),
        ({"model": "fracdash/models/builtin/sir.toml"}, "model"),
        ({"model": None}, "model"),
    ],
)
def test_bad_input_is_refused_by_every_lane(client, change, field):
    setting = {"scenario": {"model": "tb", **change}}
    for lane in (
        "spectrum",
        "verdicts",
        "table",
        "rests",
        "schemes",
        "enough",
        "map",
        "branches",
        "accuracy",
    ):
        reply, outputs = ask(client, lane, setting=setting)
        assert (list(reply["errors"]), outputs) == ([field], {})
    good = Setting.of(Scenario("sir")).to_dict()
    reply, outputs = ask(client, "setting", form=setting, draw=True, lastGood=good)
    assert (list(reply["errors"]), reply["setting"]) == ([field], good)
    assert len(outputs["curves"]["figure"]["data"]) == 5


def test_a_lane_cannot_take_the_name_of_another(service):
    with pytest.raises(ValueError, match="Two lanes are named table"):
        register(Lane("table", lambda _: Answer()), create_app(service), 1)


def test_a_damaged_draft_or_kept_setting_does_not_bar_the_other(client):
    good = {"text": "D Y = -k Y\nk = 1, Y(0) = 1"}
    damaged = {"text": ["D"], "rows": [1, ["k", 2]], "answers": 3, "ticked": "x"}
    assert ask(client, "load", draft=damaged)[0]["unfinished"]
    reply, _ = ask(client, "load", draft=damaged, setting=Setting.of(Scenario("sir")).to_dict())
    assert (reply["loaded"]["scenario"]["model"], list(reply["errors"])) == ("sir", ["notice"])
    reply, _ = ask(client, "load", draft=damaged | good, setting={"scenario": {"model": 3}})
    assert ("source" in reply["loaded"]["scenario"]["model"], reply["errors"]) == (True, {})


def test_several_bad_boxes_are_all_reported(client):
    reply, _ = ask(
        client, "setting", form={"scenario": {"model": "tb", "alpha": "", "values": {"d": "x", "S": -1}}}
    )
    assert set(reply["errors"]) == {"alpha", "d", "S"}


@pytest.mark.parametrize("name", presets())
def test_every_preset_loads_unedited_and_draws(client, name):
    loaded, _ = ask(client, "load", preset=name)
    reply, outputs = ask(client, "setting", form=presets()[name].setting.to_dict(), draw=True)
    assert (loaded["loaded"]["preset"], reply["errors"], reply["edited"]) == (name, {}, False)
    assert outputs["curves"]["figure"]["data"]


@pytest.mark.parametrize("log", [False, True])
def test_a_blow_up_is_marked_in_the_frame_and_does_not_flatten_the_rest(service, log):
    setting = Setting.of(Scenario("tb", alpha=0.8, h=1), log=log)
    figure = compartment_figure(
        load_model("tb"), curves_of(service, setting.scenario, setting.view), setting.view
    )
    limits = np.array(figure["layout"]["yaxis"]["range"])
    marks = {trace["name"]: trace["y"][0] for trace in figure["data"] if trace["mode"] == "markers+text"}
    assert 4000 < (10 ** limits[1] if log else limits[1]) < 10_000
    assert set(marks) == {"SFD", "GEM", "PCM"}
    heights = np.log10(list(marks.values())) if log else np.array(list(marks.values()))
    assert ((limits[0] < heights) & (heights < limits[1])).all()


def test_thinning_keeps_an_oscillation_visible():
    values = (-1.0) ** np.arange(100_001)
    kept = thinned(values, 1000)
    assert len(kept) <= 1002
    assert all(np.ptp(values[stretch]) == 2 for stretch in np.array_split(kept, 250))


def test_a_request_past_the_time_budget_is_refused_and_the_refusal_is_not_cached(service):
    setting = Setting.of(Scenario("tb", alpha=0.8, h=0.0001, methods=["implicit-euler"])).to_dict()
    hurried = create_app(
        SolverService(dataclasses.replace(service.config, max_seconds=1))
    ).server.test_client()
    reply, _ = ask(hurried, "verdicts", setting=setting)
    assert "more than the 1 s" in reply["errors"]["verdicts"]
    assert (
        "Convergent"
        in ask(create_app(service).server.test_client(), "verdicts", setting=setting)[0]["fragments"]["cards"]
    )


@pytest.mark.parametrize("method", GENERAL_METHODS)
def test_no_method_starts_without_time_left(method):
    with time_limit(0), pytest.raises(OverBudgetError):
        solve("tb", method)


def test_a_large_model_gets_fewer_steps(service):
    large = equations_model({f"y{k}": f"-y{k}" for k in range(100)}, {f"y{k}": 1 for k in range(100)})
    assert service.step_limit(Scenario(large)) * 100 <= service.step_limit(Scenario("tb")) * 8 == 2_000_000


def test_a_carried_request_gets_the_answer_that_it_would_get_alone(client):
    setting = Setting.of(Scenario("tb", alpha=0.8, h=0.13)).to_dict()
    reply, outputs = ask(client, "spectrum", setting=setting, carried={"setting": setting, "ticket": 7})
    assert outputs["eigenvalues"]
    assert reply["carried"] == ask(client, "verdicts", setting=setting, ticket=7)[0]
    assert "Divergent" in reply["carried"]["fragments"]["cards"]


def test_only_the_libraries_are_compressed_once_for_all(client):
    def unzipped(response):
        return gzip.decompress(response.data)

    zipping, dependencies = {"Accept-Encoding": "gzip"}, client.get("/_dash-dependencies").json
    for address in re.findall(r'(?:src|href)="(/_dash-component-suites/[^"]+)', client.get("/").text) * 2:
        assert unzipped(client.get(address, headers=zipping)) == client.get(address).data
    for model in ("tb", "sir"):
        body = callback_body(dependencies, "load", {"model": model})
        response = client.post("/_dash-update-component", json=body, headers=zipping)
        assert f'"model":"{model}"'.encode() in unzipped(response)


def test_overlaid_curves_differ_by_more_than_their_shade(service):
    setting = Setting.of(Scenario("sir", methods=["nsfd"]), overlay="alpha", overlaid=[1, 0.8, 0.5])
    curves = curves_of(service, setting.scenario, setting.view)
    traces = compartment_figure(setting.scenario.model, curves, setting.view)["data"]
    assert len({trace["marker"]["symbol"] for trace in traces if trace["name"] != "Reference"}) == 3


def test_a_fault_in_a_late_step_shows_when_the_lesson_is_opened(client):
    source = builtin_lessons()["delay"].source.replace(
        '"disease-free" }, scenario = { values', '"inner" }, scenario = { values'
    )
    reply, _ = ask(
        client, "lesson", lesson="own", isNew=True, file=base64.b64encode(source.encode()).decode()
    )
    assert "In step 3" in reply["errors"]["lesson"]


def test_a_model_that_never_settles_has_no_critical_step_rather_than_an_endless_one(service):
    cycling = builtin_lessons()["wedge"].settings[1].scenario
    assert critical_step_text(service, cycling, "pcm") == "does not apply"
    assert critical_step_text(service, Scenario("tb"), "nsfd") == "none"
