"""What the public page says of a code or a file."""

from dataclasses import dataclass, field
from hashlib import sha256

from portal.copies import standing_signatures
from portal.errors import RuleError
from portal.models import Document, SignatureCheck

HEADINGS = {
    "authentic": "Documento autêntico",
    "superseded": "Documento autêntico, mas substituído",
    "covered": "Atenção: um carimbo esconde parte do documento",
    "altered": "Documento alterado",
    "unconfirmed": "Não foi possível confirmar este arquivo",
    "unknown": "Documento não reconhecido",
}


@dataclass
class Verdict:
    # A key of HEADINGS.
    status: str
    document: Document | None = None
    # Signers of the file given whose signatures were not handed to the portal.
    unregistered: list[str] = field(default_factory=list)
    signatures: list[SignatureCheck] = field(default_factory=list)
    # On record, but made after the copy that was given.
    later_signatures: list[SignatureCheck] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @property
    def heading(self) -> str:
        if self.status == "authentic" and (self.remarks or self.unregistered):
            return "Documento autêntico, com ressalvas"
        return HEADINGS[self.status]

    @property
    def tone(self) -> str:
        if self.status not in ("authentic", "superseded"):
            return "error"
        return "success" if self.heading == HEADINGS["authentic"] else "warning"


def verify_code(code: str) -> Verdict:
    plain = "".join(c for c in code.upper() if c.isalnum()).translate(str.maketrans("OIL", "011"))
    document = Document.objects.filter(code=plain).exclude(file=None).first()
    if document is None:
        return Verdict("unknown")
    status = "superseded" if hasattr(document, "successor") else "authentic"
    standing = standing_signatures(document)
    warnings = [check.warning for check in standing[-1:] if check.warning]
    return Verdict(status, document, signatures=standing, remarks=warnings)


def verify_file(pdf: bytes) -> Verdict:
    """Judges the file from the original on, even if it is a copy that the portal once accepted."""
    from dossier.signatures import code_in
    from portal.proof.examination import Examined, UncheckableError
    from portal.proof.own import own_fingerprints

    verdict = verify_code(code_in(pdf))
    document = verdict.document
    if document is None or document.file is None:
        return verdict
    try:
        examined = Examined(pdf)
    except UncheckableError as error:
        return Verdict("unconfirmed", document, remarks=[str(error)])
    except RuleError:
        return Verdict("altered", document)
    if sha256(pdf[: document.file.size]).hexdigest() != document.file.sha256:
        return Verdict("altered", document)
    if examined.issuer_fingerprint not in own_fingerprints():
        remark = "O portal não reconhece como seu o certificado que assinou este arquivo."
        return Verdict("unconfirmed", document, remarks=[remark])
    on_record, verdict.signatures, length = verdict.signatures, [], 0
    for check in on_record:
        copy = check.signature.file
        if sha256(pdf[: copy.size]).hexdigest() == copy.sha256:
            verdict.signatures.append(check)
            length = copy.size
        else:
            verdict.later_signatures.append(check)
    verdict.unregistered = [examined.signer(m).name for m in examined.signatures_after(length)]
    remarks = examined.remarks()
    verdict.remarks = [remark.text for remark in remarks]
    if any(remark.hides_content for remark in remarks):
        verdict.status = "covered"
    return verdict
