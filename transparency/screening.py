"""Reads a statement's signed PDF for what must never be public."""

import logging
import re
from collections.abc import Iterator

from contracts.listfiles import sources_in
from contracts.models import CauseKind
from contracts.printed import ROWS_NAME, WORKBOOK_NAME
from contracts.services.documents import CASE_FILE_NAME
from disputes.models import Dispute
from payments.models import LedgerEntry, Statement
from portal.files import file_bytes
from portal.printing.tree import TEXTS_NAME
from portal.proof.holders import PERSON_FIELDS
from transparency.models import Screening
from transparency.pdf_contents import Contents, contents_of, strings_in
from transparency.personal import has_cpf, has_email

logger = logging.getLogger(__name__)

RECORDS = "O PDF traz listas de registros, que nunca são públicas."
_KNOWN_ATTACHMENTS = {CASE_FILE_NAME, WORKBOOK_NAME, ROWS_NAME, TEXTS_NAME}
_NUMBERED = re.compile(r"contesta[cç][aã]o\s*(?:n[.º°o\s]*)?([0-9]{1,6})\b", re.I)
_DISPUTE_WORDS = re.compile(r"contesta|averigua|controvers|arbitra[lg]|disputa|lit[ií]gio", re.I)


class UnreadableError(Exception):
    pass


def statement_screen(statement: Statement) -> Screening:
    """For one whose PDF is ready. Raises DamagedFileError and UnreadableError, and keeps neither."""
    if kept := Screening.objects.filter(statement=statement).first():
        return kept
    assert statement.document.file
    pdf = file_bytes(statement.document.file)
    try:
        contents = contents_of(pdf)
    except Exception as error:  # Each parser has its own, and any of them must mean no.
        logger.exception("Statement %s could not be screened", statement.pk)
        raise UnreadableError from error
    # What the pages were made from as well, since a line break may cut an address in two.
    printed = [*contents.pages, *strings_in(statement.document.context)]
    found = {
        "faults": list(_faults(statement, contents, printed)),
        "disputes": sorted(_disputes(statement, contents, printed)),
    }
    return Screening.objects.get_or_create(statement=statement, defaults=found)[0]


def _faults(statement: Statement, contents: Contents, printed: list[str]) -> Iterator[str]:
    case = statement.calculation.case if statement.calculation else {}
    if any(sources_in(case)) or contents.attachments.keys() - _KNOWN_ATTACHMENTS:
        yield RECORDS
        return
    places = {
        "nas páginas": printed,
        **{f"no anexo {name}": texts for name, texts in contents.attachments.items()},
        "no certificado da assinatura": contents.certificates,
    }
    for what, is_in in (("um endereço de e-mail", has_email), ("um CPF", _names_a_cpf)):
        if where := [place for place, texts in places.items() if any(map(is_in, texts))]:
            yield f"Há {what} {', '.join(where)}."


def _names_a_cpf(text: str) -> bool:
    """In a certificate it is run together with a birth date, so its field gives it away."""
    return text in PERSON_FIELDS or has_cpf(text)


def _disputes(statement: Statement, contents: Contents, printed: list[str]) -> set[int]:
    texts = [*printed, *strings_in(list(contents.attachments.values()))]
    numbers = {int(number) for text in texts for number in _NUMBERED.findall(text)}
    disputes = Dispute.objects.filter(contract=statement.contract_id)
    if any(_DISPUTE_WORDS.search(t) and not _NUMBERED.search(t) for t in _typed(statement)):
        # It does not say which, so it may be any of its time.
        meant = disputes.filter(opened_date__lte=statement.issued_date)
    else:
        caused = LedgerEntry.objects.filter(
            landing__statement=statement, cause_kind=CauseKind.DISPUTE
        )
        meant = disputes.filter(pk__in=caused.values("cause_id"))
    return numbers | set(meant.values_list("number", flat=True))


def _typed(statement: Statement) -> Iterator[str]:
    """Not the mechanism, whose clauses speak of disputes in general."""
    yield from (f"{each['label']} {each['memo']}" for each in statement.adjustments)
    if statement.calculation:
        case = statement.calculation.case
        yield from strings_in(
            [case[key] for key in case if key not in ("adjustments", "mechanism")]
        )
