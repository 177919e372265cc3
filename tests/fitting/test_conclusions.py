"""Running totals, corrections, reporting fractions, far starts, and the test for memory."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import fracdash
from fracdash import InputError
from tests.fitting.outbreak import DAYS, START, TRUTH, counted, course, fit, profile
from tests.fitting.tables import table

# Poisson counts of the outbreak. Unweighed, they happen to fit α = 0.88 better, by 6 in AICc.
UNLUCKY = [
    *(10, 5, 12, 11, 13, 10, 16, 27, 37, 33, 50, 61, 68, 111, 136, 163, 184, 242, 259, 296, 347, 371, 407),
    *(441, 437, 425, 410, 361, 357, 336, 275, 283, 241, 202, 179, 172, 130, 124, 93, 94, 65, 55, 72, 44),
    *(37, 32, 27, 28, 33, 14, 24, 11, 16, 6, 7, 6, 7, 7, 5, 2, 3),
]
MASS_ACTION = (
    'name = "Mass action"\ninfected = ["I"]\nflows = ["S -> I: {rate}", "I -> R: gamma*I"]\n'
    "[initial]\nS = 1e9\nI = 10\nR = 0\n[parameters]\nbeta = 0.001\ngamma = 0.2\n"
)
GROWTH = np.array([10, 13, 18, 25, 33, 45, 60, 82])
CORRECTED = b"day,new\n0,3\n1,7\n2,20\n3,-2\n4,110\n5,150\n"


def test_a_running_total_shows_no_memory_that_the_outbreak_lacks():
    found = profile(np.cumsum(UNLUCKY), "I + R")
    assert found.ordinary.aicc - found.fractional.aicc > 2
    assert found.helps is False
    assert "increments" in found.conclusion


def test_a_total_as_it_stands_never_shows_memory():
    found = profile(np.cumsum(UNLUCKY), "I + R", totals="levels")
    assert found.ordinary.aicc - found.fractional.aicc > 80
    assert found.helps is not True


@pytest.mark.parametrize(("observed", "sign"), [("I + R", 1), ("total(I)", 1), ("N - S", 1), ("S", -1)])
def test_increments_give_the_fit_of_new_cases_however_the_total_is_observed(observed, sign):
    total = np.cumsum(UNLUCKY) * sign + 10_000 * (sign < 0)
    stepped = fit(total, observed, totals="increments", intervals="linear")
    assert stepped.values == pytest.approx(fit(UNLUCKY, "new(I)", intervals="linear").values, rel=1e-4)
    assert not stepped.warnings
    as_released = fit(total, observed, intervals="linear")
    assert as_released.points == len(DAYS)
    assert any("running total" in warning for warning in as_released.warnings)


def test_a_share_that_is_left_over_is_a_running_total_too():
    found = fit(100 - np.cumsum(UNLUCKY) / 100, "100*S/N", totals="increments", intervals="linear")
    assert found.values == pytest.approx(fit(UNLUCKY, "new(I)", intervals="linear").values, rel=1e-4)


@pytest.mark.parametrize("factor", [0.6, 10])
@pytest.mark.parametrize("residuals", ["plain", "poisson"])
def test_a_mistyped_row_of_a_total_is_named_and_left_out(factor, residuals):
    total, settings = np.cumsum(UNLUCKY), {"totals": "increments", "residuals": residuals}
    found = fit(np.where(DAYS == 30, factor * total, total), "I + R", **settings)
    gapped = fit(np.where(DAYS == 30, np.nan, total), "I + R", **settings)
    assert found.values == pytest.approx(gapped.values, rel=1e-6)
    assert any("far out of line at line 32" in note for note in found.notes)


def test_a_total_with_many_small_corrections_is_still_fitted_by_its_increments():
    new = np.where((DAYS > 44) & (DAYS % 2 == 0), -2, UNLUCKY)
    found = fit(np.cumsum(new), "I + R", totals="increments", residuals="poisson", intervals="linear")
    assert found.curves[0].series.values.tolist() == new[new >= 0][1:].tolist()


def test_new_cases_after_skipped_days_get_a_warning():
    is_weekday, new = DAYS % 7 < 5, counted(course()["new"])
    found = fracdash.fit("sir", table(DAYS[is_weekday], x=new[is_weekday]), {"new(I)": "x"}, "beta", starts=1)
    assert any("Times are skipped before line 7" in warning for warning in found.warnings)
    assert not any("skipped" in text for text in fit(np.where(is_weekday, new, np.nan), "new(I)").warnings)


@pytest.mark.parametrize("observed", ["I", "10000*I/N"])
@pytest.mark.parametrize("days", [slice(20), slice(35, None)])
def test_a_prevalence_that_only_rises_or_falls_is_no_running_total(observed, days):
    found = fit(course()["I"][days].round(), observed, totals="increments", intervals="linear")
    assert found.curves[0].series.kind == "level"


@pytest.mark.slow
def test_a_moving_average_does_not_pass_for_memory():
    """Each error is then shared by seven rows, and AICc alone finds memory."""
    means, leads = course()["new"], []
    for seed in range(4):
        errors = np.convolve(
            np.random.default_rng(seed).normal(0, 30, len(DAYS) + 6), np.ones(7) / 7, "valid"
        )
        found = profile(means + errors, "new(I)")
        leads.append(found.ordinary.aicc - found.fractional.aicc)
        assert found.helps is not True
    assert max(leads) > 2


def test_memory_is_found_in_the_totals_of_an_outbreak_that_has_it():
    run = fracdash.solve("sir", method="pcm", alpha=0.7, h=0.01, t_end=DAYS[-1], values=TRUTH | START)
    new = -np.diff(run.y[0, ::100], prepend=10_000)
    assert profile(np.cumsum(counted(new)), "I + R").helps
    order = fit(np.cumsum(counted(new)), "I + R", "beta,gamma,alpha", totals="increments").estimates["alpha"]
    assert order.low < 0.7 < order.high < 1


def test_a_rate_is_found_from_a_start_that_is_wrong_by_six_powers_of_ten():
    days = np.arange(len(GROWTH))

    def squares(growth):  # so few of 1e9 fall ill that the growth is exponential
        return np.sum((10 * np.exp(growth * days) - GROWTH) ** 2)

    best = minimize_scalar(squares, bounds=(0, 1), options={"xatol": 1e-10})
    model = fracdash.parse_model(MASS_ACTION.format(rate="beta*S*I"))
    found = fracdash.fit(model, table(days, ill=GROWTH), {"I": "ill"}, "beta")
    assert found.values["beta"] == pytest.approx((best.x + 0.2) / 1e9, rel=1e-5)
    assert found.rss == pytest.approx(best.fun, rel=1e-3)
    assert not found.warnings


def test_two_routes_that_are_both_far_too_quick_are_found():
    model = fracdash.parse_model(MASS_ACTION.format(rate="beta*S*I + beta2*S*R") + "beta2 = 0.001\n")
    found = fracdash.fit(model, table(range(8), ill=GROWTH), {"I": "ill"}, "beta,beta2", intervals="linear")
    assert found.rss < 0.9


def test_rates_that_are_all_far_too_quick_are_found():
    found = fracdash.fit("sir", table(2000 * DAYS, x=course()["I"]), {"I": "x"}, "beta,gamma", values=START)
    assert found.values == pytest.approx({name: rate / 2000 for name, rate in TRUTH.items()}, rel=1e-4)


def test_a_curve_that_misses_a_plain_shape_is_nowhere_near_though_it_beats_a_flat_line():
    (warning,) = fit(counted(course()["new"]), "I + R").warnings
    assert "nowhere near" in warning


def test_a_population_with_no_room_for_the_cases_is_nowhere_near():
    found = fit(np.cumsum(UNLUCKY), "total(I)", values={"S": 4000, "I": 10})
    assert "nowhere near" in found.warnings[0]


def test_a_curve_that_is_nowhere_near_the_data_is_called_that_and_nothing_else():
    question = "sir", table(DAYS, x=1000 * course()["I"]), {"I": "x"}, "beta,gamma"
    (warning,) = fracdash.fit(*question, starts=1).warnings
    assert "nowhere near" in warning
    assert fracdash.memory_profile(*question, starts=1).helps is None


@pytest.mark.parametrize(
    ("observed", "settings"),
    [
        ("0.5*new(I)", {}),
        ("new(I)/2", {}),
        ("5000*new(I)/N", {}),
        ("p*new(I)", {"values": START | {"p": 0.5}}),
        ("p*new(I)", {"free": "beta,gamma,p"}),
    ],
)
def test_a_factor_of_new_cases_is_a_reporting_fraction(observed, settings):
    found = fit(0.5 * course()["new"], observed, **settings)
    assert found.values == pytest.approx(TRUTH | ({"p": 0.5} if "free" in settings else {}), rel=1e-3)
    assert fracdash.analyze(found.problem).r0 == pytest.approx(2, rel=1e-3)


def test_a_fraction_that_is_misplaced_or_has_no_value_is_pointed_out():
    assert any("put the factor outside" in each for each in fit(UNLUCKY, "new(0.5*I)").warnings)
    with pytest.raises(InputError, match="reporting fraction, free it"):
        fit(UNLUCKY, "p*new(I)")


def test_a_negative_correction_is_named_by_its_line_and_can_be_left_out():
    def fitted(content, **settings):
        return fracdash.fit("sir", content, {"new(I)": "new"}, "beta", starts=1, **settings)

    assert any("negative at line 5 (-2)" in warning for warning in fitted(CORRECTED).warnings)
    with pytest.raises(InputError, match=r"line 5 \(-2\).*omit"):
        fitted(CORRECTED, residuals="poisson")
    omitted = fitted(CORRECTED, corrections="omit")
    assert omitted.values == fitted(CORRECTED.replace(b"-2", b"")).values
    assert any("line 5" in note for note in omitted.notes)
