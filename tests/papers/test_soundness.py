"""The checks that need no claim."""

import pytest

from fracdash.papers.checking import general_tasks
from tests.papers.examples import BIRTHS, CLOSED, DECAY, paper


def general(service, model, name, **scenario):
    tasks = general_tasks(service, paper(model, **scenario))
    return next(task for task in tasks if task.unchecked.id == f"paper-{name}").run()


def slipped(model, right, wrong):
    assert right in model[0]
    return model[0].replace(right, wrong, 1), model[1]


@pytest.mark.parametrize(
    ("model", "outcome", "told"),
    [
        (CLOSED, "agrees", "add up to 0."),
        (BIRTHS, "agrees", "Lambda"),
        ("tb", "agrees", ""),
        (slipped(CLOSED, "D I = beta*S*I/N", "D I = beta*S*I"), "unsure", "S loses"),
        (slipped(BIRTHS, "(gamma + mu)*I", "mu*I"), "unsure", "R gains gamma*I"),
        (slipped(BIRTHS, "D R = gamma*I", "D R = 2*gamma*I"), "unsure", "R gains gamma*I"),
    ],
)
def test_balance(service, model, outcome, told):
    claim = general(service, model, "balance")
    assert (claim.outcome, told in claim.remark) == (outcome, True), claim.remark


@pytest.mark.parametrize(
    ("model", "outcome", "told"),
    [
        (BIRTHS, "agrees", ""),
        # y = 2 exp(−t) − 1 is zero at t = log 2, and tends to −1.
        (("D y = -y - 1; y(0) = 1", ""), "differs", "y goes negative"),
        # From x = 0 it would fall at the rate y, but from this start x ends at 1.
        (("D x = -y; D y = -y; x(0) = 2; y(0) = 1", ""), "unsure", "x can fall while it is empty"),
    ],
)
def test_positivity(service, model, outcome, told):
    claim = general(service, model, "positivity")
    assert (claim.outcome, told in claim.remark) == (outcome, True), claim.remark


@pytest.mark.parametrize(
    ("method", "alpha", "outcome"),
    [("gem", 1, "agrees"), ("gem", 0.8, "differs"), ("pcm", 0.8, "agrees"), ("rk4", 0.8, "unsure")],
)
def test_whether_a_named_scheme_solves_the_model(service, method, alpha, outcome):
    claim = general(service, DECAY, f"scheme-{method}", alpha=alpha, t_end=2, methods=[method])
    assert claim.outcome == outcome


def test_unless_some_are_named_the_schemes_are_the_models_own(service):
    assert general(service, "tb", "scheme-nsfd-paper").outcome == "differs"
    assert [task.unchecked.where for task in general_tasks(service, paper(BIRTHS))] == [
        "Balance",
        "Positivity",
    ]
