"""Flask-Caching's Redis backend, storing plain bytes and failing fast."""

import time
from collections.abc import Callable
from typing import Any

import redis
from flask import Flask
from flask_caching.backends.rediscache import RedisCache
from redis.backoff import NoBackoff
from redis.retry import Retry

from fracdash.errors import InputError

_PATIENCE = 0.3  # seconds to wait for Redis
_REST = 5.0  # seconds without it after a failure, so that each result does not wait again
_LIFETIME = 24 * 3600
_LARGEST_ENTRY = 4 * 2**20


class _Unchanged:
    """In place of pickle, which would run whatever is put into Redis."""

    @staticmethod
    def dumps(value: bytes) -> bytes:
        return value

    loads = dumps


class SharedCache(RedisCache):
    """Failures come out as OSError, as the disk's do. Redis bounds its bytes itself, by `maxmemory`."""

    serializer: Any = _Unchanged()
    _resting_until = 0.0

    @classmethod
    def factory(
        cls, app: Flask, config: dict[str, Any], args: list[Any], kwargs: dict[str, Any]
    ) -> "SharedCache":
        impatient: dict[str, Any] = {
            "socket_timeout": _PATIENCE,
            "socket_connect_timeout": _PATIENCE,
            "retry": Retry(NoBackoff(), 0),
        }
        try:
            client = redis.Redis.from_url(config["CACHE_REDIS_URL"], **impatient)
        except ValueError:
            raise InputError(
                "FRACDASH_REDIS_URL", "It is not a Redis address.", "Write it like redis://host:6379."
            ) from None
        return cls(host=client, default_timeout=_LIFETIME, key_prefix="fracdash:")

    def get(self, key: str) -> Any:
        return self._guarded(super().get, key)

    def set(self, key: str, value: bytes, timeout: Any = None) -> bool:
        return len(value) <= _LARGEST_ENTRY and bool(self._guarded(super().set, key, value, timeout))

    def _guarded(self, command: Callable[..., Any], *arguments: Any) -> Any:
        if time.monotonic() < self._resting_until:
            return None
        try:
            return command(*arguments)
        except redis.RedisError as error:
            if isinstance(error, redis.ConnectionError | redis.TimeoutError):
                self._resting_until = time.monotonic() + _REST
            raise OSError(f"Redis: {error}") from error
