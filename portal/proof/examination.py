"""What a PDF says of itself, with no database: who signed it, and what their stamps cover."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pyhanko.sign.validation import validate_pdf_signature, validate_pdf_timestamp
from pyhanko.sign.validation.settings import KeyUsageConstraints
from pyhanko_certvalidator import ValidationContext

from portal.errors import RuleError
from portal.proof.holders import Signer, signer_in
from portal.proof.revisions import AlteredError, Mark, Stamp, UnknownKindError, marks_of, open_pdf
from portal.proof.stamps import (
    MAX_STAMP_AREA,
    agrees_with_pdfium,
    hides_content,
    is_in_reserved_area,
)

SIGNING_USAGE = KeyUsageConstraints(key_usage={"digital_signature", "non_repudiation"})
WEAK_DIGESTS = {"sha1": "SHA-1", "md5": "MD5"}
ALTERED = (
    "O conteúdo do PDF foi alterado. Assine o arquivo como ele foi "
    "baixado, sem editar, anotar nem salvar de novo."
)
UNKNOWN_KIND = (
    "O PDF tem uma assinatura de um tipo que o portal não sabe conferir. Use o padrão PAdES."
)
DAMAGED = "O PDF está danificado, e as suas assinaturas não puderam ser lidas."
OVERSIZED = "O carimbo da assinatura cobre uma parte grande da página. Assine com um carimbo menor."


class UncheckableError(RuleError):
    """A signature can be neither trusted nor called false."""


@dataclass(frozen=True)
class Remark:
    """About a stamp, for whoever reads the page."""

    text: str
    hides_content: bool = False


def status_of(
    mark: Mark, context: ValidationContext, stamping: ValidationContext | None = None
) -> Any:
    """The signature alone: `marks_of` has judged what came after it."""
    if mark.is_timestamp:
        return validate_pdf_timestamp(mark.embedded, stamping or context, skip_diff=True)
    return validate_pdf_signature(
        mark.embedded, context, stamping, key_usage_settings=SIGNING_USAGE, skip_diff=True
    )


class Examined:
    """Exists only for a PDF that is its first signer's, followed by sound signatures alone."""

    def __init__(self, pdf: bytes) -> None:
        self.pdf = pdf
        try:
            _refuse_weak_digests(pdf)
            self.marks = marks_of(pdf)
            stamps = [stamp for mark in self.marks for stamp in mark.stamps]
            if pdf != self.original and not agrees_with_pdfium(self.original, pdf, stamps):
                raise AlteredError("PDFium sees other pages or stamps")
            statuses = [status_of(mark, ValidationContext(trust_roots=[])) for mark in self.marks]
            self.signers = {mark.end: signer_in(mark.embedded.signer_cert) for mark in self.marks}
        except RuleError:
            raise
        except UnknownKindError:
            raise UncheckableError(UNKNOWN_KIND) from None
        except AlteredError as error:
            raise RuleError(ALTERED) from error
        except Exception as error:  # Anything at all may have been uploaded.
            raise RuleError(DAMAGED) from error
        if not all(status.intact and status.valid for status in statuses):
            raise RuleError(ALTERED)
        if any(
            sum(s.area for s in mark.stamps if s.page == stamp.page) > MAX_STAMP_AREA
            for mark in self.marks
            for stamp in mark.stamps
        ):
            raise RuleError(OVERSIZED)

    @cached_property
    def original(self) -> bytes:
        return self.pdf[: self.marks[0].end]

    @property
    def issuer_fingerprint(self) -> str:
        return str(self.marks[0].embedded.signer_cert.sha256.hex())

    def signatures_after(self, length: int = 0) -> list[Mark]:
        """The countersignatures that a copy of this length lacks."""
        return [mark for mark in self.marks[1:] if mark.end > length and not mark.is_timestamp]

    def signer(self, mark: Mark) -> Signer:
        return self.signers[mark.end]

    def covering(self, mark: Mark) -> list[Stamp]:
        return [stamp for stamp in mark.stamps if hides_content(self.original, stamp)]

    def remarks(self) -> list[Remark]:
        found, earlier = [], list[Stamp]()
        for mark in self.signatures_after():
            covering = self.covering(mark)
            for stamp in mark.stamps:
                subject = f"O carimbo de {self.signer(mark).name}, na página {stamp.page},"
                if stamp in covering:
                    found.append(Remark(f"{subject} esconde parte do documento.", True))
                elif any(stamp.overlaps(other) for other in earlier):
                    found.append(Remark(f"{subject} cobre o de outra assinatura."))
                elif not is_in_reserved_area(stamp):
                    found.append(
                        Remark(f"{subject} está no corpo do documento, mas não faz parte dele.")
                    )
            earlier += mark.stamps
        return list(dict.fromkeys(found))


def _refuse_weak_digests(pdf: bytes) -> None:
    reader = open_pdf(pdf)
    used = [signature.md_algorithm for signature in reader.embedded_regular_signatures]
    used += ["sha1"] if b"/adbe.pkcs7.sha1" in pdf or b"/adbe.x509.rsa_sha1" in pdf else []
    if weak := next((WEAK_DIGESTS[name] for name in used if name in WEAK_DIGESTS), None):
        raise UncheckableError(
            f"A assinatura usa {weak}, que já não é seguro. Configure o seu assinador para "
            "SHA-256 e assine de novo."
        )
