"""Remembering results. A cache that fails costs time, never a right answer."""

import hashlib
import logging
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np
import orjson
from flask import Flask
from flask_caching import Cache

from fracdash.budget import OverBudgetError, seconds_left
from fracdash.compiling import code_version
from fracdash.models.model import Model
from fracdash.models.problem import Problem
from fracdash.remembering import remembered
from fracdash.service.codec import DamagedError, decode, encode
from fracdash.service.config import Config

log = logging.getLogger(__name__)

Result = TypeVar("Result")

_WORTH_STORING_SECONDS = 0.002  # several times what writing a result and reading it back take
_FINAL_WORTH_STORING_SECONDS = 0.01  # such a result is read again only if someone asks the very same


class Store:
    """`computed` counts, by kind, the results that this process had to work out.

    One that `holds_quick_results` keeps those in this process's memory, where callers must not change them.
    """

    holds_quick_results = False

    def __init__(self, config: Config) -> None:
        settings = {
            "CACHE_TYPE": "fracdash.service.disk_cache.DiskCache",
            "CACHE_DIR": config.cache_dir,
            "CACHE_MAX_BYTES": config.cache_mb * 2**20,
        }
        if config.redis_url:
            settings = {
                "CACHE_TYPE": "fracdash.service.redis_cache.SharedCache",
                "CACHE_REDIS_URL": config.redis_url,
            }
        host = Flask(__name__)  # its own app, so that the service needs no web server
        with host.app_context():
            self._backend = Cache(host, config=settings).cache
        self.computed: Counter[str] = Counter()
        self._in_progress: WeakValueDictionary[str, Any] = WeakValueDictionary()
        self._lock = threading.Lock()
        self._has_reported = False

    def remember(
        self, kind: str, about: tuple[Any, ...], compute: Callable[[], Result], is_final: bool = False
    ) -> Result:
        """The stored result for `about`, or else `compute()`. Threads that ask at once share the work.

        No other result builds on one that `is_final`.
        """
        key = _digest([code_version(), kind, about])
        with self._lock:
            turn = self._in_progress.setdefault(key, threading.RLock())
        try:
            if not turn.acquire(timeout=min(max(seconds_left(), 0), threading.TIMEOUT_MAX)):
                raise OverBudgetError  # the watchdog cannot end a wait for a lock
            return self._stored_or_computed(key, kind, compute, is_final)
        finally:
            try:  # noqa: SIM105 - a stop could land in `suppress`, and leave the lock held
                turn.release()
            except RuntimeError:  # it was never this thread's
                pass

    def _stored_or_computed(
        self, key: str, kind: str, compute: Callable[[], Result], is_final: bool
    ) -> Result:
        held = _held(self, key) if self.holds_quick_results else []
        if held:
            return held[0]
        try:
            data = self._backend.get(key)
            if data is not None:
                if not data.endswith(key.encode()):  # as after a stopped request left a reply unread
                    raise DamagedError("it answered with another result")
                return decode(data[: -len(key)])
        except (OSError, DamagedError) as error:
            self._report(error)
        start = time.thread_time()
        result = compute()
        self.computed[kind] += 1
        worth = _FINAL_WORTH_STORING_SECONDS if is_final else _WORTH_STORING_SECONDS
        if self.holds_quick_results and time.thread_time() - start < worth:
            held.append(result)
            return result
        try:
            self._backend.set(key, encode(result) + key.encode())
        except OSError as error:
            self._report(error)
        return result

    def _report(self, error: Exception) -> None:
        if not self._has_reported:
            self._has_reported = True
            log.warning("The cache failed (%s). Results are computed afresh whenever it does.", error)


@remembered(1024)
def _held(store: Store, key: str) -> list[Any]:
    """A place for one result."""
    return []


def _identify(item: object) -> Any:
    if isinstance(item, Problem):
        return _digest_of(item)
    if isinstance(item, Model):
        return item.digest
    if isinstance(item, np.ndarray | np.generic):
        return item.tolist()
    if isinstance(item, tuple):  # a named one
        return list(item)
    if is_dataclass(item):
        return _parts(item)
    raise TypeError(f"{type(item).__name__} cannot be part of a cache key")


def _parts(record: Any) -> list[Any]:
    return [type(record).__name__, *(getattr(record, field.name) for field in fields(record))]


def _digest(content: Any) -> str:
    return hashlib.sha256(orjson.dumps(content, _identify, orjson.OPT_PASSTHROUGH_DATACLASS)).hexdigest()


@remembered(64)
def _digest_of(problem: Problem) -> str:
    """A move of a slider makes over a dozen keys of one problem."""
    return _digest(_parts(problem))
