"""Every result shows as a table and prints briefly, whatever its size and its texts."""

import dataclasses
import pickle
import re
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import fracdash
from fracdash.fitting.example import BOARDING_SCHOOL
from fracdash.service import Config, Scenario, SolverService
from tests.library.public import returned_types

MARKUP = "<img src=x onerror=alert(1)>\x1b[2J$x$"
MODEL_PARTS = {"Compartment", "Defaults", "Flow", "Parameter", "Remainder", "Schedule", "Scheme"}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """One of each type, from a model and a table whose texts are markup."""
    source = fracdash.load_model("sir").source
    escaped = MARKUP.replace("\x1b", r"\u001b")
    model = fracdash.parse_model(
        re.sub(r'(name|label|description) = "(?!")', lambda m: m[0] + escaped, source)
    )
    table = fracdash.read_table(BOARDING_SCHOOL.replace(b"in_bed", b"<img src=x>"))
    question = model, table, {"I": "<img src=x>"}, ["beta"]
    service = SolverService(Config(cache_dir=str(tmp_path_factory.mktemp("cache"))))
    scenario = Scenario(model, methods=["nsfd", "sfd"])
    run, report, fit = (
        fracdash.solve(model),
        fracdash.analyze(model),
        fracdash.fit(*question, starts=1, hold_out=2),
    )
    profile, ranking = (f(*question, starts=1) for f in (fracdash.memory_profile, fracdash.compare_operators))
    diagram = fracdash.bifurcation("awareness", ("beta", 0, 1, 5))
    r0 = fracdash.parameter_map(model, ("beta", 1, 2, 3), ("gamma", 0.5, 1, 2), "r0")
    found = [model, table, run, run.problem, fracdash.judge(run), fracdash.sweep(model, "alpha", [1, 0.8])]
    found += [report, report.equilibria[0], report.working, report.working.inflows[0], r0, r0.x]
    found += [fracdash.least_treatment(model), fracdash.elasticities(model), diagram, diagram.branches[0]]
    found += [
        fracdash.accuracy_study(model, "sfd"),
        profile,
        profile.ordinary,
        ranking,
        ranking.contenders[0],
    ]
    found += [fit, fit.r0, fit.curves[0], fit.curves[0].series, fit.curves[0].forecast]
    sampled = fracdash.rank_correlations(model, samples=50)
    found += [sampled, sampled["beta"], sampled.band]
    found += [scenario, service.runs(scenario), service.verdicts(scenario), service.reference(scenario)]
    found += [service.convergence(scenario, "sfd"), service.verdict_table(scenario, [1, 2])]
    best = fracdash.optimal_control(model, ["gamma"])
    found += [best, best.untreated, best.subsets()]
    return {type(each).__name__: each for each in found}


def check_shown(result):
    page = ElementTree.fromstring(result._repr_html_())
    tags = {node.tag for node in page.iter()}
    assert tags <= {"div", "p", "strong", "small", "table", "thead", "tbody", "tr", "th", "td"}
    assert len(result._repr_html_()) < 60_000
    assert re.fullmatch(r"<[^\n]{1,200}>", repr(result))
    assert len(str(result).splitlines()) <= 45
    assert len(str(result)) < 5000
    assert "\x1b" not in repr(result) + str(result)
    return page


def test_every_returned_type_is_shown_with_its_texts_as_text(results):
    assert set(results) == {kind.__name__ for kind in returned_types()} - MODEL_PARTS - {"SolverService"}
    one_liners = {"Axis", "Branch", "Convergence", "InflowReading"}
    for name, result in results.items():
        assert (check_shown(result).find("table") is None) == (name in one_liners), name
    assert "<img src=x onerror" in "".join(check_shown(results["Run"]).itertext())
    assert "<img" not in results["Run"].plot().to_json().replace("\\u003c", "<")


def test_results_survive_pickling_and_the_containers_are_what_they_were(results):
    for name in ("Sweep", "Runs", "Elasticities", "Verdicts", "Report"):
        assert str(pickle.loads(pickle.dumps(results[name]))) == str(results[name])
    assert isinstance(results["Sweep"], list)
    assert results["Elasticities"] == {"beta": 1, "gamma": -1}
    assert "beta 1, gamma -1" in repr(results["Elasticities"])


def test_a_large_result_is_cut_and_says_so():
    names = [f"X{k}" for k in range(120)]
    lines = [f'name = "{"long " * 10}"', "[initial]", *(f"{n} = 1" for n in names), "[equations]"]
    run = fracdash.solve("\n".join([*lines, *(f'{n} = "-{n}"' for n in names)]), "sfd", h=0.01)
    table = fracdash.read_table((f"t,{'x' * 5000}\n" + "".join(f"{k},1\n" for k in range(5000))).encode())
    for result in (run, run.problem.model, table):
        check_shown(result)
    assert "(11 of 10,001 rows, 9 of 121 columns)" in str(run)
    assert [row[0].text for row in check_shown(run).iter("tr")][-2:] == ["90", "100"]


def test_empty_results_are_shown_too(service):
    forced = fracdash.analyze("D y = cos(t); y(0) = 1")
    scenario = Scenario("sir", alpha=0.5, methods=["rk4"])
    for result in (
        forced,
        fracdash.sweep("sir", "h", []),
        service.runs(scenario),
        service.verdicts(scenario),
    ):
        check_shown(result)
        assert result.to_dataframe().empty


def test_data_frames_hold_the_results(results):
    frames = {name: each.to_dataframe() for name, each in results.items() if hasattr(each, "to_dataframe")}
    assert not any(frame.empty for frame in frames.values())
    assert frames["Map"].loc[(1.5, 0.5), "r0"] == pytest.approx(3)
    assert np.array_equal(frames["Sweep"].loc[0.8, "I"], results["Sweep"][1]["I"])
    assert np.array_equal(frames["Runs"].loc["sfd", "S"], results["Runs"]["sfd"]["S"])
    assert tuple(frames["Fit"].loc["beta"]) == tuple(
        value
        for name, value in dataclasses.asdict(results["Fit"].estimates["beta"]).items()
        if name != "on_bound"
    )
    assert frames["Report"].loc[0, "S"] == results["Report"].equilibria[0].state[0]
    assert np.array_equal(frames["Bifurcation"].loc[0, "U"], results["Bifurcation"].branches[0].states[3])
    assert frames["Table"].iloc[4].tolist() == ["1978-01-26", 225]
    assert frames["Comparison"].loc["ordinary", "beta"] == results["Contender"].values["beta"]
    assert frames["VerdictTable"].loc[2, "sfd"] == "Divergent"


def test_a_sorted_sweep_keeps_its_points():
    runs = fracdash.sweep("sir", "beta", [2, 1])
    runs.sort(key=lambda run: run["I"].max())
    assert runs.points == [1, 2]
    assert [trace.name for trace in runs.plot().data] == ["1", "2"]


def test_without_pandas_the_message_says_what_to_install(results, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert results["Table"]._repr_html_()
    with pytest.raises(ImportError, match="pip install pandas"):
        results["Run"].to_dataframe()
