"""Each step of each lesson shows what its text says."""

import math
from pathlib import Path
from types import SimpleNamespace

import pytest
from pytest import approx  # noqa: PT013

from fracdash import InputError
from fracdash.lessons.lesson import PLACEHOLDER, builtin_lessons, parse_lesson
from fracdash.web.classroom.prose import prose

SAYS = {
    "memory": [
        lambda q: q.with_memory < q.without,
        lambda q: q.near < q.far == approx(100 * math.comb(60, 30) / 4**30),
        lambda q: q.without < 1e-10 < 0.1 < q.with_memory,
    ],
    "blow-up": [
        lambda q: q.reason.startswith("It blows up"),
        lambda q: (
            (q.limit, q.with_memory) == approx((2 / q.fastest, 2 / q.fastest**1.25))
            and q.with_memory < q.limit
        ),
        lambda q: q.verdict == "convergent" and q.final == approx(q.true, rel=2e-3),
    ],
    "accuracy": [
        lambda q: q.verdict == "convergent" and q.late > 2 * q.true and q.error > 5,
        lambda q: q.late == approx(10 * q.true, rel=0.05) and q.error < 5,
        lambda q: q.pcm < 0.01 < 5 < q.coarse < q.fine,
    ],
    "second-order": [
        lambda q: abs(q.close - q.true) < 0.5 < 2 < q.late - q.true and q.second < 1 < 30 < q.first,
        lambda q: (q.a / q.b, q.c / q.d) == approx((2, 4), rel=0.1) and q.e > 10 * q.c,
        lambda q: q.limit < 1 and q.verdict == "convergent" and q.error > 5,
    ],
    "operators": [
        lambda q: abs(q.near - 3.98969143) < 1e-6 and q.far > 2 * 3,
        lambda q: q.ordinary < 0.001 * q.caputo < 0.001 * q.mixed,
        lambda q: abs(q.fold - 0.8512) < 5e-5 and q.word == "ill-posed" and q.r0 > 1,
        lambda q: (
            0.12 * q.rate > 1 and (q.small, q.higher, q.ours) == ("divergent", "convergent", "convergent")
        ),
        lambda q: round(q.total) == 861 and round(q.tied, 6) == 763,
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
        lambda q: q.r0 == approx(5.914461) and q.attractor == "endemic equilibrium" and q.left > 1,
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
        ('with = { of = "I" }', 'with = { of = "Q" }', "step 1.*“Q” is not known. Use one of: S, I, R"),
        ('with = { of = "I" }', 'with = { off = "I" }', "Did you mean of"),
        (', with = { of = "I" }', "", "needs `of`"),
        ('"peak_value", with = { of = "I" }', '"stability", with = { kind = "endemic" }', "gives no value"),
        ("beyond = 30", "of = 30", "step 2.*beyond"),
        ("question =", "questoin =", "step 1.*Did you mean question"),
        ('controls = ["alpha"]', "ranges.alpha = [0, 1]", "ranges.alpha.*too small"),
        ('controls = ["alpha"]', "ranges.h = [2, 1]", "ranges.h.*is empty"),
        ('controls = ["alpha"]', "ranges.S = [0, 1]", "“S” is not known"),
        ('"An outbreak without memory"', "'Euler's way'", "between '''"),
        ("version = 1", "version = 2", "version"),
        ("title = ", "title ", "line 2"),
    ],
)
def test_a_fault_in_a_teachers_file_is_named(service, old, new, complaint):
    with pytest.raises(InputError, match=complaint):
        parse_lesson(builtin_lessons()["memory"].source.replace(old, new, 1)).quantities(service, 0)


@pytest.mark.parametrize("command", ["beta", "frac{1}{2}", "rho", "tau", "nu"])
def test_a_formula_that_double_quotes_would_garble_is_refused(command):
    source = f'title = "T"\nscenario.model = "sir"\n[[steps]]\ntitle = "S"\ntext = "Take $\\{command}$."'
    with pytest.raises(InputError, match="swallowed a backslash"):
        parse_lesson(source)
    assert parse_lesson(source.replace('"', "'")).steps[0].text == f"Take $\\{command}$."


def test_indented_words_between_two_formulas_are_no_swallowed_command():
    text = "Take $a$,\n\tor any rate,\ne.g. $b$."
    source = f"title = 'T'\nscenario.model = 'sir'\n[[steps]]\ntitle = 'S'\ntext = '''{text}'''"
    assert parse_lesson(source).steps[0].text == text


def test_a_displayed_formula_leaves_the_words_around_it_alone():
    (typeset,) = map(str, prose("So $$x = 1$$ and then $y$ follows."))
    assert typeset.count("<math") == 2
    assert "</span> and then <math" in typeset


def scenario_of(name, index, **changes):
    return builtin_lessons()[name].settings[index].scenario.replace(**changes)


def test_memory_quickens_the_first_days_and_draws_out_the_decline(service):
    plain, remembering = (service.run(scenario_of("memory", 0, alpha=a), "pcm").y[1] for a in (1, 0.7))
    assert (remembering[1:300] > plain[1:300]).all()
    assert (remembering[1000:] > plain[1000:]).all()


def test_alone_the_resistant_strain_lasts_below_its_threshold_and_dies_above(service):
    lasting, dying = (
        service.run(scenario_of("treatment", 0, values={"t2x": rate}), "nsfd").y[6] for rate in (10, 11)
    )
    assert lasting[-1] == approx(lasting[-2000], rel=0.01)
    assert dying[-1] < dying[-2000] / 5 < 0.01


def test_the_balance_is_the_first_equilibrium_on_both_sides_of_the_crossing(service):
    for food in (2, 4):
        assert service.report(scenario_of("wedge", 0, values={"K": food})).equilibria[0].state.all()


def test_a_small_error_does_not_hide_a_small_compartment_that_is_far_off(service):
    slow, fine = (service.assessment(scenario_of("accuracy", 1, h=h), "nsfd-paper") for h in (10, 0.1))
    assert slow.accurate
    assert "of its own peak" in slow.distortion
    assert fine.distortion == ""


def test_a_lessons_text_stays_text():
    (typeset,) = map(str, prose(r"<b>x</b> $\text{<img src=x>} \href{javascript:x}{y}$ $\frac{$"))
    assert not any(markup in typeset for markup in ("<b>", "<img", "href="))


def test_a_lesson_saved_in_version_1_opens_whole(service):
    """The file stands for teachers' copies, so it must never change."""
    lesson = parse_lesson((Path(__file__).parents[1] / "data" / "lesson-v1.toml").read_text(encoding="utf-8"))
    assert [setting.scenario.tau for setting in lesson.settings] == [0, 0.07, 0.06]
    assert lesson.steps[2].ranges == {"tau": (0, 0.08), "t2x": (11, 25)}
    assert lesson.quantities(service, 1) == {"limit": approx(0.0853, abs=5e-5), "stability": "unstable"}


def test_too_many_steps_are_counted():
    steps = '[[steps]]\ntitle = "a"\ntext = "b"\n' * 41
    with pytest.raises(InputError, match=r"there are 41 steps\. The limit is 40"):
        parse_lesson(f'title = "Long"\nscenario.model = "sir"\n{steps}')
