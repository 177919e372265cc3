"""The working behind R0: its terms, matrices and formulas, and the number along a run."""

import math
import sys

import numpy as np
import pytest
import sympy

from fracdash import InputError, analyze, least_treatment, load_model, parse_model, solve
from fracdash.analysis.formulas import formulas_of
from fracdash.analysis.reproduction import effective_reproduction
from fracdash.budget import interrupted_after
from fracdash.importing.loading import problem_from
from fracdash.models.draft import draft_of
from fracdash.models.draft_writer import model_of
from fracdash.models.posing import pose
from fracdash.models.revision import with_infected, with_new_infections
from tests.analysis.families import FAMILIES
from tests.analysis.rewriting import plain, symbolic
from tests.analysis.test_cases import FOLDER
from tests.analysis.test_hard_models import flows_model
from tests.support import equations_model

RESERVOIR = load_model(FOLDER / "reservoir-grows.toml")

# As Sweilam and Al-Mekhlafi print them.
TB_STRAINS = {
    "s": "beta_s*(epsilon_s + (1 - lambda_s)*(d + t1s))"
    "/((epsilon_s + d + t1s)*(t2s + delta_s + d) + gamma_s*(t1s + d))",
    "m": "beta_m*(epsilon_m + (1 - lambda_m)*d)/((epsilon_m + d)*(t2m + delta_m + d) + d*gamma_m)",
    "x": "beta_x*(epsilon_x + (1 - lambda_x)*d)/((epsilon_x + d)*(t2x + delta_x + d) + d*gamma_x)",
}


def evaluated(formula, model, values, alpha=1.0):
    """Through the model file's own reader, so that the formula is known to be in its syntax."""
    known = model.default_values | values
    return pose(equations_model({"result": formula}, {"result": 0}, known), alpha).initial_rates[0]


def test_tb_has_the_papers_formulas():
    found = analyze("tb").strain_r0_formulas
    assert found.keys() == TB_STRAINS.keys()
    for strain, printed in TB_STRAINS.items():
        assert sympy.cancel(symbolic(found[strain]) - symbolic(printed)) == 0


@pytest.mark.parametrize(
    ("name", "alpha", "power"),
    [
        ("tb", 1, None),
        ("tb", 0.8, "all"),
        ("salmonella", 0.8, None),
        ("awareness", 0.9, None),
        ("seir", 1, None),
    ],
)
def test_a_formula_gives_the_number_at_random_values(name, alpha, power):
    model, random = load_model(name), np.random.default_rng(1)
    formula = analyze(model, alpha, power=power).r0_formula
    for _ in range(4):
        values = {n: v * random.uniform(0.2, 1) for n, v in model.default_values.items()}
        expected = analyze(model, alpha, power=power, values=values).r0
        assert evaluated(formula, model, values, alpha) == pytest.approx(expected, rel=1e-9)


def test_a_formula_keeps_a_rate_that_is_now_zero_and_the_state_has_one_too():
    model = plain(FAMILIES["vaccination"])
    found = formulas_of(pose(model, values={"v": 0}))
    assert sympy.cancel(symbolic(found.r0.text) - symbolic(FAMILIES["vaccination"].r0)) == 0
    assert sympy.cancel(symbolic(found.state["V"].text) - symbolic("v*(S + V + I + R)/(mu + v + w)")) == 0


def test_latex():
    assert formulas_of(pose("sir")).r0.latex == r"\frac{\beta}{\gamma}"
    assert formulas_of(problem_from(FOLDER / "host-vector.toml")).r0.latex == r"\sqrt{\frac{p \, q}{m \, r}}"


def test_three_mixing_groups_have_a_number_and_no_formula():
    rates = np.array([[3, 1, 0.5], [0.2, 2, 1], [1, 0.3, 1.5]])
    sides = {f"x{i}": f"(1 - x{i})*(b{i}0*x0 + b{i}1*x1 + b{i}2*x2) - x{i}" for i in range(3)}
    values = {f"b{i}{j}": rate for (i, j), rate in np.ndenumerate(rates)}
    report = analyze(
        equations_model(sides, dict.fromkeys(sides, 0.1), values, 'infected = ["x0", "x1", "x2"]')
    )
    assert (report.r0, report.r0_formula) == (pytest.approx(np.abs(np.linalg.eigvals(rates)).max()), None)


def test_endless_algebra_is_interrupted_even_where_it_swallows_errors():
    def step():
        return 1

    steps, tracer = 0, sys.gettrace()
    with interrupted_after(0.02):
        while True:
            try:
                steps += step()
            except Exception:
                continue
    assert steps > 0
    assert sys.gettrace() is tracer


def test_the_matrices_and_the_state():
    working = analyze(RESERVOIR).working
    assert (working.infected, working.new_infections) == (("Y", "W"), {"Y": ["c*U*W"]})
    assert working.state == pytest.approx([1, 0, 0])
    assert (working.f.tolist(), working.v.tolist()) == ([[0, 1], [0, 0]], [[0.25, 0], [-2, 1]])


@pytest.mark.parametrize(
    ("chosen", "expected"),
    [("x*Y", math.sqrt(8)), ("Y*x + W*r", 0.25 + math.sqrt(0.25**2 + 4)), ("r*W", 4.5), ("0", 8)],
)
def test_the_user_decides_what_is_a_new_infection(chosen, expected):
    model = with_new_infections(RESERVOIR, {"W": chosen})
    report = analyze(model)
    assert (report.r0, evaluated(report.r0_formula, model, {})) == pytest.approx((expected, expected))
    assert analyze(model_of(draft_of(model.source))).r0 == pytest.approx(expected)
    assert with_new_infections(model, {}) == RESERVOIR


@pytest.mark.parametrize(
    ("chosen", "complaint"),
    [({"W": "2*x*Y"}, "not made of terms"), ({"U": "m"}, "not marked infected"), ({"Q": "0"}, "Q")],
)
def test_a_choice_that_is_not_in_the_model_is_refused(chosen, complaint):
    with pytest.raises(InputError, match=complaint):
        with_new_infections(RESERVOIR, chosen)


def test_a_revision_keeps_comments_and_survives_an_unusual_layout():
    source = '# From a paper.\nflows = ["S -> I: 2*S*I", "I -> S: I"]  # SIS\n[initial]\nS = 1\nI = 0.1\n'
    assert with_infected(parse_model(source), ["I"]).source.endswith(source)
    inline = parse_model('"infected" = ["I"]\nnew_infections.I = "0"\n' + source)
    assert analyze(with_new_infections(inline, {"I": "2*S*I"})).r0 == pytest.approx(2.2)


@pytest.mark.parametrize("name", FAMILIES)
def test_the_infected_are_suggested(name):
    family = FAMILIES[name]
    report = analyze(plain(family._replace(infected=[])))
    assert report.r0 is None
    assert report.r0_basis.endswith(f"suggest {', '.join(family.infected)}.")


def test_with_no_treatment_marked_none_is_guessed():
    with pytest.raises(InputError, match="none is marked as treatment"):
        least_treatment(RESERVOIR)


@pytest.mark.parametrize("width", [0.1, 1e-3, 1e-5])
def test_a_narrow_range_of_treatment_is_found(width):
    model = flows_model(
        ["S -> I: 0.5*S*I", f"I -> S: I*(1 + {width})/(2 + 2*abs(u - 3.3))"],
        {"S": 0.9, "I": 0.1},
        parameters="u = 1",
    )
    found = least_treatment(model, "u")
    assert found.value == pytest.approx(3.3 - width, rel=1e-9)
    assert found.value < found.sufficient < 3.3 + width
    assert "rises again" in found.reason


def test_the_effective_number_of_sir_is_r0_times_the_share_of_susceptibles():
    run = solve("sir", "reference")
    assert effective_reproduction(run.problem, run.t, run.y.T) == pytest.approx(1.7 / 0.45 * run.y[0] / 763)


@pytest.mark.parametrize("name", [name for name in FAMILIES if "closed" not in name])
def test_the_effective_number_is_r0_without_infection_and_one_where_it_is_endemic(name):
    report = analyze(plain(FAMILIES[name]))
    states = np.array([report.working.state, *(e.state for e in report.equilibria if e.kind == "endemic")])
    assert effective_reproduction(report.problem, np.zeros(2), states) == pytest.approx([report.r0, 1])


def test_the_effective_number_follows_the_rates_in_time_and_a_stage_of_fixed_length():
    problem, times = problem_from(FOLDER / "season-off.toml", values={"a": 0.5}), np.array([0, 0.25, 0.5])
    assert effective_reproduction(problem, times, np.tile([0.5, 0.5], (3, 1))) == pytest.approx([1.5, 1, 0.5])
    fixed = problem_from(FOLDER / "fixed-period.toml")
    assert effective_reproduction(fixed, np.array([9.0]), np.array([[0.25, 0.1, 0.65]])) == pytest.approx(
        [0.5]
    )
