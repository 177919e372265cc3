import dataclasses
import errno
import logging
import pickle
import shutil
import stat
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from fracdash import InputError, judge, load_model, parse_model, solve
from fracdash.budget import OverBudgetError, time_limit
from fracdash.service import Scenario, SolverService, store
from fracdash.service.config import Config

TB = Scenario("tb", alpha=0.8)


def entries(tmp_path):
    return list((tmp_path / "results").iterdir())


def test_a_server_keeps_a_quick_result_in_memory_and_stores_a_slow_one(service):
    service.store.holds_quick_results, other = True, SolverService(service.config)
    works = {"quick": lambda: 0, "slow": lambda: sum(range(10**6))}
    for each in (service, service, other):
        assert [each.store.remember(kind, (), work) for kind, work in works.items()] == [0, 499_999_500_000]
    assert (service.computed, other.computed) == ({"quick": 1, "slow": 1}, {"quick": 1})


def test_a_final_result_must_take_longer_to_be_stored(service, monkeypatch):
    service.store.holds_quick_results, other = True, SolverService(service.config)
    for kind, seconds, is_final in [("part", 0.005, False), ("quick", 0.005, True), ("slow", 0.05, True)]:
        for each in (service, other):
            monkeypatch.setattr("time.thread_time", iter([0, seconds]).__next__)
            assert each.store.remember(kind, (), lambda: 1, is_final) == 1
    assert other.computed == {"quick": 1}


def test_another_worker_reads_what_this_one_solved(service):
    service.verdicts(TB.replace(h=1))
    service.report(TB)
    other = SolverService(service.config)
    direct = solve("tb", "sfd", 0.8, 1)
    assert np.array_equal(other.run(TB.replace(h=1), "sfd").y, direct.y)
    assert other.verdict(TB.replace(h=1), "sfd") == judge(direct)
    assert other.report(TB).equilibria[1].eigenvalues[0] == pytest.approx(-0.1751, abs=1e-4)
    assert not other.computed


def test_ticking_one_more_method_solves_only_that_one(service):
    service.runs(TB)
    assert service.computed == {"run": 4}
    assert list(service.runs(TB.replace(methods=[*TB.methods, "nsfd-paper", "rk4"]))) == [
        *TB.methods,
        "nsfd-paper",
    ]
    assert service.computed == {"run": 5}


def test_equal_settings_share_a_result_and_the_least_change_does_not(service):
    service.run(TB, "nsfd")
    service.run(Scenario("tb", alpha="0.80", tau=-0.0, values={"beta_s": 14}), "nsfd")
    assert service.computed["run"] == 1
    service.run(TB.replace(values={"beta_s": np.nextafter(14, 15)}), "nsfd")
    assert service.computed["run"] == 2


def test_no_result_outlives_a_change_of_model_or_code(service, monkeypatch):
    edited = parse_model(load_model("sir").source.replace("I -> R: gamma", "I -> R: 2 * gamma"))
    assert service.run(Scenario("sir"), "nsfd").y[1].max() > service.run(Scenario(edited), "nsfd").y[1].max()
    monkeypatch.setattr(store, "code_version", lambda: "another")
    service.run(Scenario("sir"), "nsfd")
    assert service.computed["run"] == 3


def test_thirty_identical_requests_at_once_cost_one_solve(service):
    with ThreadPoolExecutor(30) as pool:
        finals = set(pool.map(lambda _: service.run(TB.replace(h=0.0002), "pcm").y[0, -1], range(30)))
    assert (len(finals), service.computed["run"]) == (1, 1)


def test_waiting_for_anothers_result_ends_with_the_time_limit(service):
    started, may_finish = threading.Event(), threading.Event()

    def work():
        started.set()
        return may_finish.wait(30)

    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(service.store.remember, "slow", (), work)
        started.wait(30)
        unhurried = pool.submit(service.store.remember, "slow", (), work)
        with pytest.raises(OverBudgetError), time_limit(0.05):
            service.store.remember("slow", (), work)
        may_finish.set()
    assert (first.result(), unhurried.result(), service.computed["slow"]) == (True, True, 1)


@pytest.mark.parametrize(
    "damage",
    [lambda data: data[:-9], lambda data: data[:-1] + b"x", lambda _: b"", lambda _: pickle.dumps(1)],
)
def test_a_damaged_entry_is_solved_afresh_and_logged_once(service, tmp_path, caplog, damage):
    expected = service.runs(TB)
    for path in entries(tmp_path):
        path.write_bytes(damage(path.read_bytes()))
    with caplog.at_level(logging.WARNING):
        assert all(np.array_equal(run.y, expected[method].y) for method, run in service.runs(TB).items())
    assert len(caplog.records) == 1


@pytest.mark.parametrize("loss", ["deleted", "deleted with its parent", "made anew for all", "now a file"])
def test_a_results_folder_that_is_lost_is_made_again_and_private(tmp_path, monkeypatch, loss):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    service, folder = SolverService(Config(cache_dir=str(tmp_path / "a"))), tmp_path / "a" / "results"
    service.run(TB, "nsfd")
    shutil.rmtree(folder.parent if loss == "deleted with its parent" else folder)
    if loss == "made anew for all":
        folder.mkdir()
        folder.chmod(0o777)
    elif loss == "now a file":
        folder.write_text("someone's")
    for _ in range(2):
        assert np.array_equal(service.run(TB, "nsfd").y, solve("tb", "nsfd", 0.8).y)
    assert service.computed["run"] == 2
    if loss == "now a file":
        assert folder.read_text() == "someone's"
        (folder,) = tmp_path.glob("fracdash-*-results")
    assert (stat.S_IMODE(folder.stat().st_mode), len(list(folder.iterdir()))) == (0o700, 1)


def test_with_no_place_to_write_results_cost_only_time(tmp_path, caplog, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "file"))
    service = SolverService(Config(cache_dir=str(tmp_path / "file")))
    assert service.runs(TB)["pcm"].y[0, -1] == solve("tb", "pcm", 0.8).y[0, -1]
    assert len(caplog.records) == 1


def test_a_result_that_another_user_could_have_written_is_not_served(service, tmp_path):
    service.run(TB, "nsfd")
    entries(tmp_path)[0].chmod(0o666)
    service.run(TB, "nsfd")
    assert service.computed["run"] == 2


def test_the_cache_is_private_and_bounded_in_bytes(service, tmp_path):
    small = SolverService(dataclasses.replace(service.config, cache_mb=1))
    for alpha in np.linspace(0.5, 1, 60):
        small.run(TB.replace(alpha=alpha, h=0.02), "nsfd")
        assert sum(path.stat().st_size for path in entries(tmp_path)) <= 2**20
    small.run(TB.replace(alpha=1, h=0.02), "nsfd")
    assert small.computed["run"] == 60
    assert stat.S_IMODE((tmp_path / "results").stat().st_mode) == 0o700


def test_past_the_limit_the_refusal_says_what_fits(service):
    with pytest.raises(InputError, match=r"1,000,000 steps.*Raise h to 0\.004 or lower the horizon to 250\."):
        service.run(TB.replace(h=0.001, t_end=1000), "nsfd")
    service.check_limits(TB.replace(h=0.004, t_end=1000))


def test_the_table_agrees_with_the_cards(service):
    for h, row in service.verdict_table(TB).items():
        assert {m: cell.reason for m, cell in row.items()} == {
            m: v.reason for m, v in service.verdicts(TB.replace(h=h)).items()
        }


def test_a_bad_setting_in_the_environment_is_named(monkeypatch):
    monkeypatch.setenv("FRACDASH_PORT", "eighty")
    with pytest.raises(InputError, match="FRACDASH_PORT"):
        Config.from_environment()


def test_a_full_disk_costs_only_time_and_leaves_no_draft(service, tmp_path, caplog, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.replace", full)
    assert service.runs(TB)["pcm"].y[0, -1] == solve("tb", "pcm", 0.8).y[0, -1]
    assert (len(caplog.records), entries(tmp_path)) == (1, [])


def test_a_cache_folder_that_cannot_be_made_gives_way_to_a_temporary_one(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (tmp_path / "file").touch()
    service = SolverService(Config(cache_dir=str(tmp_path / "file")))
    assert np.array_equal(service.run(TB, "nsfd").y, service.run(TB, "nsfd").y)
    assert (service.computed["run"], len(caplog.records)) == (1, 1)
