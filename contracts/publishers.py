"""The optional daily update of indices from their publishers' APIs."""

import logging
from datetime import timedelta
from http.client import HTTPException
from urllib.request import Request, urlopen

from django.conf import settings

from contracts.engine.indexfile import read_index_file
from contracts.engine.indices import Measure
from contracts.services.indices import index_import
from portal import clock, dates
from portal.errors import RuleError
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
    """One sentence for each source. A source that fails changes nothing, and is tried next time."""
    outcomes = []
    for name, (publisher, url) in settings.INDEX_SOURCES.items():
        try:
            outcomes.append(_update(name, publisher, url))
        except (OSError, HTTPException, SheetError, RuleError) as error:
            cause = (
                error if isinstance(error, SheetError | RuleError) else "o serviço não respondeu."
            )
            outcomes.append(f"{name} não foi atualizado ({publisher}): {cause}")
            logger.warning("%s was not updated: %r", name, error)
    return outcomes


def _update(name: str, publisher: str, url: str) -> str:
    request = Request(url, headers={"Accept": "application/json"})  # noqa: S310 - from settings
    with urlopen(request, timeout=settings.INDEX_TIMEOUT) as reply:  # noqa: S310
        file = read_index_file(reply.read(MAX_FILE_BYTES))
    # SGS reports the running month's rate so far, which is not yet that month's rate.
    this_month = dates.add_months(clock.now().date(), 0)
    file.values.pop((Measure.RATE, this_month), None)
    if not file.values:
        raise SheetError("A resposta não traz nenhum mês encerrado.")
    return index_import(actor=None, name=name, file=file, source=publisher)
