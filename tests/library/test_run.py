"""A run by name, as a data frame and as a figure."""

import numpy as np
import pytest

import fracdash
from fracdash.service import Scenario


def test_a_run_gives_compartments_remainders_and_definitions_by_name(service):
    scenario = Scenario("sir", alpha=0.8)
    service.run(scenario, "nsfd")
    for run in (fracdash.solve("sir", alpha=0.8), service.run(scenario, "nsfd")):
        assert np.array_equal(run["I"], run.y[1])
        assert run["N"] == pytest.approx(np.full(len(run.t), 763))
        frame = run.to_dataframe()
        assert (frame.index.name, list(frame)) == ("t", ["S", "I", "R"])
        assert np.array_equal(frame.reset_index().to_numpy().T, [run["t"], *run.y])
        assert list(run.to_dataframe("N", "I")) == list(run.to_dataframe(["N", "I"])) == ["N", "I"]
    run = fracdash.solve("awareness")
    assert run["U"] == pytest.approx(1 - run["X"] - run["Y"])


def test_a_definition_may_use_the_time_a_lag_and_the_history():
    text = "D y = 1\ny(0) = 1\nhistory y = 1 - t\nlate = k*y(t - 0.25) + t\nk = 2"
    run = fracdash.solve(text, "sfd", h=0.1, t_end=1, values={"k": 3})
    assert run["late"] == pytest.approx(3 * (1 + np.abs(run.t - 0.25)) + run.t)


@pytest.mark.parametrize(
    ("name", "mend"), [("is", "Did you mean Is"), ("beta_s", "Use one of: S"), (0, "run.y")]
)
def test_an_unknown_name_gets_a_suggestion(name, mend):
    run = fracdash.solve("tb", t_end=1)
    assert name not in run
    for ask in (run.__getitem__, run.plot, run.to_dataframe):
        with pytest.raises(fracdash.InputError, match=mend) as caught:
            ask(name)
        assert isinstance(caught.value, KeyError)


def test_a_figure_has_the_lines_and_keeps_the_peak_of_a_long_run():
    run = fracdash.solve("sir")
    figure = run.plot()
    assert [trace.name for trace in figure.data] == ["S", "I", "R"]
    assert np.array_equal([figure.data[1].x, figure.data[1].y], [run.t, run["I"]])
    assert (figure.layout.xaxis.title.text, figure.layout.yaxis.range) == ("t (day)", None)
    long = fracdash.solve("sir", h=1e-4)
    (trace,) = long.plot("I").data
    assert len(trace.y) < 11_000
    assert trace.y.max() == long["I"].max()


def test_a_failed_run_says_so_everywhere():
    run = fracdash.solve("tb", "sfd", h=1)
    figure = run.plot()
    assert "blow-up" in repr(run)
    assert run.message in str(run)
    assert run.to_dataframe().attrs == {"status": "blow-up", "message": run.message}
    assert figure.layout.title.subtitle.text == run.message
    assert max(figure.layout.yaxis.range) < 1e5 < run.y.max()
