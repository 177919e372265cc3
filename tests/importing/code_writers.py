"""Write a model as MATLAB, Python, Julia or R code, in a style that is drawn at random."""

import keyword
import random
import re

NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
RESERVED = {*keyword.kwlist, "end", "function", "begin", "let", "const", "local", "next", "switch", "struct"}


class Plan:
    """The names that the code adds, none of which is one of the model's."""

    def __init__(self, compartments, right_sides, values, initial, rng):
        self.rng, self.sides, self.count = rng, right_sides, len(compartments)
        self.taken = {*compartments, *values}
        self.spelled = {name: self.fresh(name) if name in RESERVED else name for name in sorted(self.taken)}
        self.states = [self.spelled[name] for name in compartments]
        self.values = {self.spelled[name]: repr(float(value)) for name, value in values.items()}
        self.initial = [repr(float(value)) for value in initial]
        self.y, self.p = self.fresh("y", "u", "x", "state"), self.fresh("p", "par", "params")
        self.f, self.start = self.fresh("rhs", "model", "system"), self.fresh("y0", "u0", "init")
        self.dy = self.fresh(f"d{self.y}")
        suffix = rng.choice(["", "dt"])
        self.rates = [self.fresh(f"d{name}{suffix}") for name in self.states]

    def fresh(self, *choices):
        name = self.rng.choice(choices)
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return name

    def right_sides(self, replace=None, signs=None):
        def word(match):
            name = self.spelled.get(match[0], match[0])
            return (replace or {}).get(name, name)

        sides = [NAME.sub(word, side) for side in self.sides]
        return [re.sub(r"[*/^]", lambda sign: (signs or {}).get(sign[0], sign[0]), side) for side in sides]

    def each_value(self, form):
        return [
            form.format(name=name, value=value, k=k) for k, (name, value) in enumerate(self.values.items(), 1)
        ]

    def each_state(self, form, sides=None):
        rows = zip(self.states, self.rates, sides or self.sides, self.initial, strict=True)
        return [
            form.format(name=name, rate=rate, side=side, start=start, k=k)
            for k, (name, rate, side, start) in enumerate(rows, 1)
        ]


def listed(words):
    return ", ".join(words)


def indented(lines):
    return [f"    {line}" for line in lines]


def matlab(compartments, right_sides, values, initial, rng: random.Random) -> str:
    plan = Plan(compartments, right_sides, values, initial, rng)
    y, p, f, dy = plan.y, plan.p, plan.f, plan.dy
    signs = rng.choice([{}, {"*": ".*", "/": "./", "^": ".^"}])
    start = f"{plan.start} = [{rng.choice(['; ', ', ', ' ']).join(plan.initial)}];"
    solve = f"[T_, Y_] = {rng.choice(['ode45', 'ode15s'])}({{}}, [0 50], {plan.start});"
    style = rng.choice(["anonymous", "struct", "vector", "global"]) if values else "anonymous"
    if style == "anonymous":
        sides = plan.right_sides({name: f"{y}({k})" for k, name in enumerate(plan.states, 1)}, signs)
        rows = rng.choice(["; ", "; ...\n    ", "\n    "]).join(f"({side})" for side in sides)
        lines = [*plan.each_value("{name} = {value};"), f"{f} = @(t, {y}) [{rows}];", start]
        return "\n".join([*lines, solve.format(f)][: len(lines) + rng.randrange(2)])
    replace, head, arguments = {}, [], f"t, {y}, {p}"
    if style == "struct":
        script = plan.each_value(p + ".{name} = {value};")
        replace = {name: f"{p}.{name}" for name in plan.values}
    elif style == "vector":
        script, head = (
            [f"{p} = [{' '.join(plan.values.values())}];"],
            plan.each_value(f"{{name}} = {p}({{k}});"),
        )
    else:
        head, arguments = [f"global {' '.join(plan.values)}"], f"t, {y}"
        script = [*head, *plan.each_value("{name} = {value};  % a rate")]
    sides = plan.right_sides(replace, signs)
    body = rng.choice(
        [
            [f"{dy} = zeros({plan.count}, 1);", *plan.each_state(dy + "({k}) = {side};", sides)],
            [*plan.each_state("{rate} = {side};", sides), f"{dy} = [{' '.join(plan.rates)}]';"],
        ]
    )
    handle = f"@{f}" if style == "global" else f"@(t, {y}) {f}({arguments})"
    body = indented([*head, *plan.each_state(f"{{name}} = {y}({{k}});"), *body])
    calls = [solve.format(handle), "plot(T_, Y_); hold on"]
    return "\n".join(["clear all", *script, start, *calls, f"function {dy} = {f}({arguments})", *body, "end"])


def python(compartments, right_sides, values, initial, rng: random.Random) -> str:
    plan = Plan(compartments, right_sides, values, initial, rng)
    y, p, f = plan.y, plan.p, plan.f
    module = rng.choice(["np", "math"])
    replace = {name: f"{module}.{name}" for name in ("exp", "sqrt")}
    style = rng.choice(["global", "arguments", "dict"]) if values else "global"
    script, extra, given = plan.each_value("{name} = {value}"), "", ""
    if style == "arguments":
        script, extra, given = [], f", {listed(plan.values)}", f", args=({listed(plan.values.values())},)"
    elif style == "dict":
        script = [f"{p} = {{{listed(plan.each_value('{name!r}: {value}'))}}}"]
        extra, given = f", {p}", f", args=({p},)"
        replace |= {name: f"{p}[{name!r}]" for name in plan.values}
    sides = plan.right_sides(replace, {"^": "**"})
    head = rng.choice(
        [[f"{listed(plan.states)}, = {y}"], [f"{s} = {y}[{k}]" for k, s in enumerate(plan.states)]]
    )
    body = rng.choice(
        [
            [f"return np.array([{listed(sides)}])"],
            [*plan.each_state("{rate} = {side}", sides), f"return [{listed(plan.rates)}]"],
        ]
    )
    arguments, call = rng.choice(
        [
            (f"{y}, t", f"odeint({f}, {plan.start}, np.linspace(0, 50, 501){given})"),
            (f"t, {y}", f"solve_ivp({f}, (0, 50), {plan.start}{given})"),
        ]
    )
    lines = ["import math", "import numpy as np", "from scipy.integrate import odeint, solve_ivp", *script]
    lines += [f"def {f}({arguments}{extra}):", *indented([*head, *body])]
    return "\n".join([*lines, f"{plan.start} = [{listed(plan.initial)}]", f"solution_ = {call}"])


def julia(compartments, right_sides, values, initial, rng: random.Random) -> str:
    plan = Plan(compartments, right_sides, values, initial, rng)
    y, p, f, dy = plan.y, plan.p, plan.f, plan.dy
    names, replace = listed(plan.values), {}
    style = rng.choice(["vector", "unpack", "fields", "toolkit"]) if values else "fields"
    if style == "toolkit" and "D" not in plan.taken:
        lines = ["using ModelingToolkit", f"@parameters t {' '.join(plan.values)}"]
        lines += [f"@variables {' '.join(plan.each_state('{name}(t)'))}", "D = Differential(t)"]
        equations = ",\n    ".join(plan.each_state("D({name}) ~ {side}", plan.right_sides()))
        lines += [f"{f} = [{equations}]", f"{plan.start} = [{listed(plan.each_state('{name} => {start}'))}]"]
        return "\n".join([*lines, f"{p} = [{listed(plan.each_value('{name} => {value}'))}]"])
    given = f"(; {listed(plan.each_value('{name} = {value}'))})"
    if style == "vector":
        given, head = f"[{listed(plan.values.values())}]", [f"({names},) = {p}"]
    elif style == "unpack":
        head = [rng.choice([f"@unpack {names} = {p}", f"(; {names}) = {p}"])]
    else:
        head, replace = [], {name: f"{p}.{name}" for name in plan.values}
    head += rng.choice([[f"({listed(plan.states)},) = {y}"], plan.each_state(f"{{name}} = {y}[{{k}}]")])
    sides = plan.right_sides(replace)
    if rng.random() < 0.5:
        f, arguments, body = f"{f}!", f"{dy}, {y}, {p}, t", plan.each_state(dy + "[{k}] = {side}", sides)
    else:
        arguments, body = (
            f"{y}, {p}, t",
            [*plan.each_state("{rate} = {side}", sides), f"[{listed(plan.rates)}]"],
        )
    lines = ["using OrdinaryDiffEq", f"function {f}({arguments})", *indented([*head, *body]), "end"]
    lines += [f"{p} = {given}", f"{plan.start} = [{listed(plan.initial)}]"]
    return "\n".join([*lines, f"solution_ = solve(ODEProblem({f}, {plan.start}, (0.0, 50.0), {p}), Tsit5())"])


def r(compartments, right_sides, values, initial, rng: random.Random) -> str:
    plan = Plan(compartments, right_sides, values, initial, rng)
    y, p, f = plan.y, plan.p, plan.f
    style, sets = rng.choice(["with", "subscripts", "list", "odin"]), rng.choice(["<-", "="])
    if style == "odin":
        lines = plan.each_state("deriv({name}) <- {side}", plan.right_sides())
        lines += plan.each_state("initial({name}) <- {start}")
        return "\n".join(
            [*lines, *plan.each_value(rng.choice(["{name} <- user({value})", "{name} <- {value}"]))]
        )
    form = {"with": "{}", "subscripts": p + '[["{}"]]', "list": p + "${}"}[style]
    sides = plan.right_sides({name: form.format(name) for name in plan.values})
    body = [*plan.each_state(f"{{rate}} {sets} {{side}}", sides), f"list(c({listed(plan.rates)}))"]
    if style == "with":
        body = [f"with(as.list(c({y}, {p})), {{", *indented(body), "})"]
    else:
        body = [*plan.each_state(f"{{name}} {sets} {y}[{{k}}]"), *body]
    lines = ["library(deSolve)", f"{f} {sets} function(t, {y}, {p}) {{", *indented(body), "}"]
    lines += [
        f"{p} {sets} {'list' if style == 'list' else 'c'}({listed(plan.each_value('{name} = {value}'))})"
    ]
    lines += [f"{plan.start} {sets} c({listed(plan.each_state('{name} = {start}'))})"]
    by_name = f"y = {plan.start}, times = seq(0, 50, by = 1), func = {f}, parms = {p}"
    return "\n".join([*lines, f"out_ {sets} ode({rng.choice([by_name, f'{plan.start}, 0:50, {f}, {p}'])})"])


WRITERS = {"MATLAB": matlab, "Python": python, "Julia": julia, "R": r}
