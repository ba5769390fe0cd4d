"""The one source of the present moment."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import cache

from django.conf import settings
from django.utils.module_loading import import_string

_stopped: list[datetime] = []
_source = cache(import_string)


def now() -> datetime:
    moment: datetime = _stopped[-1] if _stopped else _source(settings.CLOCK)()
    return moment


@contextmanager
def stopped_at(moment: datetime) -> Iterator[None]:
    """Holds the whole process's clock still. For building a history, never for a request."""
    _stopped.append(moment)
    try:
        yield
    finally:
        _stopped.pop()
