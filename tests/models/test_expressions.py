import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fracdash import InputError
from fracdash.models import expression as ex
from fracdash.models.derivative import gradients
from fracdash.models.parser import parse
from fracdash.models.tape import Tape

X, Y = ex.state("x"), ex.state("y")
NAMES = {"x": X, "y": Y} | {name: ex.parameter(name) for name in ("lambda", "β", "e", "gamma", "tau")}
VALUES = {"lambda": 2.0, "β": 3.0, "e": 5.0, "gamma": 7.0, "tau": 1.0, ex.ORDER.name: 0.5}


def value_of(tree, x=0.3, y=0.7, t=4.0):
    return Tape([tree], [X, Y]).bind(VALUES).evaluate([t, x, y])[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("lambda * β + e", 11),
        ("2*e - 2e1", -10),
        ("-lambda^2", -4),
        ("2^3^2", 512),
        ("1 + 2^-1 * 4", 3),
        ("β ** 2 / 007", 9 / 7),
        ("β·x − 2×y", -0.5),
        ("gamma * gamma(1 + alpha)", 7 * math.sqrt(math.pi) / 2),
        ("step(t - 4) + step(3 - t)", 1),
        ("max(x, y, 0.5) - min(x, y)", 0.4),
        ("sin(pi / 6) + ln(exp(2)) + log10(100)", 4.5),
        ("exprel(0) + exprel(1)", math.e),
        ("x(t) +\n y", 1),
    ],
)
def test_value(text, expected):
    assert value_of(parse(text, NAMES, "f")) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    "function",
    [
        "exp",
        "expm1",
        "log",
        "log10",
        "sqrt",
        "abs",
        "erf",
        "sin",
        "cos",
        "tan",
        "atan",
        "sinh",
        "cosh",
        "tanh",
    ],
)
def test_derivatives_match_differences(function):
    tree = parse(f"{function}(x*y + x) * x^y / (1 + y^3) - max(x, y) + min(x, 2*y) - (-x)", NAMES, "f")
    (slopes,) = gradients([tree], [X, Y])
    d = 1e-6
    assert value_of(slopes[0]) == pytest.approx(
        (value_of(tree, x=0.3 + d) - value_of(tree, x=0.3 - d)) / (2 * d), abs=1e-8
    )
    assert value_of(slopes[1]) == pytest.approx(
        (value_of(tree, y=0.7 + d) - value_of(tree, y=0.7 - d)) / (2 * d), abs=1e-8
    )


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("__import__('os')", "cannot appear"),
        ("x.real", "cannot appear"),
        ("[x for x in y]", "cannot appear"),
        ("x if y else 1", "not a complete"),
        ("open(x)", "not a function"),
        ("lamda * x", "Did you mean lambda"),
        ("2 x", r"\* stands between"),
        ("(x", "brackets"),
        ("0,5 * x", "decimal point"),
        ("", "not a complete"),
        ("x(2*t)", "constant delay"),
        ("x(t - y)", "constant delay"),
        ("β(x + y)", r"write β \* "),
        ("new(x)", "no meaning"),
        ("exp(x, y)", "number of arguments"),
        ("1e999", "too large"),
        ("-" * 4000 + "x", "nested too deeply"),
        ("x+" * 4000 + "x", "characters long"),
    ],
    ids=lambda text: text[:20],
)
def test_refusal_names_the_cause(text, complaint):
    with pytest.raises(InputError, match=complaint):
        parse(text, NAMES, "f")


def test_parameter_only_parts_leave_the_time_loop_and_shared_parts_run_once():
    program = Tape([parse("exp(lambda + β) * (x + y) + (x + y)", NAMES, "f")], [X, Y]).bind(VALUES)
    assert len(program.code) == 2  # x + y, and then a product with a sum


def _combine(parts):
    def join(sign, operation):
        return st.tuples(parts, parts).map(
            lambda p: (f"({p[0][0]}) {sign} ({p[1][0]})", operation(p[0][1], p[1][1]))
        )

    return (
        join("+", np.add)
        | join("-", np.subtract)
        | join("*", np.multiply)
        | parts.map(lambda p: (f"-cos({p[0]})", -math.cos(p[1])))
    )


@given(
    st.recursive(
        st.sampled_from([("x", 0.3), ("y", 0.7), ("β", 3.0), ("t", 4.0), ("0", 0.0), ("1", 1.0)]), _combine
    )
)
def test_random_expressions_have_their_value(pair):
    assert value_of(parse(pair[0], NAMES, "f")) == pytest.approx(pair[1], rel=1e-12, abs=1e-12)


@settings(max_examples=1500)
@given(
    st.lists(
        st.sampled_from([*"xyt()+-*/^,.1e β'\\\0", "exp", "max", "new", "gamma", "tau", "**", "1e308"]),
        max_size=12,
    ).map("".join)
    | st.text(max_size=12)
)
def test_any_text_is_parsed_or_refused(text):
    try:
        result = parse(text, NAMES, "f")
    except InputError as error:
        result = error.field
    assert result == "f" or isinstance(result, ex.Expr)
