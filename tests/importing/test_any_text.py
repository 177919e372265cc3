"""Random models come back from every dialect, and no text gives anything but a reading or a refusal."""

import math
import random
from contextlib import suppress

import numpy as np
import pytest

from fracdash import InputError, import_model, parse_model
from fracdash.importing.reading import read
from fracdash.importing.sbml import as_sbml
from fracdash.models import expression as ex
from fracdash.models.draft import Draft
from fracdash.models.posing import pose
from fracdash.models.tape import Tape
from tests.importing import paper_writers
from tests.importing.code_writers import WRITERS
from tests.importing.paper_writers import random_model, side

MODELS = 40
DAMAGED_TEXTS = 150


def as_code(language):
    def write(model, rng):
        sides = [side(terms) for terms in model.sides.values()]
        return WRITERS[language](list(model.sides), sides, model.values, model.initial, rng)

    return write


def plain(model, _):
    lines = [f"D {name} = {side(terms)}" for name, terms in model.sides.items()]
    lines += [f"{name} = {value}" for name, value in model.values.items()]
    return "\n".join(lines + [f"{n}(0) = {v}" for n, v in zip(model.sides, model.initial, strict=True)])


def sbml(model, rng):
    return as_sbml(pose(import_model(plain(model, rng))))


DIALECTS = {"LaTeX": paper_writers.latex, "PDF": paper_writers.printed, "plain": plain, "SBML": sbml}
DIALECTS |= {language: as_code(language) for language in WRITERS}
pytestmark = pytest.mark.filterwarnings("ignore::fracdash.SlipWarning")


def direct_sum(model, terms, state):
    def of(term):
        value = model.values[term.rate] * math.prod(state[name] for name in term.states)
        value *= 1 - model.values[term.share] if term.share else 1
        value /= 1 + model.values[term.crowding] * state[term.states[-1]] if term.crowding else 1
        value *= math.exp(-model.values[term.decay] * state[term.states[0]]) if term.decay else 1
        return value if term.sign == "+" else -value

    return sum(map(of, terms))


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_random_model_is_read_back(dialect):
    for seed in range(MODELS):
        rng = random.Random(seed)
        written = random_model(rng)
        text = DIALECTS[dialect](written, rng)
        model = import_model(text)
        state = {name: rng.uniform(0.5, 2) for name in written.sides}
        tape = Tape(model.equations, [ex.state(name) for name in model.names])
        rates = tape.bind(model.default_values).evaluate([0.0], list(state.values()))
        assert [compartment.initial for compartment in model.compartments] == written.initial, text
        assert read(read(Draft(text=text)).plain).model().equations == model.equations, text
        assert len(model.parameters) == len(written.values), text
        assert np.allclose(
            rates, [direct_sum(written, t, state) for t in written.sides.values()], 1e-12, 1e-15
        ), text


SCRAPS = [
    *"(){}[]=^_'\\$&%#,;.|/*+-−\n\t 01e∗˙\0\x03]",
    "dt",
    "D ",
    "\\frac",
    "\\begin{cases}",
    "\\end{align}",
    "\\def\\a",
    "(t)",
    "(0)",
    "1e999",
    "10−",
    "exp",
    "α",
    "N",
]


def damaged(text, rng):
    for _ in range(rng.randint(1, 4)):
        start, source = rng.randrange(len(text) + 1), rng.randrange(len(text) + 1)
        insert = rng.choice([rng.choice(SCRAPS), "", text[source : source + rng.randint(1, 30)]])
        text = text[:start] + insert + text[start + rng.choice([0, 1, 1, 8]) :]
    return text


def read_to_the_end(text, rng):
    """With any answers, and whatever values are missing."""
    draft = Draft(text=text)
    with suppress(InputError):
        reading = read(draft)
        answers = {question.key: rng.choice(question.choices) for question in reading.questions}
        reading = read(
            Draft(text=text, answers=answers, rows={name: {"value": "1"} for name in reading.missing})
        )
        assert isinstance(reading.slips, list)
        return reading.model()


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_damaged_text_is_a_model_or_a_refusal(dialect):
    rng = random.Random(dialect)
    texts = [DIALECTS[dialect](random_model(rng), rng) for _ in range(20)]
    models = [read_to_the_end(damaged(rng.choice(texts), rng), rng) for _ in range(DAMAGED_TEXTS)]
    assert all(parse_model(model.source) == model for model in models if model)
    assert 0 < sum(map(bool, models)) < DAMAGED_TEXTS


def around(dialect, right):
    """A model in one compartment y."""
    if dialect == "SBML":
        return sbml(
            paper_writers.Random({"y": [paper_writers.Term("-", "k", ["y"], "", "", "")]}, {"k": 1}, [1]),
            None,
        ).replace("<ci> k </ci>", right)
    return {
        "LaTeX": r"\dot y = {}",
        "PDF": "dy\ndt = {}",
        "plain": "D y = {}",
        "MATLAB": "f = @(t,y) [{}];",
        "Python": "def f(t, y):\n    return [{}]",
        "Julia": "function f!(du, u, p, t)\n    y, = u\n    du[1] = {}\nend",
        "R": "f <- function(t, y, p) {{ list(c({})) }}",
    }[dialect].format(right)


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("depth", [60, 20_000])
def test_the_limit_on_nesting_holds(dialect, depth):
    opening, inner, closing = (
        ("<apply><exp/>", "<ci>y</ci>", "</apply>") if dialect == "SBML" else ("exp(", "y", ")")
    )
    assert read(Draft(text=around(dialect, opening * 3 + inner + closing * 3))).plain.compartments
    with pytest.raises(InputError, match=r"nested|deep|characters"):
        read(Draft(text=around(dialect, opening * depth + inner + closing * depth)))


@pytest.mark.parametrize("dialect", DIALECTS)
def test_the_limit_on_size_holds(dialect):
    with pytest.raises(InputError, match="characters"):
        import_model(around(dialect, "<ci>y</ci>" if dialect == "SBML" else "y") + "\n " * 600_000)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (r"\def\a{\a\a} y' = \a", "expand without end"),
        (r"\def\a#1{\a{{#1}}} y' = \a{y}", "nested"),
        ("y' = " + "{" * 5000 + r"\beta", "nested"),
        ("y' = " + r"\frac{1}{" * 60 + "y" + "}" * 60, "nested"),
        ("y' = " + "y^" * 2000 + "y", "nested"),
        ("y' = f(y)\nf(x) = f(x) + 1", "nested"),
        (
            "y' = f30(y)\nf0(x) = x\n" + "".join(f"f{k + 1}(x) = f{k}(x) + f{k}(x)\n" for k in range(30)),
            "characters",
        ),
        ("y' = 1\n" + "k = 1, " * 6000, "statements"),
        ("".join(f"y{k}' = 1\n" for k in range(400)), "limit is 120"),
    ],
    ids=lambda given: given[:20],
)
def test_a_text_that_grows_as_it_is_read_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        import_model(text)
