"""Code as people paste it. Each reading is compared, at one state, with arithmetic that is done here."""

import math
import operator
import random
import time
import tomllib
from pathlib import Path

import pytest

from fracdash import import_model
from fracdash.errors import InputError
from fracdash.importing.code import language_of, statements
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.statements import Place
from fracdash.models import expression as ex
from tests.importing.code_writers import WRITERS

pytestmark = pytest.mark.filterwarnings("ignore::fracdash.importing.entry.SlipWarning")

S, I, R = STATE = (0.7, 0.2, 0.4)  # noqa: E741
NOW = 3.0
SI = [-0.5 * S * I, 0.5 * S * I - 0.1 * I]
OPERATIONS = {"add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": operator.truediv}
OPERATIONS |= {"pow": pow, "neg": operator.neg, "mod": operator.mod, "step": lambda x: float(x >= 0)}
OPERATIONS |= {"min": min, "max": max, "abs": abs}


def past(value, delay):
    return value / (1 + delay)


def evaluated(model, expression, t=NOW, alpha=1.0):
    known = model.default_values | dict(zip(model.names, STATE, strict=False))

    def value(node):
        if node.constant is not None:
            return node.constant
        if node is ex.TIME or node is ex.ORDER:
            return t if node is ex.TIME else alpha
        if node.op == "lag":
            return past(known[node.name], value(node.delay))
        if not node.args:
            return known[node.name]
        return (OPERATIONS.get(node.op) or getattr(math, node.op))(*map(value, node.args))

    return value(expression)


def rates(model, **at):
    return [evaluated(model, equation, **at) for equation in model.equations]


def starts(model):
    return [compartment.initial for compartment in model.compartments]


def parameters(model):
    return {name: parameter.value for name, parameter in model.parameters.items()}


def read(text):
    dialogue = Dialogue({})
    return statements(text, language_of(text), dialogue), dialogue


def matlab(body, before=""):
    head = f"{before}\n[T, Y] = ode45(@f, [0 9], [0.9 0.1]);\nfunction dy = f(t, y)\nS = y(1); I = y(2);"
    return f"{head}\n{body}\nend"


def python(body, before=""):
    body = body.replace("\n", "\n    ")
    return f"{before}\ndef f(y, t):\n    S, I = y\n    {body}\nodeint(f, [0.9, 0.1], np.linspace(0, 9, 10))"


def julia(body, before="", solve="solve(prob)"):
    head = f"{before}\nfunction f!(du, u, p, t)\nS, I = u\n{body}\nend"
    return f"{head}\nprob = ODEProblem(f!, [0.9, 0.1], (0.0, 9.0))\n{solve}"


def r(body, before="", more=""):
    head = f"{before}\nf <- function(t, y, p) with(as.list(y), {{\n{body}\n}})"
    return f"{head}\node(c(S = 0.9, I = 0.1), 0:9, f, NULL{more})"


SPELLINGS_OF_SI = {
    "MATLAB without ends": """function main
global b
b = 0.5; p.g = 0.1;
[t, y] = ode45(@(t, y) rhs(t, y, p), [0 9], [0.9 0.1]);
plot(t, y(:, 1), 'r'); title('S''s fall, in %'); hold on
function dy = rhs(t, y, p)
global b
[gain, loss] = flows(b, p.g, y);
dy(1, 1) = -gain; dy(2, 1) = gain - loss;
function [a, b] = flows(b, g, y)
a = b*y(1)*y(end); b = g*y(2);""",
    "a handle keeps its values": """b = 0.5; g = 0.1;
f = @(t, y) [-b*y(1)*y(2) b*y(1)*y(2)-g*y(2)]';
b = 9;
%{
g = 7;
%}
ode45(f, [0 9], [0.9; 0.1])""",
    "Octave": """function xdot = f(x, t)
  k = rates; xdot = [-k(1)*prod(x), k(1)*prod(x) - k(2)*x(2)];  # both
endfunction
function k = rates(), k = [0.5 0.1]; endfunction
x = lsode("f", [0.9 0.1], linspace(0, 9, 10));""",
    "a nested function": """function run
b = 0.5;
  function dy = f(t, y)
    dy = [-1 0; 1 -1] * [b*y(1)*y(2); g*y(2)];
  end
g = 36.5; g = g/365;
ode45(@f, 0:0.5:9, [0.9 0.1]);
end""",
    "one function to an equation": """b = 0.5; g = 0.1; S(1) = 0.9; I(1) = 0.1;
f2 = @(t, S, I) b.*S.*I - g.*I;
f1 = @(t, S, I) -b.*S.*I;
for n = 1:5000, S(n+1) = S(n) + h*f1(t(n), S(n), I(n)); end""",
    "Python's arguments": """%matplotlib inline
import scipy.integrate as spi
def rhs(t, y, *k, scale=2):
    b, g = k
    out = np.zeros_like(y)
    out[0] -= b * y[0] * y[-1]
    out[1] = -out[0] - scale * g * y[1:].sum()
    return out
def main():
    spi.solve_ivp(rhs, t_span=[0, 9], y0=np.array([0.9, 0.1]), args=(0.5, 0.05))
    print "done"
if __name__ == "__main__":
    main()""",
    "a class": """class Model:
    def __init__(self, b, g=0.1):
        self.b, self.g = b, g
    def force(self, I):
        return self.b * I
    def rhs(self, y, t):
        return -self.force(y[1]) * y[0], self.force(y[1]) * y[0] - self.g * y[1]
odeint(Model(0.5).rhs, [0.9] + [0.1] * 1, range(10))""",
    "a dict that is changed": """p = dict(b=9, g=9)
q = p
q["b"] = 0.5
p.update({"g": 0.1})
def rhs(t, y, b, g):
    return [flow * y[1] for flow in (-b * y[0], b * y[0] - g)]
solve_ivp(lambda t, y: rhs(t, y, **p), (0, 9), [0.9, 0.1])""",
    "Julia's macros": """using OrdinaryDiffEq, Parameters
@with_kw struct Rates
    β₁::Float64 = 9.0
    γ = 0.1
end
function f!(du::Vector{T}, u, p, t)
    @unpack β₁, γ = p
    flow = [β₁*u[1]*u[2], γ*u[end]]
    @. flow = flow * 1
    du .= [-flow[1], flow[1] - flow[2]]
    return nothing
end
prob = ODEProblem{true}(f!, [0.9; 0.1], (0, 9), Rates(β₁ = 0.5))
@time sol = solve(prob, Tsit5(); saveat = 0.1)""",
    "a problem that is changed": """f(u, p, t) = [-p[1]u[1]*u[2], p[1]*u[1]*u[2] - p[2]*u[2]]
prob = ODEProblem(f, [0.9, 0.1], 9.0, [0.5, 7])
prob.p[2] = 0.1
solve(prob)""",
    "ModelingToolkit": """@parameters t β=9 γ=0.1
@variables S(t)=0.9 I(t) λ(t)
D = Differential(t)
@named sys = ODESystem([D(S) ~ -λ*S,
    D(I) ~ λ*S - γ*I, λ ~ 0.5I])
prob = ODEProblem(sys, [I => 0.1], (0, 9))""",
    "R's names": """f <- function(time, x, p, g) {
  beta.h <- p$beta.h
  dx <- numeric(length(x))
  dx[1] = -beta.h * x["S"] * x[["I"]]
  dx[2] = beta.h * x["S"] * x[["I"]] -
    g * x[2]
  return(list(dx, total = sum(x)))
}
c(0.9, 0.1) -> y0
names(y0) <- c("S", "I")
out <- deSolve::ode(func = f, y0, seq(0, 9, 0.1), list(beta.h = 0.5), g = 0.1) %>% as.data.frame()""",
    "R with no solver": """f <- function(t, state, parms) with(as.list(c(parms, state)), {
  dS <- -b*S*I; dI <- b*S*I - g*I
  list(c(dS, dI)) })
parameters <- c(g = 0.1, b = 0.5)
init <- c(I = 0.1, S = 0.9)""",
    "odin": """deriv(S) <- -force*S
deriv(I) <- force*S - g*I
force <- b*I
initial(S) <- 1 - I0
initial(I) <- I0
I0 <- user(0.1); b <- user(0.5); g <- 0.1""",
    "pi beside a function": "pi = 0.5; y0 = [0.9 0.1];\nfunction d = f(t, y)\n"
    "d = [-pi*y(1)*y(2); pi*y(1)*y(2) - 0.1*y(2)];",
    "bare names": "dSdt = -b*S*I\ndIdt = b*S*I - dI*I\nb = 0.5, dI = 0.1\nS(0) = 0.9\nI = 0.1",
    "bare MATLAB": "b = 0.5; g = 0.1;\ndy(1) = -b*y(1)*y(2);\ndy(2) = b*y(1)*y(2) - g*y(2);\ny0 = [0.9 0.1];",
    "bare Julia": "du[1] = -0.5u[1]*u[2]\ndu[2] = 0.5u[1]*u[2] - 0.1u[2]\nu0 = [0.9, 0.1]",
    "bare Python": "dy[0] = -0.5*y[0]*y[1]\ndy[1] = 0.5*y[0]*y[1] - 0.1*y[1]**1\ny0 = [0.9, 0.1]",
}


@pytest.mark.parametrize("name", SPELLINGS_OF_SI)
def test_one_model_in_many_spellings(name):
    model = import_model(SPELLINGS_OF_SI[name])
    assert rates(model) == pytest.approx(SI)
    assert starts(model) == pytest.approx([0.9, 0.1])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (matlab("dy = [S -I]';"), [S, -I]),
        (matlab("dy = [S - I, S ...\n + I];"), [S - I, S + I]),
        (matlab("dy = [S (I)]';"), [S, I]),
        (matlab("dy = [-2^2*S; 2^3^2*I];"), [-4 * S, 64 * I]),
        (matlab("dy = [2^-1^2*S; S/2/I];"), [S / 4, S / 2 / I]),
        (matlab("dy = 1./y + y'*y;"), [1 / S + S * S + I * I, 1 / I + S * S + I * I]),
        (matlab("dy = [gamma(2.5)*S; pi*mod(t, 2)*I];"), [math.gamma(2.5) * S, math.pi * I]),
        (matlab("pi = 2; dy = [pi*S; S - (I - S)];"), [2 * S, 2 * S - I]),
        (matlab("switch 'b'\ncase 'a', k = 1;\ncase {'b', 'c'}, k = 2;\nend\ndy = k*y;"), [2 * S, 2 * I]),
        (matlab("dy = y; z = y; z(1) = 0; for k = 2:-1:1, dy(k) = dy(k) + k*sum(z); end"), [S + I, 3 * I]),
        (python("return -2**2*S, 2**3**0.5*I"), [-4 * S, 2**3**0.5 * I]),
        (python("return A @ y - np.dot(A.T, y)", "A = np.array([[1, 2], [5, 4]])"), [-3 * I, 3 * S]),
        (python("d = []\nfor k, x in enumerate(y[::-1]):\n  d.append((k + 1)*x)\nreturn d"), [I, 2 * S]),
        (python("return max(S, I, 0.1), np.e**I * math.pi"), [S, math.exp(I) * math.pi]),
        (julia("du[1] = 1/2S + 2S^2; du[2] = -2(S + I)I"), [1 / (2 * S) + 2 * S**2, -2 * (S + I) * I]),
        (julia("du[1] = 2^3^0.5*S; du[2] = (t - 10) % 4 * I"), [2**3**0.5 * S, -3 * I]),
        (julia("du[1] = sum(k*u[k] for k in 1:2); du[2] = ℯ^I*√S"), [S + 2 * I, math.exp(I) * S**0.5]),
        (r("list(c(-2^2*S, sum(1:3*I) + t %% 2))"), [-4 * S, 6 * I + 1]),
        (r("switch('b', a = {k <- 1}, b = {k <- 2}, k <- 3); c(m <- 4)\nlist(c(k*S, m*I))"), [2 * S, 4 * I]),
        (python("return p[0]*S, (S and 3)*I", "p = np.ones(2); q = np.asarray(p); q *= 2"), [2 * S, 3 * I]),
        (r("list(c(A %*% y))", "A <- matrix(c(1, 2, 3, 4), 2)"), [S + 3 * I, 2 * S + 4 * I]),
        (r("list(A %*% y)", "A <- c(1, 2) %*% t(c(3, 4))"), [3 * S + 4 * I, 6 * S + 8 * I]),
    ],
)
def test_each_language_keeps_its_own_arithmetic(text, expected):
    assert rates(import_model(text)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("program", "before", "body", "k"),
    [
        (matlab, "", "k = 1 | 0 && 0;", 0),
        (matlab, "", "k = sum(ones(2)*[1; 2]);", 6),
        (matlab, "", "k = rem(7, -3) + 10*rem(-7, 3);", -9),
        (matlab, "pi = 0.3;", "k = pi;", math.pi),
        (python, "@numba.njit(cache=True)\ndef g(x): return 2*x", "k = g(1)", 2),
        (python, "class A:\n  @staticmethod\n  def g(a, b=2): return b", "k = A().g(1)", 2),
        (python, "@dataclass\nclass A:\n  b: int\n  def __post_init__(s): s.b *= 2", "k = A(3).b", 6),
        (python, "a = np.ones((2, 2)); b = a.copy(); b[0][1] = 5", "k = a[0, 1]", 1),
        (python, "a = np.array([[1, 2], [3, 4]]).ravel()", "k = len(a) + a[1]", 6),
        (python, "p = dict(a=1, b=2)", "k = sum({**p, 'a': 5}.values())", 7),
        (python, "p = dict(a=1, b=2)", "a, b = dict(p, b=5).values(); k = b - a", 4),
        (python, "p = dict(a=0)", "k = ('a' in p) + ('a' in 'ab') + (1 if p else 0)", 3),
        (python, "", "k = np.heaviside(t - 3, 0)", 0),
        (julia, "g(x) = 1\ng(x, y) = 2\ng(x, y) = 3", "k = g(1) + 10g(1, 1)", 31),
        (julia, "", "k = -7 ÷ 2 + 6/1//2", 9),
        (julia, "", "k = 1; let k = k + 1; end; for i in 1:2; local k = 5; end", 1),
        (r, "", "k <- 0; for (i in 2:1) k <- 10*k + i", 21),
        (r, "", "k <- sum(seq(3, 1)) + sum(seq(5, from = 4))", 15),
        (r, "", "k <- sum(ifelse(t > 1, c(1, 2), c(3, 4)))", 1),
        (r, "a <- 1; 'a' <- 2; local({a <- 3}); quote(a <- 4)", "k <- a", 2),
        (python, "a = (1,); b = a; b += (2,)", "k = len(a) + 10*len(b)", 21),
        (python, "a = [1]; b = a; b += [2]", "k = len(a) + 10*len(b)", 22),
        (python, "a = np.ones(2); p = dict(a=a); p['a'] += 2", "k = a[0] + 10*p['a'][1]", 33),
        (python, "a = np.ones((2, 2)); row = a[0]; a *= 3", "k = row[1]", 3),
        (python, "a = np.ones(2); a[:1] += 2", "k = a[0] + 10*a[1]", 13),
        (python, "a = (1, 2, 3); b = a[:2]; c = b; c += (4,)", "k = len(b)", 2),
        (r, "", "k <- 1; if (FALSE && (k <- 2)) k <- 3", 1),
        (r, "", "k <- 1; t > 2 || (k <- 2)", 1),
        (r, "`%||%` <- function(a, b) a", "k <- 1; t > 2 && (k <- 2)", 2),
        (julia, "", "k = 1; t > 5 && (k = 2)", 1),
    ],
)
def test_each_language_keeps_its_own_rules(program, before, body, k):
    last = {matlab: "dy = k*y;", python: "return k*y", julia: "du .= k*u", r: "list(k*y)"}[program]
    assert rates(import_model(program(f"{body}\n{last}", before))) == pytest.approx([k * S, k * I])


@pytest.mark.parametrize(
    "text",
    [
        matlab("if t < 2\n k = 1;\nelseif t <= 5\n k = 2;\nelse\n k = 3;\nend\ndy = [k*S; I];"),
        matlab("dy = [S*(1 + (t >= 2) + ~(t <= 5)); I];"),
        matlab("dy = [3*S; I];\nif t > 5, return; end\ndy(1) = S;\nif t >= 2 && t <= 5, dy(1) = 2*S; end"),
        python("return k(t)*S, I", "def k(t):\n  if t < 2: return 1\n  if t > 5: return 3\n  return 2"),
        python("return (2 if 2 <= t <= 5 else np.where(t < 2, 1, 3))*S, I"),
        python("d = [2*S, I]\nif t < 2 or t > 5:\n  d[0] = S + 2*S*(t > 5)\nreturn d"),
        julia("du[1] = (t < 2 ? 1 : t > 5 ? 3 : 2)*S; du[2] = I"),
        julia("k = 3\nt <= 5 && (k = 2)\nt >= 2 || (k = 1)\ndu[1] = k*S; du[2] = I"),
        r("k <- if (t < 2) 1 else ifelse(t > 5, 3, 2)\nlist(c(k*S, I))"),
        r("k <- 1\nif (t >= 2 & t <= 5) {\n k <- 2\n}\nelse if (t > 5) k <- 3\nlist(c(k*S, I))"),
    ],
)
def test_choices_in_time_hold_at_their_edges_too(text):
    model = import_model(text)
    assert [rates(model, t=t)[0] / S for t in (1, 2, 3, 5, 6)] == pytest.approx([1, 2, 2, 2, 3])


@pytest.mark.parametrize(
    "text",
    [
        "sol = dde23(@(t, y, Z) [Z(2, 1); Z(1, 2)], [1 2], [0.9; 0.1], [0 9]);",
        "lags = [1 2]; y0 = [0.9 0.1];\nfunction d = f(t, y, Z)\na = Z(:, 1); d = [a(2); Z(1, 2)];\nend",
        "f(u, h, p, t) = [h(p, t - 1)[2], h(p, t - 2; idxs = 1)]\n"
        "DDEProblem(f, [0.9, 0.1], (p, t) -> [0.9, 0.1], (5, 9))",
        "f <- function(t, y, p) { then <- t - 2; list(c(lagvalue(t - 1, 2), lagvalue(then)[1])) }\n"
        "dede(c(0.9, 0.1), 0:9, f, NULL)",
        "deriv(S) <- delay(I, 1)\nderiv(I) <- delay(S, 2)\ninitial(S) <- 0.9\ninitial(I) <- 0.1",
        "def f(Y, t):\n  return [Y(t - 1)[1], Y(t - 2)[0]]\nddeint(f, lambda t: [0.9, 0.1], times)",
    ],
)
def test_lags(text):
    model = import_model(text)
    assert rates(model) == pytest.approx([past(I, 1), past(S, 2)])
    assert starts(model) == [0.9, 0.1]


def test_a_history_that_varies_is_kept():
    model = import_model("sol = dde23(@(t, y, Z) -Z, 1, @(t) 2*exp(t), [0 9]);")
    assert starts(model) == [2]
    assert evaluated(model, model.history["y1"], t=-1) == pytest.approx(2 / math.e)


@pytest.mark.parametrize(
    "text",
    [
        "q = 0.8; alpha = 0.5; [t, y] = fde12(q, @(t, y) -alpha^q*y, 0, 40, 1, 0.1);",
        "α = 0.8\nF(t, y, k) = -k^α*y\nFDEsolver(F, [0, 40], [1.0], [α], 0.5, h = 0.1)",
        "a = 0.8\nf!(d, u, p, t) = (d[1] = -p^a*u[1])\nsolve(FODEProblem(f!, [a], [1], (0, 40), 0.5), BDF())",
        "a = 0.8\ndef f(t, y, *, k):\n  return -k**a*y\nm = caputo.PECE(ds=(D(a),), source=partial(f, k=0.5),"
        " y0=(np.array([1.0]),), control=make_fixed_controller(0.1, tstart=0.0, tfinal=40.0))",
    ],
)
def test_the_order_and_the_end_come_from_the_solver(text):
    model = import_model(text)
    assert (model.defaults.alpha, model.defaults.t_end) == (0.8, 40)
    assert rates(model, alpha=0.6) == pytest.approx([-(0.5**0.6) * S])


def test_each_compartment_may_have_its_order():
    found, _ = read("[t, y] = fde12([0.8 0.9], @(t, y) -y, 0, 40, [1; 2], 0.1);")
    settings = {s.name: s.expression for s in found if s.kind == "setting"}
    assert settings == {"t_end": "40", "order y1": "0.8", "order y2": "0.9"}


def test_time_is_counted_from_the_solvers_start():
    model = import_model("[t, y] = ode45(@(t, y) t*y, [2000 2010], 1);")
    assert (rates(model), model.defaults.t_end) == (pytest.approx([2003 * S]), 10)


def test_names_labels_and_lines_passed_over():
    text = """p.beta = 0.5;  % contact rate
gamma = 36.5; gamma = gamma/365;
unused = readtable('cases.csv');
S0 = 990;  % susceptible
[T, Y] = ode45(@(s, y) f(s, y, p, gamma), [0 9], [S0 10]);
plot(T, Y)
function d = f(s, y, p, gamma)
S = y(1); I = y(2); t = 2; N = S + I;
d = [-p.beta*S*I/N; t*s - gamma*I];
end"""
    model = import_model(text)
    assert model.names == ("S", "I")
    assert parameters(model) == pytest.approx({"beta": 0.5, "gamma": 0.1, "t_2": 2})
    assert (model.parameters["beta"].label, model.compartments[0].label) == ("contact rate", "susceptible")
    assert rates(model) == pytest.approx([-0.5 * S * I / (S + I), 2 * NOW - 0.1 * I])
    assert list(read(text)[1].passed_over) == [Place(3, 3), Place(6, 6)]


def test_a_number_that_shapes_the_model_gets_no_slider():
    text = "n = 3; k = 0.5;\node45(@(t, y) n*k*([0; y(1:n-1)] - y), [0 9], ones(n, 1));"
    model = import_model(text)
    assert parameters(model) == {"k": 0.5}
    assert rates(model) == pytest.approx([-1.5 * S, 1.5 * (S - I), 1.5 * (I - R)])


@pytest.mark.parametrize(
    "text",
    [
        "function d = f(t, y, p)\nalpha = p(1); N = sum(y);\nS = y(1); I = y(2);\nd = [-alpha*S; I/N];",
        "def f(y, t, p):\n  S, I = y\n  return -p['alpha']*S, I/y.sum()",
        "function f!(du, u, p, t)\nS, I = u; α, = p\ndu[1] = -α*S; du[2] = I/sum(u)\nend",
        "f <- function(t, y, p) with(as.list(c(y, p)), {dS <- -alpha*S; dI <- I/sum(y); list(c(dS, dI))})",
        "alpha = fit(data)\ndef f(y, t):\n  S, I = y\n  return -alpha*S, I/(S + I)\nodeint(f, start, times)",
    ],
)
def test_values_that_the_code_lacks_are_asked_for(text):
    with pytest.raises(InputError, match=r"alpha|α"):
        import_model(text, values={"S": 1, "I": 1})
    model = import_model(text, values={"alpha": 2, "S": 1, "I": 1})
    assert rates(model) == pytest.approx([-2 * S, I / (S + I)])


@pytest.mark.parametrize(
    "text",
    [
        "for k = [1 2]\n  [t, y] = ode45(@(t, y) -k*y, [0 9], 1);\nend",
        "k = 1\ndef f(y, t):\n  return -k*y\nodeint(f, 1, ts)\nk = 2\nodeint(f, 1, ts)\nodeint(f, 1, [0, 5])",
        "f(u, p, t) = -p*u\nprob = ODEProblem(f, 1.0, 9.0, 1)\nsolve(prob)\nsolve(remake(prob, p = 2))",
        "f <- function(t, y, p) list(-y)\ng <- function(t, y, p) list(-2*y)\ny0 <- c(1)",
        "k = 1;\nk = 2;\ny0 = [1];\nfunction d = f(t, y, k)\nd = -k*y;\nend",
    ],
)
def test_several_readings_are_a_question(text):
    (question,) = read(text)[1].questions.values()
    assert len(question.choices) == 2
    for answer in (1, 2):
        assert rates(import_model(text, answers=[answer])) == pytest.approx([-answer * S])


@pytest.mark.parametrize(
    "text",
    [
        matlab("global k\ndy = -k*y;", "global k\nk = 1;\nwhile k < limit, k = 2*k; end"),
        "for n = 1:m, p.k = n; end\node45(@(t, y) -p.k*y, [0 9], [1 1]);",
        python("return -k*y", "k = np.random.uniform(0, 1)"),
        python("return -p['k']*y", "p = dict(k=1)\ntune(p)"),
        python("return -k*y", "p = np.ones(2); q = np.multiply(p, 3, out=p); k = p[0]"),
        python("return -k*y", "class A: pass\nclass B(A): k = 1\nk = B().k"),
        python("return -k*y", "try:\n  k = 1\n  raise E\nexcept E:\n  k = 3"),
        r("with(q, list(-k*y*t/3))", "t <- 0; k <- 8; q <- modifyList(defaults, changes)"),
    ],
)
def test_a_constant_that_cannot_be_worked_out_is_asked_for(text):
    assert any("value of k was not read" in note.text for note in read(text)[1].notes)
    assert rates(import_model(text, values={"k": 2})) == pytest.approx([-2 * S, -2 * I])


def test_initial_values_and_an_end_that_cannot_be_worked_out_are_asked_for():
    text = "for n = 1:m, x = [x; n]; end\node45(@(t, y) [-y(1); y(1)], [0 x(1)], x);"
    found, dialogue = read(text)
    assert [statement.kind for statement in found] == ["equation", "equation"]
    assert [note.text[:15] for note in dialogue.notes] == ["The end time wa", "The initial val"]
    assert starts(import_model(text, values={"y1": 3, "y2": 4})) == [3, 4]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (python("return -p[0]*y", "p = [1]; q = [2]\na = tune(p); b = tune(q); c = np.std(p)"), "“tune”"),
        ("def f(t, y):\n  return -y\nodeint(f, [1], [0, 9])", "swapped"),
        ("dS = pi - b*S*I\ndI = b*S*I", "pi is read as the constant"),
        (python("return -p[0]*y", "p = np.array([1, 2]); p[0] = 0.5"), "drops the fraction"),
        (python("d = np.zeros(2, dtype=int); d[0] = -S; d[1] = S\nreturn d"), "drops the fraction"),
        (python("return p[0]*y", "p = np.array([1, 2])[:1]; p[0] = 0.5"), "drops the fraction"),
        (python("return ((y > 0) + (y > 0.5))*y"), "add up to 2"),
    ],
)
def test_what_may_be_meant_otherwise_is_told(text, told):
    (note,) = read(text)[1].notes
    assert told in note.text


@pytest.mark.parametrize("made", ["np.array([1.0, 2.0])", "np.array([1, 2], dtype=float)", "np.zeros(2)"])
def test_an_array_of_real_numbers_needs_no_note(made):
    assert not read(python("return -p[0]*y", f"p = {made}; p[0] = 0.5"))[1].notes


def test_tfirst_may_be_a_name():
    text = "def f(t, y):\n  return -y\nfirst = True\nodeint(f, [1], [0, 9], tfirst=first)"
    assert rates(import_model(text)) == [-S]


@pytest.mark.parametrize("line", ["drec = 2*i", "dr = 2*i\nx = dr"])
def test_a_line_that_may_be_a_derivative_is_a_question(line):
    text = f"ds = -s*i\ndi = s*i - death\ndeath = 2*i\n{line}\ns = 1\ni = 1"
    (question,) = read(text)[1].questions.values()
    for choice, count in zip(question.choices, (3, 2), strict=True):
        found = statements(text, "Julia", Dialogue({question.key: choice}))
        assert sum(statement.kind == "equation" for statement in found) == count


def test_runs_are_named_after_the_right_side():
    text = "for k = 1:2, dde23(@(t, y, Z) f(Z, k), 1, @past, [0 9]); end\n"
    text += "function y = past(t)\ny = 1;\nend\nfunction d = f(Z, k)\nd = -k*Z;\nend"
    (question,) = read(text)[1].questions.values()
    assert question.choices == ("f at line 1: k = 1", "f at line 1: k = 2")


def test_a_name_set_in_one_branch_needs_no_second_definition():
    found, _ = read(r("if (t < 1) k <- k0 else k <- 2*I\nlist(k*y)", "k0 <- 1"))
    assert {s.name for s in found if s.kind == "assignment"} == {"k", "k0"}


def test_an_unclear_initial_vector_is_a_question():
    text = "f = @(t, y) [-y(1); y(1)];\ny0 = [1 2];\nx0 = [3 4];"
    assert [starts(import_model(text, answers=[name])) for name in ("y0", "x0")] == [[1, 2], [3, 4]]


def test_derivatives_in_another_order_are_pointed_out():
    text = r("dS <- -S; dI <- S; list(c(dI, dS))")
    assert rates(import_model(text)) == [S, -S]
    assert "another order" in next(iter(read(text)[1].notes)).text


def test_a_file_that_may_change_values_is_told_of():
    (note,) = read("k = 1;\nload fitted.mat\node45(@(t, y) -k*y, [0 9], 1);")[1].notes
    assert ("another file" in note.text, note.place.first) == (True, 2)


CALLBACK = "solve(prob, callback = PresetTimeCallback(5, i -> i.u[1] = 0))"


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        (matlab("dy = [S*randn; I];"), "noise", 5),
        (python("return A @ y", "A = np.random.rand(2, 2)"), "random", 1),
        ("f(u, p, t) = -u\nsolve(SDEProblem(f, g, 1.0, (0, 9)))", "noise", 2),
        (python("return quad(g, 0, t)[0], I"), "integral", 4),
        (matlab("dy = del2(y);"), "diffusion", 5),
        (r("list(c(k(t)*S, I))", "k <- approxfun(days, contacts)"), "interpolates", 1),
        (python("return k[int(t)]*S, I", "k = [1, 2, 3]"), "not read", 4),
        (matlab("k = [1 2 3]; dy = k(floor(t) + 1)*y;"), "looked up in data", 5),
        (julia("du[1] = force(I); du[2] = I"), "“force” is not defined", 4),
        ("y0 = [1 2];\n[t, y] = ode45(@model, [0 9], y0);", "model is not defined", 2),
        ("import numpy as np\nfor k in range(9):\n  S[k + 1] = S[k] - b*S[k]*I[k]", "discrete time", 2),
        ("dS = -b*S*I\ndI = b*S*I\nS = S + dS", "discrete time", 3),
        (r("list(c(S, I))", more=", method = 'iteration'"), "discrete time", 5),
        (julia("du .= u", solve=CALLBACK), "events", 7),
        (r("list(c(S, I))", more=", events = list(func = dose, time = 5)"), "events", 5),
        (matlab("persistent k\ndy = k*y;"), "remembers", 5),
        (python("global k\nif I > 0.5: k = 0\nreturn k*S, I", "k = 1"), "remembers", 7),
        (matlab("dy = y;\ndy(1) = S $ I;"), "could not be read", 6),
        (matlab("k = 1;\nwhile k < S, k = 2*k; end\ndy = k*y;"), "loop", 6),
        (matlab("k = 1; eval('k = 2'); dy = k*y;"), "eval", 5),
        (matlab("dy(1) = S\n  - I;\ndy(2) = I;"), "join them", 6),
        (matlab("dy = [S; I; S];"), "differ", 2),
        (python("d = np.zeros(2)\nfill(d, y)\nreturn d"), "may change", 5),
        (python("d = np.zeros(2)\npart = d[:1]\npart[0] = S\nreturn d"), "slice", 6),
        (python("return S^2, I"), "xor", 4),
        (julia("du .= u\nadjust!(du)"), "adjust!", 5),
        (julia("du[1] = S; du[2] = I\n  - S"), "join them", 5),
        (julia("du .= u; foreach(1:2) do k\n du[k] *= 2\nend"), "foreach", 4),
        (r("k <- 1; sapply(1:2, function(i) k <<- 2*k)\nlist(c(k*S, I))"), "sapply", 3),
        ("def step(y, t):\n  S, I = y\n  return S - S*I, I + S*I", "discrete time", 1),
        (julia("du[1] = S"), "never set", 4),
        (python("return S, I", "@scaled"), "decorator @scaled", 2),
        ("@scaled(2)\ndef f(y, t):\n  return -y", "decorator @scaled", 2),
        (python("d = np.zeros(2)\nok = fill(d, y)\nreturn d"), "may change", 5),
        (python("d = np.ones(2)\npart = d[:1]\nd[0] = S\nreturn part[0], I"), "slice", 6),
        (python("return np.max(y, 0), I"), "not read", 4),
        (python("return y[[True, True]]"), "condition", 4),
        (python("return S*(t > 2 & t < 3), I"), "bits", 4),
        (julia("du .= g(t)*u", "g(x::Int) = 1\ng(x::Real) = 2"), "which method", 2),
        (julia("du .= g(t)*u", "g(::Int) = 1\ng(x) = 2"), "which method", 2),
        (julia("du[1] = @evalpoly(t, 1, 3); du[2] = I"), "@evalpoly", 4),
        (r("list(g(y, sc = 3))", "g <- function(x, scale = 1) x*scale"), "no argument sc", 3),
        (r("list(g()*y)", "b <- 7; g <- function(a = b, b = 2) a"), "set later", 1),
        (matlab("k = 0;\nfor c = y, k = k + 1; end\ndy = k*y;"), "loop", 6),
        ("ode45(@(t, y) -y, [9 0], 1);", "backwards", 1),
        ("f = lambda y, t: -k*y\nfor n in range(999):\n  k = n > 9\n  y += f(y, n)", "through time", 2),
        ("x = 1;\nfor n = 1:999\n[t, y] = ode45(@(t, y) -y, [0 1], x); x = y(end) + 1;\nend", "through", 2),
        ("o = odeset('Mass', M);\node15s(@(t, y) -y, [0 9], 1, o);", "mass matrix", 1),
        (r("list(2*y)", "`*` <- function(a, b) a + b"), "redefines an operator", 1),
        (julia("du .= 2*u", "*(a, b) = a + b"), "redefines an operator", 1),
    ],
)
def test_what_is_out_of_reach_is_named_with_its_line(text, cause, line):
    with pytest.raises(InputError, match=cause) as caught:
        read(text)
    assert caught.value.line == line


@pytest.mark.parametrize("view", ["a.T", "np.transpose(a)", "a[:, 1]", "a.ravel()", "a[[1, 0]]"])
@pytest.mark.parametrize("change", ["a *= 3", "a[0, 1] = 9", "row[1] = 9"])
def test_a_view_of_a_changed_matrix_is_not_misread(view, change):
    before = f"a = np.array([[1., 2.], [3., 4.]]); row = a[0]; b = {view}; {change}"
    text = python("return np.sum(b.ravel())*y", before)
    with pytest.raises(InputError, match="shares its entries"):
        read(text)


@pytest.mark.parametrize(
    "before",
    [
        "a = np.ones((2, 2)); b = a.T; c = b[0]; a *= 3",
        "a = np.ones((2, 2)); c = a[0]; b = a.T; b *= 3",
        "a = np.ones(3); b = a[:2]; c = a[1:]; b[1] = 5",
        "a = np.ones(3); b = a[:2]; c = b[1:]; a[1] = 5",
    ],
)
def test_a_change_reaches_slices_of_slices(before):
    with pytest.raises(InputError, match="shares its entries"):
        read(python("return c[0]*y", before))


def test_slices_that_do_not_overlap_are_independent():
    text = python("return b[0]*S, c[0]*I", "a = np.array([1., 2., 3., 4.]); b = a[:2]; c = a[2:]; b *= 5")
    assert rates(import_model(text)) == pytest.approx([5 * S, 3 * I])


def test_what_the_model_does_not_need_may_be_out_of_reach():
    before = "noise = randn(9, 1); x = 3 $ 4;\nfor k = 1:1e9, z(k) = interp1(a, b, k); end"
    assert rates(import_model(matlab("unused = rand; dy = [S; I];", before))) == [S, I]


def test_code_is_never_run(tmp_path):
    mark = tmp_path / "mark"
    import_model(python("return S, I", f"open({str(mark)!r}, 'w').close()"))
    assert not mark.exists()


@pytest.mark.parametrize(
    "text",
    [
        "D S = -β S I\nD I = β S I - γ I  # recovery; function (of age)\nN = S + I\nS(0) = 990",
        "dS/dt = -b*S*I\ndI/dt = b*S*I - dI*I",
        "S' = -b*S*I\ndS = 0.1*S",
        "S -> I: b*S*I\ndI = 0.1*I",
        "dS = −βSI\ndt",
        "dS = -β S I\ndI = β S I",
        "delta = 0.1\nd1 = 2*delta\ndeath = 1/70",
        "d(0) = 4\nD(1) = 3",
        "name\tvalue\nbeta\t0.5\ndR\t0.1",
        "using Caputo's derivative, the\nfunction f(x) is bounded",
        r"\frac{dS}{dt} = -\beta S I % dS = -b*S",
        "",
    ],
)
def test_other_text_is_not_code(text):
    assert language_of(text) is None


def test_the_shared_cases_are_told_apart():
    for case in tomllib.loads((Path(__file__).parents[1] / "data/pastes.toml").read_text("utf-8"))["case"]:
        assert language_of(case["text"]) == (case["name"] if case["name"] in WRITERS else None)


def written(language, seed):
    sides = ["lambda - b*S*I/(1 + I^2) + w*R", "b*S*I*exp(-w*t) - gamma*I", "gamma*sqrt(I) - w*R^(-2)"]
    values = {"lambda": 1e-05, "b": 0.5, "gamma": 0.1, "w": 2.0}
    return WRITERS[language](["S", "I", "R"], sides, values, [0.9, 0.1, 2.0], random.Random(seed))


@pytest.mark.parametrize("language", WRITERS)
def test_every_style_of_the_writers_is_read_back(language):
    expected = [1e-5 - 0.5 * S * I / (1 + I**2) + 2 * R, 0.5 * S * I * math.exp(-2 * NOW) - 0.1 * I]
    for seed in range(16):
        text = written(language, seed)
        assert language_of(text) == language, text
        model = import_model(text)
        assert rates(model) == pytest.approx([*expected, 0.1 * I**0.5 - 2 / R**2]), text
        assert starts(model) == [0.9, 0.1, 2.0], text


def damaged(text, rng):
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randrange(len(text)), rng.randrange(len(text))
        insert = rng.choice(
            ["", rng.choice("()[]{},;:'\"@=.*~\n0"), text[other : other + rng.randint(1, 20)]]
        )
        text = text[:at] + insert + text[at + rng.choice([0, 1, 5]) :]
    return text


def test_damaged_code_raises_only_input_errors():
    rng = random.Random(0)
    texts = [
        *SPELLINGS_OF_SI.values(),
        *(written(language, seed) for language in WRITERS for seed in range(5)),
    ]
    for text in texts * 8:
        try:
            statements(damaged(text, rng), language_of(text), Dialogue({}))
        except InputError:
            continue


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (matlab(f"dy = {'(' * 60}y{')' * 60};"), "nested"),
        (python(f"return {'-' * 500}y"), "nested"),
        (r("{" * 50_000), "nested"),
        (julia("du .= u" + "[1]" * 30_000), "nested"),
        (matlab("x = 1;\n" * 6000), "statements"),
        (python("return g(y)", "def g(x):\n  return g(x) + g(x)"), "too long|deep"),
        (python("return " + "g(" * 9 + "S" + ")" * 9 + ", I", "g = lambda x: x*x + x*x"), "5000 characters"),
        (matlab("for a = 1:200, for b = 1:200, for c = 1:200, S = S*I; end, end, end\ndy = [S; I];"), "loop"),
        (python("return sum(x), I", "x = [1]\n" + "x = [x, x]\n" * 60), "too long"),
    ],
    ids=range(9),
)
def test_limits(text, cause):
    start = time.process_time()
    with pytest.raises(InputError, match=cause):
        read(text)
    assert time.process_time() - start < 5


def test_a_value_that_a_condition_changes_is_not_one_set_twice():
    text = "function f!(du,u,p,t)\n b = 0.5\n t > 10 && (b = 0.1)\n du[1] = -b*u[1]\nend\nu0 = [1.0]"
    assert sorted(parameter.value for parameter in import_model(text).parameters.values()) == [0.1, 0.5]
