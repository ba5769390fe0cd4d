"""Which final statements may be released, and why the others may not."""

import time
from collections.abc import Collection
from dataclasses import dataclass

from contracts.models import Contract
from disputes.models import Dispute
from payments.models import Statement
from portal.files import DamagedFileError
from transparency.screening import UnreadableError, statement_screen

# How long one page spends on PDFs that were never read.
PAGE_SECONDS = 8
UNRENDERED = "O PDF ainda não foi gerado."
UNSCREENED = "O PDF ainda não foi conferido. Recarregue a página para continuar a conferência."
UNREADABLE = "O portal não conseguiu ler o PDF para conferi-lo. Avise a administração do portal."


@dataclass(frozen=True)
class Candidate:
    statement: Statement
    is_released: bool
    refusals: list[str]

    @property
    def is_releasable(self) -> bool:
        return not (self.is_released or self.refusals)


def candidates_of(contract: Contract, numbers: Collection[int] | None = None) -> list[Candidate]:
    """Newest first."""
    rows = contract.statements.filter(is_provisional=False).order_by("-number")
    if numbers is not None:
        rows = rows.filter(number__in=numbers)
    rows = rows.select_related("instalment", "document", "release", "screening").defer(
        "adjustments", "document__context", "document__embedded"
    )
    live = set(contract.disputes.filter(state__in=Dispute.LIVE).values_list("number", flat=True))
    give_up = time.monotonic() + PAGE_SECONDS
    return [Candidate(row, hasattr(row, "release"), _refusals(row, live, give_up)) for row in rows]


def _refusals(statement: Statement, live: set[int], give_up: float) -> list[str]:
    if hasattr(statement, "screening"):
        screening = statement.screening
    elif statement.document.file_id is None:
        return [UNRENDERED]
    elif time.monotonic() > give_up:
        return [UNSCREENED]
    else:
        try:
            screening = statement_screen(statement)
        except (DamagedFileError, UnreadableError):
            return [UNREADABLE]
    cited = (
        f"O PDF trata, ou pode tratar, da contestação nº {number}, que ainda não se encerrou."
        for number in screening.disputes
        if number in live
    )
    return [*screening.faults, *cited]
