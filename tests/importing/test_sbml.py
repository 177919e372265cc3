import random
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import libsbml
import numpy as np
import pytest

import fracdash
from fracdash.errors import InputError
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.sbml import as_sbml, is_sbml, statements
from fracdash.models.loading import BUILTIN_NAMES, templates
from fracdash.models.posing import pose
from fracdash.models.reader import parse_model

pytestmark = pytest.mark.filterwarnings("ignore::fracdash.SlipWarning")

MATH = '<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>'
LISTS = {
    "functionDefinition": "FunctionDefinitions",
    "unitDefinition": "UnitDefinitions",
    "compartment": "Compartments",
    "species": "Species",
    "parameter": "Parameters",
    "initialAssignment": "InitialAssignments",
    r"\w+Rule": "Rules",
    "reaction": "Reactions",
    "event": "Events",
}


def math(formula):
    if formula.startswith("<"):
        return MATH.format(formula)
    return libsbml.writeMathMLToString(libsbml.parseL3Formula(formula)).partition("?>")[2]


def sbml(*parts, model=""):
    lists = ""
    for tag, title in LISTS.items():
        if members := "\n".join(part for part in parts if re.match(rf"<{tag}\b", part)):
            lists += f"<listOf{title}>\n{members}</listOf{title}>"
    root = 'sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1"'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<{root}><model id="m" {model}>{lists}</model></sbml>'


def parameter(key, value=None, more=""):
    given = "" if value is None else f'value="{value}"'
    return f'<parameter id="{key}" {given} constant="false" {more}/>'


def compartment(size):
    return f'<compartment id="V" size="{size}" constant="false"/>'


def species(key, start, amounts="false", boundary="false"):
    flags = f'hasOnlySubstanceUnits="{amounts}" boundaryCondition="{boundary}" constant="false"'
    return f'<species id="{key}" compartment="V" {start} {flags}/>'


def reaction(key, reactants, products, law, own=None, fast="false"):
    def listed(title, ends):
        each = "".join(
            f'<speciesReference species="{s}" stoichiometry="{n}" constant="true"/>' for s, n in ends.items()
        )
        return f"<listOf{title}>{each}</listOf{title}>" * bool(each)

    local = f'<listOfLocalParameters><localParameter id="k" value="{own}"/></listOfLocalParameters>'
    return (
        f'<reaction id="{key}" reversible="true" fast="{fast}">{listed("Reactants", reactants)}'
        f"{listed('Products', products)}<kineticLaw>{math(law)}{local * bool(own)}</kineticLaw></reaction>"
    )


def rule(kind, key, formula):
    return f'<{kind}Rule variable="{key}">{math(formula)}</{kind}Rule>'


def start(key, formula):
    return f'<initialAssignment symbol="{key}">{math(formula)}</initialAssignment>'


def function(key, formula):
    return f'<functionDefinition id="{key}">{math(formula)}</functionDefinition>'


def event(trigger, key, formula, delay="", held="true", early="true", persistent="true", name="e"):
    wait = f"<delay>{math(delay)}</delay>" if delay else ""
    return (
        f'<event id="{name}" useValuesFromTriggerTime="{early}">'
        f'<trigger initialValue="{held}" persistent="{persistent}">{math(trigger)}</trigger>{wait}'
        f'<listOfEventAssignments><eventAssignment variable="{key}">{math(formula)}</eventAssignment>'
        "</listOfEventAssignments></event>"
    )


def growth(formula, *more):
    """x' = formula, from x = 1, with k = 2 and a = 3."""
    return sbml(parameter("x", 1), parameter("k", 2), parameter("a", 3), rule("rate", "x", formula), *more)


def rates(text, time=0.0, **values):
    problem = pose(fracdash.import_model(text), values=values)
    found = problem.rates.evaluate([time], problem.initial[problem.lags.sources], problem.initial)
    return dict(zip(problem.model.names, found.tolist(), strict=True))


def notes(text):
    dialogue = Dialogue({})
    statements(text, dialogue)
    return " ".join(note.text for note in dialogue.notes)


REACTIONS = sbml(
    compartment(2),
    species("A", 'initialAmount="6"'),
    species("B", 'initialConcentration="5"', amounts="true"),
    species("C", 'initialConcentration="7"', boundary="true"),
    parameter("k", 100),
    parameter("scale", 10),
    reaction("r", {"A": 2, "C": 1}, {"B": 3}, "V*k*A*C - B", own=0.5),
    reaction("s", {"B": 1}, {}, "k + r"),
    model='conversionFactor="scale"',
)


def test_xml_is_told_from_other_text_without_libsbml():
    assert all(map(is_sbml, [REACTIONS, "\ufeff\n <sbml level='2'>", "<html>", "<!-- note -->"]))
    assert not any(map(is_sbml, ["", "D x = <k> x", "< 1", "<- 1"]))
    code = "import sys, fracdash.importing.sbml; sys.exit('libsbml' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_reactions_with_amounts_concentrations_and_local_parameters():
    model = fracdash.import_model(REACTIONS)
    assert {c.name: c.initial for c in model.compartments} == {"A": 3, "B": 10}
    flux = 2 * 0.5 * 3 * 7 - 10
    assert rates(REACTIONS) == pytest.approx({"A": -10 * 2 * flux / 2, "B": 10 * (3 * flux - 100 - flux)})


def test_a_growing_compartment_dilutes_what_is_in_it():
    parts = compartment(2), rule("rate", "V", "1"), species("A", 'initialConcentration="3"')
    model = fracdash.import_model(sbml(*parts, reaction("r", {"A": 1}, {}, "A")))
    run = fracdash.solve(model, "reference", h=1, t_end=4)
    assert run.y[model.names.index("A_amount")] == pytest.approx(12 / (2 + run.t), rel=1e-6)


def test_level_1():
    text = """<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model name="m">
    <listOfCompartments><compartment name="c" volume="2"/></listOfCompartments>
    <listOfSpecies><species name="A" compartment="c" initialAmount="6"/></listOfSpecies>
    <listOfReactions><reaction name="r"><listOfReactants>
    <speciesReference species="A" stoichiometry="3" denominator="2"/></listOfReactants>
    <kineticLaw formula="log(A)"/></reaction></listOfReactions></model></sbml>"""
    assert rates(text) == pytest.approx({"A": -1.5 * np.log(3) / 2})
    broken = (
        '<listOfRules><compartmentVolumeRule compartment="c" formula="2 +"/></listOfRules><listOfReactions>'
    )
    with pytest.raises(InputError):
        fracdash.import_model(text.replace("<listOfReactions>", broken))


@pytest.mark.parametrize(
    ("formula", "time", "expected"),
    [
        ("a - (k - x) - a/(k*a) + (-k)^2 - k^(a - 1)^1", 0, 1.5),
        ("log(k, 8) + log10(100) + ln(exponentiale) + root(a, 8) + factorial(a) + ceil(k/a)", 0, 15),
        ("arccos(x/k) + arcsin(x) - pi*5/6 + sec(0)", 0, 1),
        ("piecewise(1, time < k, 10, time <= a, 100)", 2, 10),
        ("piecewise(1, time < k, 10, time <= a, 100)", 3, 10),
        ("piecewise(1, time < k, 10, time <= a, 100)", 3.1, 100),
        ("piecewise(5, xor(x == 1, k > a) && !(x != 1 || time > 0), 6)", 0, 5),
        ("piecewise(ln(time - k) + sqrt(x - a) + 1/(x - 1) + exp(900*x), time > k, 7)", 1, 7),
        ("piecewise(x/(k - 2), k > 2, 7)", 0, 7),
        ("piecewise(1, x <= 1, 2, ln(x - a) > 0, 3)", 0, 1),
        ("piecewise(ln(time - k), time > k, 7)", 5, np.log(3)),
        ("<apply><plus/>" * 300 + "<ci>x</ci>" + "<ci>k</ci></apply>" * 300, 0, 601),
    ],
    ids=lambda value: str(value)[:40],
)
def test_formulas(formula, time, expected):
    assert rates(growth(formula), time)["x"] == pytest.approx(expected)


def test_functions_rules_and_initial_assignments():
    text = growth(
        "f(k, x)*total*b",
        function("f", "lambda(x, k, x - 3*k)"),
        parameter("total"),
        rule("assignment", "total", "x + time"),
        parameter("b"),
        start("b", "total*k"),
        start("x", "a + 1"),
    )
    assert rates(text, 1)["x"] == (2 - 3 * 4) * 5 * 8


def test_a_delay():
    model = fracdash.import_model(growth("-delay(k*x, a)/k"))
    assert model.delay_names == ("a",)
    assert fracdash.solve(model, "reference", h=1, t_end=4).y[0] == pytest.approx(
        [1, 0, -1, -2, -2.5], abs=1e-6
    )


def test_names_are_readable_and_take_no_built_in_meaning():
    text = growth(
        "parameter_1*t*pi_*step*alpha",
        parameter("parameter_1", 2, 'name="β"'),
        parameter("t", 3, 'name="Rate of treatment"'),
        parameter("pi_", 5, 'name="pi"'),
        parameter("step", 7),
        parameter("alpha", 11),
    )
    model = fracdash.import_model(text)
    assert {"β", "pi", "alpha"} < model.parameters.keys()
    assert "Rate of treatment" in [p.label for p in model.parameters.values()]
    assert (rates(text)["x"], model.defaults.alpha) == (2310, 1)


@pytest.mark.parametrize("name", ["b", "alpha"])
def test_a_missing_value_is_asked_for(name):
    with pytest.raises(InputError, match=f"no value for {name}"):
        fracdash.import_model(growth(name, parameter(name)))


def test_name_description_and_time_unit():
    day = '<listOfUnits><unit kind="second" exponent="1" scale="2" multiplier="864"/></listOfUnits>'
    text = growth("k", f'<unitDefinition id="d">{day}</unitDefinition>').replace(
        'id="m" >',
        'name="Flu" timeUnits="d"><notes><body xmlns="http://www.w3.org/1999/xhtml"><p>One.</p><p>Two.</p>'
        "</body></notes>",
    )
    settings = {s.name: s.expression for s in statements(text, Dialogue({})) if s.kind == "setting"}
    assert settings == {"name": "Flu", "description": "One. Two.", "time_unit": "day"}


@pytest.mark.parametrize(
    ("events", "course"),
    [
        ([event("time >= a", "k", "5")], [2, 2, 5, 5]),
        ([event("time >= 1 && time < a", "k", "5")], [2, 5, 5, 5]),
        ([event("time == a", "k", "k*time")], [2, 2, 6, 6]),
        ([event("time > 5", "k", "k + 1"), event("a < time", "k", "10*k", name="f")], [2, 2, 20, 21]),
        ([event("(time > 1 && time < a) || time/2 > 2.5", "k", "2*k")], [2, 4, 4, 8]),
        ([event("time >= 0", "k", "5")], [2, 2, 2, 2]),
        ([event("time >= 0", "k", "5", held="false")], [5, 5, 5, 5]),
        ([event("time > 0", "k", "5")], [5, 5, 5, 5]),
        ([event("time > 1", "k", "time", delay="a + 1")], [2, 2, 2, 1]),
        ([event("time > 1", "k", "time", delay="a + 1", early="false")], [2, 2, 2, 5]),
        ([event("time > 1", "a", "7"), event("time > 5", "k", "a", name="f")], [2, 2, 2, 7]),
        ([event("x > 5", "a", "time")], [2, 2, 2, 2]),
    ],
)
def test_events_at_fixed_times(events, course):
    assert [rates(growth("k", *events), time)["x"] for time in (0.5, 2, 4, 6)] == course


def test_an_event_follows_its_slider_and_one_left_out_is_told():
    assert rates(growth("k", event("time >= a", "k", "5")), 2, a=1)["x"] == 5
    assert "no slider switches it off" in notes(growth("k", event("time > 1 && a < 4", "k", "5")))
    assert "“e” never fires" in notes(growth("k", event("time > 1 && a > 4", "k", "5")))


def doubling(count):
    return [
        function(f"f{n}", f"lambda(y, f{n - 1}(f{n - 1}(y)))" if n else "lambda(y, y*sin(y))")
        for n in range(count)
    ]


COMP = '<c:listOfSubmodels xmlns:c="http://www.sbml.org/sbml/level3/version1/comp/version1"/></model>'
REFUSED = {
    "algebraic rule on “k - a”": growth("k", f"<algebraicRule>{math('k - a')}</algebraicRule>"),
    "reaction “r” is fast": REACTIONS.replace('fast="false"', 'fast="true"'),
    "event “e” has a trigger that depends on “x”": growth("k", event("x > 2", "k", "0")),
    "event “e” makes “x” jump": growth("k", event("time > 2", "x", "0")),
    "event “e” sets “k” from the state": growth("k", event("time > 2", "k", "x")),
    "event “e” has a trigger that repeats": growth("k", event("sin(time) > 0", "k", "0")),
    "event “e” may be cancelled": growth("k", event("time == 1", "k", "0", delay="a", persistent="false")),
    "their order matters": growth("k", event("time > 3", "k", "0"), event("time > a", "k", "1", name="f")),
    "rate rule for “x” has a delay that changes": growth("delay(x, x)"),
    "takes “floor” of": growth("floor(x)"),
    "uses “arcsinh”": growth("arcsinh(x)"),
    "uses “b”, which has no value": growth("b"),
    "calls “f”": growth("f(x)"),
    "in terms of itself": growth("k", rule("assignment", "k", "a"), rule("assignment", "a", "k")),
    "given twice": growth("k", parameter("k", 1)),
    "“1,5” is not a decimal number": growth("<cn>1,5</cn>"),
    "not a finite number": growth("<infinity/>"),
    "package “comp”": growth("k").replace("</model>", COMP),
    "DOCTYPE": '<!DOCTYPE sbml [<!ENTITY a "b">]><sbml>&a;</sbml>',
    "XML of the kind “svg”": "<svg/>",
    "any edition of SBML": REACTIONS.replace('level="3" version="1"', 'level="3" version="0"'),
    "not well-formed": REACTIONS[:-20],
    "not valid SBML": REACTIONS.replace('size="2"', 'size="two"'),
    "nested more than 50": growth("exp(" * 60 + "x" + ")" * 60),
    "nested or chained": growth("<apply><exp/>" * 30_000 + "<ci>x</ci>" + "</apply>" * 30_000),
    "chained more than": growth("<apply><plus/>" + "<ci>x</ci>" * 5000 + "</apply>"),
    "over 5000 characters": growth("f4(x)", *doubling(5)),
    "too large when it is written out": growth("f30(x)", *doubling(31)),
    "annotation .* is damaged": as_sbml(pose("sir")).replace("names", "names}"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_represented_is_refused_by_name(cause):
    with pytest.raises(InputError, match=cause):
        fracdash.import_model(REFUSED[cause])


def test_a_refusal_has_its_line():
    text = "\n\n" + REFUSED["event “e” makes “x” jump"]
    with pytest.raises(InputError) as caught:
        fracdash.import_model(text)
    assert text.splitlines()[caught.value.line - 1].startswith("<event ")


def test_damaged_files_raise_only_input_errors():
    chance = random.Random(14)
    timed = growth(
        "piecewise(f(k), x > 1, delay(x, a))", function("f", "lambda(y, y)"), event("time > a", "k", "k")
    )
    for _ in range(300):
        words = re.split(r'("[^"<]*"|<[^>"]*/>|<ci>[^<]*</ci>)', chance.choice([REACTIONS, timed]))
        for _ in range(2):
            place, other = (chance.randrange(9, len(words), 2) for _ in range(2))
            words[place] = (
                words[other] if words[other][:1] == words[place][:1] else '"0"' * ('"' in words[place])
            )
        with suppress(InputError):
            statements("".join(words), Dialogue({}))


AWKWARD = """
name = "<Awkward> & \\u0001"
power = "rates"
infected = ["I"]
flows = [
    "U -> I: β*beta*U*I*(1 + step(1 - mod(t, 3)))*c", "I -> U: time^alpha*I*exprel(pi)",
    "I -> t_: expm1(pi)*T",
    "t_ -> U: min(log(2 + t_), sqrt(2), log10(50))*t_", "-> idle: 0",
]
initial = { t_ = 0, I = 0.1, idle = 1 }
parameters = { "β" = 2, beta = { value = 0.7, label = "a < b & \\"c\\"" }, time = 0.3, pi = 0.2 }
definitions = { T = "I + t_", c = "0.5" }
remainders = { U = "1 - (I + t_)" }
new_infections = { I = "β*beta*U*I*(1 + step(1 - mod(t, 3)))*c" }
"""
MODELS = {
    **{name: fracdash.load_model(name) for name in BUILTIN_NAMES},
    **templates(),
    "operators": fracdash.load_model(Path(__file__).parents[1] / "data" / "model-with-operators.toml"),
    "awkward": parse_model(AWKWARD),
}


@pytest.mark.parametrize("name", MODELS)
def test_export_is_valid_and_comes_back_the_same(name):
    model = MODELS[name]
    first = next(iter(model.parameters.values()))
    problem = pose(
        model, alpha=0.8, values={first.name: 0.9 * first.value}, tau=0.5 if name == "tb" else None
    )
    text = as_sbml(problem)
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    assert document.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0
    assert "SBML has no fractional derivative" in document.getModel().getNotesString()
    back = pose(fracdash.import_model(text))
    assert {(c.name, c.label) for c in back.model.compartments} == {
        (c.name, c.label) for c in model.compartments
    }
    assert set(back.model.infected) == set(model.infected)
    assert back.model.new_infections.keys() == model.new_infections.keys()
    for key, old in model.parameters.items():
        new = back.model.parameters[key]
        assert (new.label, new.kind, new.treatment) == (old.label, old.kind, old.treatment)
    ours, theirs = (fracdash.solve(p, "pcm", h=0.02, t_end=4).y for p in (problem, back))
    assert theirs[[back.model.names.index(n) for n in model.names]] == pytest.approx(ours, rel=1e-9)


@pytest.mark.parametrize("name", ["awareness", "salmonella", "tb"])
def test_r0_survives(name):
    problem = pose(name, alpha=0.8)
    back = fracdash.import_model(as_sbml(problem))
    assert fracdash.analyze(back).r0 == pytest.approx(fracdash.analyze(problem).r0)


@pytest.mark.parametrize("name", ["awkward", "operators", "awareness"])
def test_without_the_annotation_the_file_is_the_model_at_order_1(name):
    problem = pose(MODELS[name], alpha=1, orders={})
    plain = fracdash.import_model(re.sub("(?s)<annotation>.*</annotation>", "", as_sbml(problem)))
    ours, theirs = (fracdash.solve(p, "reference", h=0.5, t_end=5).y for p in (problem, plain))
    assert theirs == pytest.approx(ours[: len(theirs)], rel=1e-5)


def test_what_another_program_changes_in_our_file_is_read():
    text = (
        as_sbml(pose("sir"))
        .replace('value="0.45"', 'value="1"')
        .replace('stoichiometry="1"', 'stoichiometry="2"')
    )
    assert rates(text)["R"] == 2 * 3


def test_what_sbml_cannot_hold_is_refused_by_name():
    with pytest.raises(InputError, match="no error function erf"):
        as_sbml(pose(parse_model('initial = { x = 1 }\nequations = { x = "erf(t)" }')))
