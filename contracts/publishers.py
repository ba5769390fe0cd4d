"""The optional daily update of indices from their publishers' APIs."""

import logging
from collections.abc import Iterator
from datetime import timedelta
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

from django.conf import settings
from django.utils import timezone

from contracts.engine.indexfile import Wanted, read_index_file
from contracts.indices import StoredIndices
from contracts.models import IndexFailure
from contracts.services.indices import index_import
from portal import clock
from portal.alerts import Alert
from portal.dates import format_date
from portal.errors import RuleError
from portal.models import INSTALLATION
from portal.retries import claim_turn
from portal.sheets import SheetError
from portal.sheets.cells import MAX_FILE_BYTES

logger = logging.getLogger(__name__)

EVERY = timedelta(hours=12)


def indices_update_due() -> None:
    if settings.INDEX_UPDATE and claim_turn("index-update", EVERY):
        for outcome in indices_update():
            logger.info(outcome)


def indices_update() -> list[str]:
    """One sentence for each index. One that fails changes nothing, and is tried next time."""
    return [_update_from_any(name, *sources) for name, sources in settings.INDEX_SOURCES.items()]


def _update_from_any(name: str, *sources: str) -> str:
    """`sources`: a publisher and its address, then those to fall back on."""
    failures = []
    for publisher, url in zip(sources[::2], sources[1::2], strict=True):
        try:
            summary = _update(name, publisher, url)
        except (OSError, HTTPException, SheetError, RuleError) as error:
            logger.warning("%s was not updated from %s: %r", name, publisher, error)
            status = f" (erro {error.code})" if isinstance(error, HTTPError) else ""
            is_told = isinstance(error, SheetError | RuleError)
            cause = (
                str(error).partition(" Responda com")[0]
                if is_told
                else f"o serviço não respondeu{status}."
            )
            failures.append(f"{name} não foi atualizado ({publisher}): {cause}")
        else:
            IndexFailure.objects.filter(name=name).delete()
            return " ".join([*failures, summary])
    IndexFailure.objects.update_or_create(name=name, defaults={"cause": " ".join(failures)})
    return " ".join(failures)


def _update(name: str, publisher: str, url: str) -> str:
    request = Request(url, headers={"Accept": "application/json"})  # noqa: S310 - from settings
    with urlopen(request, timeout=settings.INDEX_TIMEOUT) as reply:  # noqa: S310
        content = reply.read(MAX_FILE_BYTES)
    if content.lstrip().startswith(b"<"):
        raise SheetError("o serviço respondeu com uma página, e não com os dados.")
    file = read_index_file(content, index_wanted(INSTALLATION, name, f"{urlsplit(url).path}.json"))
    return index_import(actor=None, name=name, file=file, source=publisher)


def index_wanted(scope: int, name: str, filename: str) -> Wanted:
    return Wanted(name, filename, dict(StoredIndices(scope)), timezone.localdate(clock.now()))


def index_alerts() -> Iterator[Alert]:
    for failure in IndexFailure.objects.all():
        since = format_date(timezone.localdate(failure.since))
        text = f"{failure.cause} Se isto durar, baixe o arquivo e importe-o em “Índices”."
        title = f"A atualização do {failure.name} falha desde {since}"
        yield Alert("index_update_failed", title, text, f"{failure.name}:{since}")
