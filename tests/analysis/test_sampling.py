import json
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fracdash import InputError, SlipWarning, parse_model, rank_correlations, solve
from fracdash.analysis.doubts import about_the_samples
from fracdash.analysis.trials import trial_of
from fracdash.cli import main
from fracdash.importing.loading import problem_from
from tests.analysis.regressions import by_regression

BIRTHS = parse_model(
    "D S = 10 - b*S*I - m*S\nD I = b*S*I - (g + m)*I\nD R = g*I - m*R\n"
    "b = 0.002, g = 0.5, m = 0.01, S(0) = 990, I(0) = 10, R(0) = 0",
    infected=["I"],
)


def check_against(found, outputs, tolerance):
    assert found.outputs == pytest.approx(outputs, rel=tolerance)
    theirs = by_regression(np.column_stack(list(found.inputs.values())), outputs)
    assert [found[name].value for name in found.inputs] == pytest.approx(theirs, abs=1e-9)
    assert [found.low, found.median, found.high] == pytest.approx(
        np.percentile(outputs, [2.5, 50, 97.5]), rel=1e-5
    )


def said(found):
    return " ".join(found.remarks)


def test_r0_against_its_closed_form_on_a_latin_hypercube():
    found = rank_correlations(
        BIRTHS, {"b": (0.001, 0.003), "g": None, "m": (None, 0.02), "I": None}, samples=80
    )
    b, g, m = (found.inputs[name] for name in "bgm")
    check_against(found, b * 10 / m / (g + m), 1e-9)
    assert [*found["g"].range, *found["m"].range] == pytest.approx([0.4, 0.6, 0.008, 0.02])
    assert sorted(((b - 0.001) / 0.002 * 80).astype(int)) == list(range(80))
    assert [found[name].clear for name in "bgmI"] == [True, True, True, False]
    assert found["I"].low < 0 < found["I"].high


def test_peaks_final_sizes_cases_and_bands_against_scipy():
    found = {
        of: rank_correlations(BIRTHS, None, of, t_end=30, samples=52, compartment="I")
        for of in ("peak", "final-size", "cases")
    }
    band = found["peak"].band

    def solved(b, g, m):
        def rates(_, y):
            return [10 - b * y[0] * y[1] - m * y[0], b * y[0] * y[1] - (g + m) * y[1], b * y[0] * y[1]]

        def turns(t, y):
            return rates(t, y)[1]

        return solve_ivp(
            rates, (0, 30), [990, 10, 10], "DOP853", band.t, events=turns, rtol=1e-10, atol=1e-12
        )

    runs = [solved(*row) for row in zip(*(found["peak"].inputs[name] for name in "bgm"), strict=True)]
    check_against(found["peak"], [run.y_events[0][0, 1] for run in runs], 1e-5)
    check_against(found["final-size"], [run.y[1, -1] for run in runs], 1e-4)
    check_against(found["cases"], [run.y[2, -1] for run in runs], 1e-5)
    edges = np.percentile([run.y[1] for run in runs], [2.5, 50, 97.5], axis=0)
    assert np.array([band.low, band.median, band.high]) == pytest.approx(edges, rel=1e-4)
    assert band.present == pytest.approx(solved(0.002, 0.5, 0.01).y[1], rel=1e-4)


@pytest.mark.parametrize(
    "settings",
    [
        {"alpha": 0.7},
        {"alpha": 0.9, "operator": "atangana-baleanu"},
        {"alpha": 0.9, "orders": {"S": 0.7, "I": 0.7}},
    ],
)
def test_with_memory_the_cases_are_what_the_susceptibles_lost(settings):
    cases, left = (
        rank_correlations("sir", "beta", of, compartment=name, samples=44, **settings)
        for of, name in (("cases", "I"), ("final-size", "S"))
    )
    assert cases.outputs == pytest.approx(763 - left.outputs, rel=1e-5)
    assert "still moves at the horizon" in said(cases)


def test_orders_delays_and_initial_values_reach_the_solver():
    model = parse_model("D x = -k*x(t - tau)\nD y = x - y\nk = 0.2, tau = 1, x(0) = 1, y(0) = 0")
    found = rank_correlations(
        model, ["alpha", "orders.y", "tau", "x"], "final-size", compartment="y", t_end=3, samples=56
    )
    at = {name: values[7] for name, values in found.inputs.items()}
    settings = {
        "alpha": at["alpha"],
        "orders": {"y": at["orders.y"]},
        "tau": at["tau"],
        "values": {"x": at["x"]},
    }
    assert found.outputs[7] == pytest.approx(solve(model, "reference", h=1, t_end=3, **settings)["y"][-1])
    assert found["alpha"].range == (0.8, 1)


def test_the_numbers_depend_on_the_seed_but_not_on_an_executor_or_the_order_of_the_names():
    told, asked = [], {"outcome": "cases", "samples": 48}
    alone = rank_correlations("sir", ["beta", "gamma"], **asked)
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        shared = rank_correlations(
            "sir", ["gamma", "beta"], executor=executor, progress=lambda *n: told.append(n), **asked
        )
    assert (shared.rows(), shared.band.high.tolist()) == (alone.rows(), alone.band.high.tolist())
    assert told == [(k + 1, 49) for k in range(49)]
    assert rank_correlations("sir", seed=1, **asked).rows() != alone.rows()


@pytest.mark.parametrize(
    ("model", "ranges", "outcome", "settings"),
    [
        ("sir", ["I", "alpha"], "r0", {}),
        ("sir", {"beta": (0.1, 0.3), "gamma": None}, "peak", {}),
        # Each ends at 1, but for the solver's error.
        ("D x = r*x*(1 - x) + s*(1 - x)\nr = 2, s = 1, x(0) = 0.1", None, "final-size", {"t_end": 50}),
        # And this one at 0, where no error is small beside the value.
        ("D x = a*cos(2*pi*t) + b*sin(2*pi*t)\na = 1, b = 1, x(0) = 0", None, "final-size", {"t_end": 2}),
        ("D x = a*sin(2*pi*t) + b*sin(4*pi*t)\na = 3, b = 1, x(0) = 0", None, "final-size", {"t_end": 1}),
    ],
)
def test_a_result_that_varies_only_by_its_error_is_not_ranked(model, ranges, outcome, settings):
    found = rank_correlations(model, ranges, outcome, samples=48, **settings)
    assert [each.value for each in found.correlations.values()] == [None, None]
    assert "the same in every sample" in said(found)


def test_a_small_compartment_beside_a_vast_one_is_ranked():
    model = "D x = -x/100\nD y = a - b*y\na = 1, b = 1, x(0) = 1e12, y(0) = 0"
    found = rank_correlations(model, None, "final-size", compartment="y", t_end=2, samples=48)
    a, b = found.inputs.values()
    check_against(found, -a / b * np.expm1(-2 * b), 1e-5)


def test_beside_the_only_parameter_that_matters_the_rest_have_no_correlation():
    found = rank_correlations("sir", ["beta", "I"], samples=48)
    assert (found["beta"].value, found["beta"].high, found["I"].value) == (pytest.approx(1), 1, None)
    assert "beta alone decides" in said(found)


def test_peaks_at_either_end_are_counted_and_those_at_the_start_tie():
    found = rank_correlations("sir", {"beta": (0.1, 0.8), "gamma": None}, "peak", t_end=5, samples=80)
    grows = found.inputs["beta"] * 760 / 763 > found.inputs["gamma"]
    check_against(found, np.where(grows, found.outputs, 3), 1e-9)
    assert f"In {(~grows).sum()} of the 80 samples the curve never rises" in said(found)
    assert f"{(~grows).sum()} samples have the same result" in said(found)
    assert "highest at the horizon" in said(found)


def test_a_dependence_that_turns_is_named():
    found = rank_correlations(
        "D x = sin(a) + b/10\na = 1, b = 1, x(0) = 0", {"a": (0, 3.14), "b": None}, t_end=1, samples=100
    )
    assert (found["a"].monotone, found["a"].clear) == (False, False)
    assert "rises and falls along a." in said(found)


def test_runs_that_blow_up_are_counted_and_left_out():
    model = "D x = a*x^2\na = 1, x(0) = 1"
    found = rank_correlations(model, {"a": (0.2, 1.2), "x": None}, "final-size", t_end=1, samples=80)
    fails = found.inputs["a"] * found.inputs["x"] >= 1
    assert np.isnan(found.outputs).tolist() == fails.tolist()
    assert f"In {fails.sum()} of the 80 samples the solution ends" in said(found)
    assert found["a"].clear
    hopeless = rank_correlations(model, {"a": (2, 3)}, t_end=1, samples=44)
    assert (hopeless.median, hopeless["a"].value, np.isnan(hopeless.band.low).all()) == (None, None, True)


def test_samples_that_are_not_allowed_or_have_no_r0_are_counted():
    found = rank_correlations("awareness", {"X": (0.3, 0.6), "Y": (0.3, 0.6)}, "peak", t_end=5, samples=80)
    overfull = (found.inputs["X"] + found.inputs["Y"] > 1).sum()
    assert f"In {overfull} of the 80 samples the values are not allowed together" in said(found)
    imported = parse_model("D I = b*I*(1 - I) - I + m\nb = 2, m = 0.1, I(0) = 0.1", infected=["I"])
    assert "In 48 of the 48 samples there is no R0" in said(rank_correlations(imported, t_end=1, samples=48))


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"ranges": {"beta": (-1, 1)}}, "range of beta: A rate cannot be negative"),
        ({"ranges": {"q": (0.5, 1.5)}}, "A proportion cannot exceed 1"),
        ({"ranges": {"alpha": (0.5, 1.5)}}, "too large"),
        ({"ranges": {"beta": (2, 1)}}, "it is empty"),
        ({"ranges": {"beta": 2}}, "two ends"),
        ({"ranges": ["betta"]}, "Did you mean beta?"),
        ({"ranges": ["d"], "values": {"d": 0}}, "Its value is 0"),
        ({"ranges": {}}, "Nothing varies"),
        ({"samples": 60}, "at least 76"),
        ({"percent": 150}, "cannot reach 150%"),
        ({"seed": -1}, "whole number"),
        ({"outcome": "peek"}, "Did you mean peak?"),
    ],
)
def test_bad_input_is_named(asked, message):
    with pytest.raises(InputError) as caught:
        rank_correlations("awareness", **asked)
    assert message in str(caught.value)


def test_the_command_gives_the_library_s_numbers(capsys):
    command = [
        "ranks",
        "sir",
        "--vary",
        "beta:1:2,gamma::0.6",
        "--of",
        "peak",
        "--samples",
        "48",
        "--t-end",
        "4",
    ]
    found = rank_correlations("sir", {"beta": (1, 2), "gamma": (None, 0.6)}, "peak", samples=48, t_end=4)
    assert main([*command, "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["correlations"]["gamma"]["low"] == found["gamma"].low
    assert main(command) == 0
    assert "highest at the horizon" in capsys.readouterr().out


def test_a_model_without_parameters_varies_its_initial_values():
    found = rank_correlations("D x = -x; x(0) = 2", outcome="final-size", t_end=1, samples=44)
    assert found.outputs == pytest.approx(found.inputs["x"] / np.e)


def test_a_passing_change_is_said_to_have_no_say_in_r0():
    model = parse_model(
        "D I = b*(1 - c*step(5 - t))*I*(1 - I) - I\nb = 2, c = 0.5, I(0) = 0.1", infected=["I"]
    )
    assert "R0 takes them after the last change" in said(rank_correlations(model, t_end=1, samples=48))


@pytest.mark.slow
def test_a_chaotic_run_has_no_value():
    lorenz = "D x = s*(y - x)\nD y = x*(28 - z) - y\nD z = x*y - 8*z/3\ns = 10, x(0) = 1, y(0) = 1, z(0) = 1"
    with pytest.warns(SlipWarning):
        problem = problem_from(lorenz)
    trial = trial_of(problem, "final-size", "x", 60, {})
    assert np.isnan(trial.value)
    assert "cannot follow the solution accurately" in about_the_samples([trial], "final-size")[0]
