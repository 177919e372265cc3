"""Parameters that follow a table over time."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fracdash import InputError, analyze, fit, judge, parse_model, rank_correlations, solve
from fracdash.importing import sbml
from fracdash.models.posing import pose
from fracdash.models.schedule_text import as_text
from fracdash.solvers.registry import methods_of

ROWS = [(1, 0.2), (3, 1.4), (3, 0.9), (6.5, 0.6)]
DECAY = "D y = -k*y; flow = k*y; D z = flow; k = 0.5; y(0) = 1; z(0) = 0"


def rate(t):
    """ROWS, between stretches at the usual 0.5."""
    return 0.5 if not 1 <= t <= 6.5 else np.interp(t, *zip(*(ROWS[:2] if t < 3 else ROWS[2:]), strict=True))


def test_the_reference_follows_ramps_and_jumps():
    run = solve(DECAY, "reference", h=0.5, t_end=8, schedules={"k": ROWS})
    assert run["y"][-1] == pytest.approx(math.exp(-(0.5 * 2.5 + 0.8 * 2 + 0.75 * 3.5)), rel=1e-6)
    assert run["flow"] == pytest.approx([rate(t) for t in run.t] * run["y"])


@pytest.mark.parametrize("method", methods_of(pose("sir").model))
def test_every_method_follows_the_table(method):
    def rates(t, y):
        return [-1.7 * y[0] * y[1] / 763, 1.7 * y[0] * y[1] / 763 - rate(t) * y[1]]

    expected = solve_ivp(rates, (0, 8), [760, 3], rtol=1e-9, max_step=0.01).y[:, -1]
    run = solve("sir", method, h=0.0005, t_end=8, values={"gamma": 0.5}, schedules={"gamma": ROWS})
    assert run.y[:2, -1] == pytest.approx(expected, rel=0.003)


def test_with_memory_against_the_exact_solution():
    """D^α x = t up to t = 1 and then 0, which is t − (t − 1)₊ − step(t − 1)."""
    run = solve("D x = u; u = 0; x(0) = 0", "reference", 0.5, 1, 2, schedules="t u; 0 0; 1 1")
    assert run["x"][-1] == pytest.approx((2**1.5 - 1) / math.gamma(2.5) - 1 / math.gamma(1.5), rel=1e-6)


@pytest.mark.parametrize(
    "settings",
    [{"power": "rates"}, {"power": "rates", "orders": {"I": 0.6}}, {"operator": "atangana-baleanu"}],
)
def test_a_level_table_is_a_constant(settings):
    tabled = solve("sir", "pcm", 0.8, 0.1, 3, schedules={"gamma": [(0, 0.9), (3, 0.9)]}, **settings)
    assert tabled.y == pytest.approx(solve("sir", "pcm", 0.8, 0.1, 3, values={"gamma": 0.9}, **settings).y)


def test_the_long_run_is_that_after_the_table():
    report, plain = analyze("seir", schedules={"gamma": ROWS}), analyze("seir")
    assert (report.r0, report.r0_formula) == (plain.r0, plain.r0_formula)
    assert report.equilibria[1].state == pytest.approx(plain.equilibria[1].state)
    assert list(report.remarks) == [
        "gamma follows a table up to t = 6.5. R0 and the long run are those from then on, with gamma = 0.2."
    ]


def test_a_parameter_at_0_is_not_switched_off_while_it_has_a_table():
    """The cull halves a total that would be conserved, and the seed fills an empty compartment."""
    model = parse_model(
        "A -> B: A\nB -> A: B\nA ->: cull*A\nB ->: cull*B\n-> C: seed\nC ->: C\n"
        "cull = 0, seed = 0, A(0) = 4, B(0) = 0, C(0) = 0"
    )
    run = solve(model, h=0.01, t_end=30, schedules=f"t cull seed; 0 {math.log(2)} 1; 1 {math.log(2)} 1")
    assert run["C"].max() == pytest.approx(1 - math.exp(-1), rel=0.02)
    assert run["A"][-1] == pytest.approx(1, rel=0.02)
    assert judge(run).converges
    assert not len(run.problem.conserved)


def test_a_year_of_days():
    days = np.arange(366.0)
    rows = np.column_stack([days, 0.01 + 0.01 * np.random.default_rng(0).random(366)])
    run = solve(DECAY, "reference", h=365, t_end=365, schedules={"k": rows})
    assert run["y"][-1] == pytest.approx(math.exp(-np.trapezoid(rows[:, 1], days)), rel=1e-6)


def test_a_fit_keeps_the_table():
    truth = solve(DECAY, "reference", h=0.5, t_end=8, values={"y": 3}, schedules={"k": ROWS})
    data = "\n".join(
        ["t,seen", *(f"{t},{v}" for t, v in zip(truth.t[1:] + 0.0, truth["flow"][1:], strict=True))]
    )
    found = fit(DECAY, data.encode(), {"flow": "seen"}, ["y"], origin=0, starts=1, schedules={"k": ROWS})
    assert found.values["y"] == pytest.approx(3, rel=1e-4)


def test_sbml_is_refused_rather_than_written_without_the_table():
    with pytest.raises(InputError, match="follows a table"):
        sbml.as_sbml(pose("sir", schedules={"gamma": ROWS}))


@pytest.mark.parametrize(
    "text",
    [
        "t beta gamma\n0 1 2\n5 3 4\n",
        "time (days)\tbeta\tgamma\r\n0\t1\t2\r\n5\t3\t4\r\n\r\n",
        '\ufeff"day","beta","gamma"\n"0","1","2"\n5, 3, 4,\n,,\n',
        "t;gamma;beta\n0;2;1\n5;4;3",
        "t,beta,gamma; 0,1,2; 5,3,4",
        "# from a survey\nt gamma\n0 2\n5 4\n\nt  beta\n 0  1e0\n 5  +3.",
    ],
)
def test_tables_as_people_paste_them(text):
    schedules = pose("sir", schedules=text).schedules
    assert dict(schedules) == {"beta": ((0, 1), (5, 3)), "gamma": ((0, 2), (5, 4))}
    assert pose("sir", schedules=as_text(schedules, ",")).schedules == schedules


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("0 1\n2 3", "Line 1 has no heading"),
        ("t gama\n0 1\n2 3", "Did you mean gamma"),
        ("t I\n0 1\n2 3", "no parameter"),
        ("beta gamma\n0 1\n2 3", "Put the time first"),
        ("t gamma\n0 1\n#N/A 2\n3 1", "neither a heading nor numbers"),
        ("t gamma gamma\n0 1 1", "two columns"),
        ("t gamma\n0 1\n2", "Line 3 has 1 of its heading's 2 columns"),
        ("t;gamma\n0;0,5\n2;1", "Line 2, for gamma: “0,5” has a comma"),
        ("t gamma\n2020-03-01 1\n2020-04-01 2", "is not a number"),
        ("t gamma\n0 1\nend 2", "neither a heading nor numbers"),
        ("t gamma\n0 1\n2 -1", "cannot be negative"),
        ("t gamma\n2 1\n1 1", "before that of the row above"),
        ("t gamma\n-1 1\n1 1", "Use times from 0"),
        ("t gamma\n0 1\n1 1\n1 2\n1 3", "third row"),
        ("t gamma\n1 1\n1.0000000000001 2", "too near"),
        ("t gamma\n0 1", "covers no stretch"),
        ({"gamma": [(t, 1) for t in range(2001)]}, "over 2,000 values"),
        ({"gamma": [1, 2]}, "not a pair"),
        ({"gamma": 1}, "no list of rows"),
        ([(0, 1)], "does not map names"),
    ],
)
def test_a_bad_table_names_its_cause(given, words):
    with pytest.raises(InputError, match=words):
        pose("sir", schedules=given)


def test_a_delay_cannot_follow_a_table():
    with pytest.raises(InputError, match="sets a delay"):
        pose("tb", schedules={"tau": ROWS})


def test_a_range_does_not_move_a_table_and_says_so():
    found = rank_correlations("sir", ["gamma"], "peak", samples=44, schedules="t gamma; 0 1; 20 1")
    assert found.low == pytest.approx(found.high)
    assert found.remarks[-1].startswith("gamma follows a table")
