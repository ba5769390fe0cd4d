"""Judges signatures that were added to one of our PDFs somewhere else."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path
from typing import Any

from asn1crypto import x509
from django.conf import settings
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.diff_analysis import DiffResult, ModificationLevel
from pyhanko.sign.fields import MDPPerm
from pyhanko_certvalidator import ValidationContext

from portal.dates import format_date
from portal.documents import CODE_ALPHABET, CODE_KEYWORD, CODE_LENGTH
from portal.errors import RuleError
from portal.proof.bundles import Bundle, authorities, read_bundle
from portal.proof.examination import (
    ALTERED,
    DAMAGED,
    WEAK_DIGESTS,
    Examined,
    UncheckableError,
    status_of,
)
from portal.proof.examination import SIGNING_USAGE as SIGNING_USAGE
from portal.proof.holders import Signer, signer_in
from portal.proof.revisions import Mark, open_pdf
from portal.proof.stamps import MAX_STAMP_AREA as MAX_STAMP_AREA

MAX_GROWTH = 3 * 2**20
ASK_ADMINISTRATOR = "Avise a administração do portal."


def read_certificates(place: str | Path) -> list[x509.Certificate]:
    """Raises ValueError, naming each file that holds none."""
    bundle = read_bundle([place])
    if bundle.unreadable:
        raise ValueError(bundle.complaint)
    return bundle.certificates


def trust_roots() -> list[x509.Certificate]:
    return authorities().roots


def code_in(pdf: bytes) -> str:
    """The verification code of the document that this file is, or was made from."""
    pattern = f"{CODE_KEYWORD}([{CODE_ALPHABET}]{{{CODE_LENGTH}}})"
    if found := re.search(pattern, pdf.decode("latin-1").replace("\\072", ":")):
        return found[1]
    try:
        keywords = PdfFileReader(BytesIO(pdf), strict=False).trailer["/Info"]["/Keywords"]
    except Exception:  # Anything at all may have been uploaded.
        return ""
    found = re.search(pattern, str(keywords))
    return found[1] if found else ""


def signature_statuses(
    pdf: bytes, roots: Iterable[x509.Certificate], **context: Any
) -> list[tuple[Any, Any]]:
    """Each signature with its status, oldest first."""
    try:
        Examined(pdf)
        level = ModificationLevel.FORM_FILLING
    except UncheckableError:
        raise
    except RuleError:
        level = ModificationLevel.OTHER
    verdict = {
        "diff_result": DiffResult(level, set()),
        "docmdp_ok": level < ModificationLevel.OTHER,
    }
    trust = ValidationContext(trust_roots=list(roots), **context)
    signatures = PdfFileReader(BytesIO(pdf), strict=False).embedded_regular_signatures
    return [(s, replace(status_of(Mark(s, len(pdf)), trust), **verdict)) for s in signatures]


def is_unaltered(status: Any) -> bool:
    """`intact` and `valid` speak only of the signed bytes, not of what was appended to them."""
    return bool(status.intact and status.valid and status.docmdp_ok)


def added_signatures(
    base: bytes, upload: bytes, *, may_fetch: bool = True
) -> list[tuple[Any, Any]]:
    """Raises RuleError unless `upload` is `base` followed by signatures and nothing else."""
    if not upload.startswith(base):
        raise RuleError(ALTERED)
    examined, bundle = Examined(upload), authorities()
    revocation: dict[str, Any] = (
        {"allow_fetching": True, "revocation_mode": "hard-fail"}
        if settings.CHECK_REVOCATION and may_fetch
        else {}
    )
    found = []
    for mark in examined.signatures_after(len(base)):
        _refuse_obstruction(examined, mark)
        context = ValidationContext(bundle.roots, other_certs=bundle.intermediates, **revocation)
        try:
            found.append((mark.embedded, status_of(mark, context)))
        except Exception as error:  # A certificate may be malformed in any way.
            raise RuleError(DAMAGED) from error
    return found


def require_room(base: bytes, upload: bytes) -> None:
    """Or one party could fill the file, and so keep the others from signing."""
    if len(upload) - len(base) > MAX_GROWTH:
        raise RuleError(
            f"A assinatura acrescenta mais de {MAX_GROWTH // 2**20} MB ao documento. Assine com um carimbo mais leve."
        )
    is_crowded = False
    with suppress(Exception):  # A file that cannot be read is refused for that, next.
        marks = open_pdf(upload).embedded_signatures
        kinds = Counter(m.sig_object_type for m in marks if sum([*m.byte_range][2:]) > len(base))
        is_crowded = kinds["/DocTimeStamp"] > kinds["/Sig"] + 1
    if is_crowded:
        raise RuleError(
            "O PDF traz mais carimbos do tempo do que assinaturas. Assine de novo o arquivo baixado."
        )


def _refuse_obstruction(examined: Examined, mark: Mark) -> None:
    name = examined.signer(mark).name
    if covering := examined.covering(mark):
        raise RuleError(
            f"O carimbo de {name} esconde parte do texto da página {covering[0].page}. Assine de "
            "novo o arquivo baixado, com o carimbo em um espaço em branco, de preferência na área "
            "reservada ao pé da primeira página."
        )
    if mark.embedded.docmdp_level == MDPPerm.NO_CHANGES:
        raise RuleError(
            f"A assinatura de {name} bloqueia o documento, o que invalidaria as seguintes. "
            "Assine de novo sem marcar a opção de bloquear."
        )


def signer_of(status: Any) -> Signer:
    return signer_in(status.signing_cert)


def require_trusted(status: Any) -> Signer:
    signer, stamp = signer_of(status), status.timestamp_validity
    if not status.trusted:
        raise RuleError(_distrust(status, signer, authorities()))
    if stamp and not (stamp.intact and stamp.valid and stamp.trusted):
        raise RuleError(
            f"O carimbo do tempo da assinatura de {signer.name} não é de uma autoridade de confiança."
        )
    return signer


def _distrust(status: Any, signer: Signer, bundle: Bundle) -> str:
    certificate, whose = status.signing_cert, f"O certificado de {signer.name}"
    if status.revoked:
        return f"{whose} foi revogado."
    if not certificate.not_valid_before <= datetime.now(UTC) <= certificate.not_valid_after:
        period = f"{format_date(certificate.not_valid_before)} a {format_date(certificate.not_valid_after)}"
        return f"{whose} está fora da validade, que é de {period}."
    algorithm = certificate["signature_algorithm"]["algorithm"].native
    if weak := WEAK_DIGESTS.get(algorithm.partition("_")[0]):
        return f"{whose} foi emitido com {weak}, que já não é seguro."
    unread = bundle.complaint and f" {bundle.complaint}"
    if not bundle.roots:
        return f"O portal ainda não tem autoridades certificadoras de confiança.{unread} {ASK_ADMINISTRATOR}"
    return (
        f"{whose}, emitido por {signer.issuer}, não leva a uma autoridade certificadora de "
        f"confiança deste portal, ou não pôde ser conferido junto a ela.{unread and f'{unread} {ASK_ADMINISTRATOR}'}"
    )
