"""The bounds on time, memory, texts and replies, each on its own."""

import base64
import gc
import re
import tracemalloc
import zlib
from contextlib import nullcontext

import numpy as np
import orjson
import pytest
import tomli_w

from fracdash import InputError, analyze, judge, parse_model, remembering, solve
from fracdash.budget import OverBudgetError, OverMemoryError, seconds_left, time_limit
from fracdash.compiling import PACKAGE
from fracdash.models.draft import draft_of
from fracdash.models.loading import decode_text
from fracdash.models.posing import pose
from fracdash.models.schema import LONGEST_LABEL, LONGEST_SYMBOL
from fracdash.remembering import forget_all, remembered_bytes
from fracdash.service import Scenario
from fracdash.service.setting import Pin, Setting
from fracdash.service.spreadsheets import setting_csv
from fracdash.solvers import scipy_solvers
from fracdash.watchdog import within_limits
from fracdash.web.answering import MAX_REPLY_BYTES, serve
from fracdash.web.application import create_app
from fracdash.web.lanes import Answer, Lane
from tests.limits.large_models import age_groups, entangled, wordy
from tests.support import delayed_decay, equations_model
from tests.web.client import ask

PLENTY = 10**10
LONG_LOOP = 10**9  # a minute or so: it ends even if nothing stops it


def test_python_that_never_asks_is_stopped_though_it_swallows_errors():
    def stubborn():
        for _ in range(LONG_LOOP):
            try:  # noqa: SIM105
                int("x")
            except Exception:
                pass

    with pytest.raises(OverBudgetError):
        within_limits(stubborn, 0.05, PLENTY)
    assert seconds_left() == np.inf


def test_work_that_ends_at_its_deadline_leaves_no_stop_behind():
    outcomes = set()
    for length in np.geomspace(1e4, 1e7, 25).astype(int).tolist():
        try:
            outcomes.add(within_limits(lambda n=length: all(k >= 0 for k in range(n)), 0, PLENTY))
        except OverBudgetError:
            outcomes.add(False)
        assert all(k >= 0 for k in range(100_000))
    assert outcomes == {True, False}


def test_work_that_hoards_memory_is_stopped():
    def hoard():
        return [sum(range(20_000)) and b"x" * (200_000 + k) for k in range(5000)]

    with pytest.raises(OverMemoryError):
        within_limits(hoard, 60, 50_000_000)


def test_derivatives_that_cannot_fit_are_not_begun():
    problem = pose(parse_model(entangled()))
    with time_limit(15), pytest.raises(OverBudgetError):
        _ = problem.jacobian


def test_a_run_that_costs_far_more_than_its_estimate_is_not_begun():
    """Each empty compartment costs NSFD another pass of all the rates, which are full of sines."""
    flows = [f"y{k} -> y{k + 1}: y{k}*(2 + {'sin(' * 20}y0 + {k}{')' * 20})" for k in range(1, 119)]
    initial = {f"y{k}": float(k == 0) for k in range(120)}
    problem = pose(parse_model(tomli_w.dumps({"flows": ["y0 ->: y0", *flows], "initial": initial})))
    solve(problem, h=1, t_end=1)
    assert 10_000 * problem.step_seconds < 1
    with time_limit(2), pytest.raises(OverBudgetError):
        solve(problem, h=0.001, t_end=10)


def test_what_is_remembered_is_weighed_as_the_allocator_weighs_it():
    def work(groups):
        run = solve(parse_model(age_groups(groups)), alpha=0.9)
        return judge(run).converges, analyze(run.problem).r0

    work(2)
    forget_all()
    tracemalloc.start()
    try:
        work(7)
        gc.collect()
        weighed, before = remembered_bytes(), tracemalloc.get_traced_memory()[0]
        forget_all()
        freed = before - tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert 10**6 < freed < 1.2 * weighed < 2 * freed


def test_what_is_remembered_stays_within_its_bytes(monkeypatch):
    bound, heaviest = 3_000_000, 0
    monkeypatch.setattr(remembering, "MAX_REMEMBERED_BYTES", bound)
    for serial in range(8):
        monkeypatch.setattr(remembering._scales, "_next_look", 0)
        monkeypatch.setattr(remembering._scales, "_next_weighing", 0)
        parse_model(f"{wordy(parameters=1)}# {serial}")
        heaviest = max(heaviest, remembered_bytes())
    assert bound / 2 < heaviest < bound + 2 * len(wordy(parameters=1))


def test_no_cache_with_arguments_is_outside_the_bound():
    users = {path.name for path in PACKAGE.rglob("*.py") if "lru_cache" in path.read_text(encoding="utf-8")}
    assert users == {"remembering.py"}


def test_vast_texts_are_shown_shortened_and_kept_whole():
    source = wordy(parameters=3)
    model, draft = parse_model(source), draft_of(source)
    rate = model.parameters["k0"]
    assert {len(model.name), len(model.labels["S"])} == {LONGEST_LABEL}
    assert {len(model.time_unit), len(model.unit), len(rate.symbol)} == {LONGEST_SYMBOL}
    assert rate.unit == f"per {'t' * (LONGEST_SYMBOL - 1)}…"
    assert (model.source, len(draft.time_unit), len(draft.rows["S"]["label"])) == (source, 200_000, 200_000)


def test_a_model_with_vast_texts_opens_in_a_modest_reply(service):
    setting = {"scenario": {"model": {"source": wordy(parameters=100)}}}
    reply, _ = ask(create_app(service).server.test_client(), "load", setting=setting)
    assert (reply["errors"], len(str(reply)) < 2 * len(wordy())) == ({}, True)


def as_link(content):
    return "v1." + base64.urlsafe_b64encode(zlib.compress(content)).decode()


@pytest.mark.parametrize(
    ("comment", "pins", "message"),
    [
        (900_000, 1, None),
        (1_000_000, 0, "model is larger than 1 MB"),
        (900_000, 2, "scenario is larger than 2 MB"),
    ],
)
def test_a_link_has_the_limits_of_a_file(comment, pins, message):
    scenario = {"model": {"source": f"flows = []\ninitial.S = 1\n#{'x' * comment}"}}
    content = orjson.dumps({"scenario": scenario, "pins": [{"scenario": scenario}] * pins})
    for opened in (
        lambda: Setting.from_token(as_link(content)),
        lambda: Setting.from_json(decode_text(content, "scenario")),
        lambda: Setting.from_token(Setting.from_dict(orjson.loads(content)).to_token()),
    ):
        with pytest.raises(InputError, match=message) if message else nullcontext():
            assert len(opened().pins) == pins


def answered(answer, **request):
    return serve(Lane("trial", lambda _: answer, ["plot"]), request, 15)[0]


@pytest.mark.parametrize(
    "answer",
    [
        Answer(fragments={"slot": "x" * MAX_REPLY_BYTES}),
        Answer(notes={"file": "/" * (MAX_REPLY_BYTES // 6)}),
        Answer({"plot": {"data": np.full(MAX_REPLY_BYTES // 10, np.pi)}}),
    ],
    ids=["fragment", "note that swells when it is escaped", "figure"],
)
def test_a_reply_that_is_too_large_is_not_sent(answer):
    reply = answered(answer, ticket=3)
    assert "the limit is 25 MB" in reply["errors"]["trial"]
    assert (reply["ticket"], len(str(reply)) < 500) == (3, True)


@pytest.mark.parametrize("pins", [(), (Pin("é" * 500, Scenario("seir")),)], ids=["alone", "pinned"])
def test_a_csv_is_refused_at_about_its_true_size(service, pins):
    alone = Setting.of(Scenario("sir", h=0.013, methods=["nsfd", "pcm"]))
    setting = Setting(alone.scenario, alone.view, pins=pins)
    size = len(setting_csv(service, setting).encode())
    assert setting_csv(service, setting, 1.3 * size)
    with pytest.raises(InputError, match="Raise h"):
        setting_csv(service, setting, size)


@pytest.mark.parametrize(
    ("table", "count", "message"),
    [
        ("initial", 121, "The model has 121 compartments. The limit is 120."),
        ("initial", 0, "The model has no compartments."),
        ("parameters", 1200, "The model has 1,200 parameters. The limit is 1,000."),
    ],
)
def test_a_table_past_its_limit_is_counted(table, count, message):
    tables = {"flows": [], "initial": {"S": 1}, table: {f"y{k}": 1 for k in range(count)}}
    with pytest.raises(InputError, match=re.escape(message)):
        parse_model(tomli_w.dumps(tables))


@pytest.mark.parametrize("model", [delayed_decay(0, -np.pi / 2), equations_model({"y": "cos(t)"}, {"y": 2})])
def test_scipy_gets_its_evaluations_with_or_without_a_delay(model, monkeypatch):
    calls, rates = [], scipy_solvers._Equations.rates
    monkeypatch.setattr(scipy_solvers, "MAX_EVALUATIONS", 2000)
    monkeypatch.setattr(scipy_solvers._Equations, "rates", lambda *given: calls.append(1) or rates(*given))
    assert solve(model, "rk45", h=1, t_end=5000).status == "too-long"
    assert 2000 < len(calls) < 2050
