"""Threads in one worker. Only the order of events is judged."""

import threading
from concurrent.futures import ThreadPoolExecutor

from fracdash.lazy import lazy
from fracdash.web.turns import Queue


def test_no_two_have_their_turn_at_once():
    queue, inside = Queue(patience=60), threading.Lock()

    def is_alone(_):
        with queue.turn():
            if not inside.acquire(blocking=False):
                return False
            threading.Event().wait(0.002)
            inside.release()
            return True

    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(is_alone, range(40)))


def test_a_slow_turn_is_overtaken():
    queue = Queue(patience=0.01)

    def take_turn():
        with queue.turn():
            return "served"

    with ThreadPoolExecutor(1) as pool, queue.turn():
        assert pool.submit(take_turn).result(timeout=30) == "served"


def test_a_turn_is_crowded_if_another_is_ahead_or_comes_meanwhile():
    queue = Queue(patience=0)
    for _ in range(2):
        with queue.turn() as is_crowded:
            assert not is_crowded()
    with queue.turn() as first_is_crowded, queue.turn() as second_is_crowded:
        assert (first_is_crowded(), second_is_crowded()) == (True, True)


def test_one_objects_lazy_attribute_does_not_hold_up_anothers():
    both_computing = threading.Barrier(2, timeout=30)

    class Work:
        @lazy
        def place(self):
            return both_computing.wait()

    works = [Work(), Work()]
    with ThreadPoolExecutor(2) as pool:
        places = list(pool.map(lambda work: work.place, works))
    assert sorted(places) == [0, 1]
    assert [work.place for work in works] == places
