"""Each step of each lesson shows what its text says."""

import math
from types import SimpleNamespace

import pytest
from pytest import approx  # noqa: PT013

from fracdash import InputError
from fracdash.lessons.lesson import PLACEHOLDER, builtin_lessons, parse_lesson
from fracdash.web.classroom.prose import prose

SAYS = {
    "memory": [
        lambda q: q.with_memory < q.without,
        lambda q: q.near < q.far == approx(100 / math.sqrt(100 * math.pi), rel=2e-3),
        lambda q: q.without < 1e-10 < 0.1 < q.with_memory,
    ],
    "blow-up": [
        lambda q: q.reason.startswith("It blows up"),
        lambda q: (
            (q.limit, q.with_memory) == approx((2 / q.fastest, 2 / q.fastest**1.25))
            and q.with_memory < q.limit
        ),
        lambda q: q.verdict == "convergent" and q.least >= 0,
    ],
    "accuracy": [
        lambda q: q.verdict == "convergent" and q.late > 2 * q.true and q.error > 5,
        lambda q: q.late == approx(10 * q.true, rel=0.05),
        lambda q: q.pcm < 0.01 < 5 < q.coarse < q.fine,
    ],
    "wedge": [
        lambda q: (q.before, q.after) == ("stable", "unstable") and q.swing > 1,
        lambda q: 0.8 < q.order < 1 and q.swing < 1e-3,
        lambda q: q.r0 > 1 and q.stability == "unstable",
    ],
    "delay": [
        lambda q: q.r0 < 1 and q.least < 0 and q.stability == "stable",
        lambda q: q.limit == approx(1 / 12, rel=0.05) and q.limit < 0.09 and q.stability == "unstable",
        lambda q: q.after < 0.06 < q.before and q.stability == "unstable",
    ],
    "treatment": [
        lambda q: q.now > 1 and round(52 / q.least) == 5,
        lambda q: q.r0 == approx(5.914461) and q.attractor == "endemic equilibrium",
        lambda q: q.together < q.alone < 25 and q.latent > 1,
    ],
}
STEPS = [(name, index) for name, lesson in builtin_lessons().items() for index in range(len(lesson.steps))]


@pytest.mark.parametrize(("name", "index"), STEPS)
def test_a_step_shows_what_its_text_says(service, name, index):
    lesson = builtin_lessons()[name]
    step, quantities = lesson.steps[index], lesson.quantities(service, index)
    words = step.text + step.question + step.answer
    assert SAYS[name][index](SimpleNamespace(**quantities)), quantities
    assert set(PLACEHOLDER.findall(words)) == set(quantities)
    typeset = "".join(map(str, prose(PLACEHOLDER.sub("1", words))))
    assert not any(sign in typeset for sign in ("<code>", "\\", "$"))


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('model = "sir"', 'model = "/etc/hostname"', "no built-in model"),
        ("h = 0.01", "hh = 0.01", "Did you mean h"),
        ("{{without}}. Memory", "{{witout}}. Memory", "step 1.*Did you mean without"),
        ('controls = ["alpha"]', 'controls = ["betta"]', "Did you mean beta"),
        ('measure = "peak_value"', 'measure = "peak"', "not known"),
        ('with = { of = "I" }', 'with = { of = "Q" }', "gives no value"),
        ("question =", "questoin =", "steps, 1, question"),
        ("version = 1", "version = 2", "version"),
        ("title = ", "title ", "line 2"),
    ],
)
def test_a_fault_in_a_teachers_file_is_named(service, old, new, complaint):
    with pytest.raises(InputError, match=complaint):
        parse_lesson(builtin_lessons()["memory"].source.replace(old, new, 1)).quantities(service, 0)


def test_a_lessons_text_stays_text():
    (typeset,) = map(str, prose(r"<b>x</b> $\text{<img src=x>} \href{javascript:x}{y}$ $\frac{$"))
    assert not any(markup in typeset for markup in ("<b>", "<img", "href="))
