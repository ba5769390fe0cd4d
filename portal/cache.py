"""The cache holds only rate limits and used one-time codes."""

import logging
from typing import Any

from django.core.cache.backends.filebased import FileBasedCache
from django.core.cache.backends.locmem import LocMemCache
from django.core.cache.backends.redis import RedisCache
from redis import RedisError

logger = logging.getLogger(__name__)


class FolderCache(FileBasedCache):
    """Makes its folder on the first write, so that a command that needs none leaves none."""

    def __init__(self, folder: str, params: dict[str, Any]) -> None:
        self._is_ready = False
        super().__init__(folder, {"OPTIONS": {"MAX_ENTRIES": 20_000}} | params)
        self._is_ready = True

    def _createdir(self) -> None:
        if self._is_ready:
            super()._createdir()  # type: ignore[misc]


class Cache(RedisCache):
    """While Redis is away, people still sign in, and each process counts attempts by itself."""

    def _call(self, method: str, *args: Any, **kwargs: Any) -> Any:
        try:
            return getattr(super(), method)(*args, **kwargs)
        except RedisError as error:
            logger.warning("Redis is unavailable: %s", error)
            return getattr(LocMemCache("without-redis", {}), method)(*args, **kwargs)

    def add(self, *args: Any, **kwargs: Any) -> Any:
        return self._call("add", *args, **kwargs)

    def get(self, *args: Any, **kwargs: Any) -> Any:
        return self._call("get", *args, **kwargs)

    def set(self, *args: Any, **kwargs: Any) -> Any:
        return self._call("set", *args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> Any:
        return self._call("delete", *args, **kwargs)
