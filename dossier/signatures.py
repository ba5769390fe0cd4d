"""Judges signatures that were added to one of our PDFs somewhere else."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path
from typing import Any

from asn1crypto import pem, x509
from django.conf import settings
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign import fields
from pyhanko.sign.diff_analysis import ModificationLevel
from pyhanko.sign.validation import validate_pdf_signature
from pyhanko.sign.validation.settings import KeyUsageConstraints
from pyhanko_certvalidator import ValidationContext

from portal.dates import format_date
from portal.documents import CODE_ALPHABET, CODE_KEYWORD, CODE_LENGTH
from portal.errors import RuleError
from portal.signing import holder_name

# gov.br's and tokens' stamps are far smaller. A larger one could hide the page under it.
MAX_STAMP_AREA = 595 * 842 // 8
SIGNING_USAGE = KeyUsageConstraints(key_usage={"digital_signature", "non_repudiation"})
ALTERED = (
    "O conteúdo do PDF foi alterado. Assine o arquivo como ele foi "
    "baixado, sem editar, anotar nem salvar de novo."
)


@dataclass(frozen=True)
class Signer:
    name: str
    issuer: str


def read_certificates(place: str | Path) -> list[x509.Certificate]:
    """From a PEM or DER file, or a folder of them."""
    path, found = Path(place), []
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        content = file.read_bytes()
        blocks = (
            [der for _, _, der in pem.unarmor(content, multiple=True)]
            if pem.detect(content)
            else [content]
        )
        found += [x509.Certificate.load(der) for der in blocks]
    return found


def trust_roots() -> list[x509.Certificate]:
    try:
        return read_certificates(settings.TRUST_ROOTS) if settings.TRUST_ROOTS else []
    except (OSError, ValueError):
        raise RuleError(
            "As autoridades certificadoras configuradas não abriram. Avise a administração do portal."
        ) from None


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
    reader = PdfFileReader(BytesIO(pdf), strict=False)
    # pyHanko passes over a signature of a kind that it does not know.
    if len(list(fields.enumerate_sig_fields(reader, filled_status=True))) != len(
        reader.embedded_signatures
    ):
        raise RuleError(
            "O PDF tem uma assinatura de um tipo que o portal não sabe conferir. Use o padrão PAdES."
        )
    trusted = list(roots)
    return [
        (
            signature,
            validate_pdf_signature(
                signature,
                ValidationContext(trust_roots=trusted, **context),
                key_usage_settings=SIGNING_USAGE,
            ),
        )
        for signature in reader.embedded_regular_signatures
    ]


def is_unaltered(status: Any) -> bool:
    """`intact` and `valid` speak only of the signed bytes, not of what was appended to them."""
    level = status.modification_level
    return bool(
        status.intact
        and status.valid
        and status.docmdp_ok
        and level is not None
        and level <= ModificationLevel.FORM_FILLING
    )


def added_signatures(
    base: bytes, upload: bytes, *, may_fetch: bool = True
) -> list[tuple[Any, Any]]:
    """Raises RuleError unless `upload` is `base` followed by signatures and nothing else."""
    if not upload.startswith(base):
        raise RuleError(ALTERED)
    revocation = (
        {"allow_fetching": True, "revocation_mode": "hard-fail"}
        if settings.CHECK_REVOCATION and may_fetch
        else {}
    )
    roots = trust_roots()
    try:
        found = signature_statuses(upload, roots, **revocation)
        added = [
            (signature, status)
            for signature, status in found
            if sum([*signature.byte_range][2:]) > len(base)
        ]
        is_whole = (
            found
            and all(is_unaltered(status) for _, status in found)
            and _ends_cleanly(upload, signed_length=sum([*found[-1][0].byte_range][2:]))
        )
        covers_page = any(_stamp_area(signature) > MAX_STAMP_AREA for signature, _ in added)
    except RuleError:
        raise
    except Exception as error:
        raise RuleError(
            "O PDF está danificado, e as suas assinaturas não puderam ser lidas."
        ) from error
    if not is_whole or (not added and upload != base):
        raise RuleError(ALTERED)
    if covers_page:
        raise RuleError(
            "O carimbo da assinatura cobre uma parte grande da página. Assine com um carimbo menor."
        )
    return added


def _ends_cleanly(pdf: bytes, signed_length: int) -> bool:
    """pyHanko judges the revisions after the last signature, but not loose bytes after it."""
    tail = pdf[signed_length:].strip()
    revision = re.search(rb"startxref\s+([0-9]{1,12})\s+%%EOF\Z", tail)
    return not tail or (revision is not None and int(revision[1]) >= signed_length)


def _stamp_area(signature: Any) -> float:
    field = signature.sig_field
    widgets = [field]
    if "/Kids" in field:
        widgets += [kid.get_object() for kid in field["/Kids"]]
    boxes = [
        [float(number) for number in widget["/Rect"]] for widget in widgets if "/Rect" in widget
    ]
    return sum(abs((right - left) * (top - bottom)) for left, bottom, right, top in boxes)


def signer_of(status: Any) -> Signer:
    certificate = status.signing_cert
    issuer = certificate.issuer.native.get("common_name") or certificate.issuer.human_friendly
    # An e-CPF's name ends with the holder's CPF, which the public page must not show.
    return Signer(re.sub(r":[0-9]{11}$", "", holder_name(certificate))[:300], str(issuer)[:300])


def require_trusted(status: Any) -> Signer:
    signer, certificate = signer_of(status), status.signing_cert
    if status.bottom_line:
        return signer
    whose = f"O certificado de {signer.name}"
    if status.revoked:
        raise RuleError(f"{whose} foi revogado.")
    if not certificate.not_valid_before <= datetime.now(UTC) <= certificate.not_valid_after:
        period = f"{format_date(certificate.not_valid_before)} a {format_date(certificate.not_valid_after)}"
        raise RuleError(f"{whose} está fora da validade, que é de {period}.")
    if not settings.TRUST_ROOTS:
        raise RuleError(
            "O portal ainda não tem autoridades certificadoras de confiança. Avise a administração do portal."
        )
    if status.trusted:
        raise RuleError(
            f"O carimbo do tempo da assinatura de {signer.name} não é de uma autoridade de confiança."
        )
    raise RuleError(
        f"{whose}, emitido por {signer.issuer}, não leva a uma autoridade certificadora de confiança deste portal, "
        "ou não pôde ser conferido junto a ela."
    )
