"""A document's copies: as issued, as countersigned, and under its latest timestamp."""

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from portal.audit import audit_record
from portal.errors import RuleError
from portal.files import DamagedFileError, file_bytes
from portal.models import Document, PartySignature, Preservation, SignatureCheck, StoredFile

VOIDED = "document.signature_voided"


def latest_checks() -> QuerySet[SignatureCheck]:
    newer = SignatureCheck.objects.filter(signature=OuterRef("signature"), pk__gt=OuterRef("pk"))
    return SignatureCheck.objects.filter(~Exists(newer)).select_related("signature__file", "holder")


def signature_checks(document: Document) -> list[SignatureCheck]:
    """How each of its signatures stands, oldest first."""
    signatures = list(document.signatures.all())
    checks = latest_checks().filter(signature__in=signatures) if signatures else ()
    known = {check.signature_id: check for check in checks}
    return [known.get(signature.pk) or signature_review(signature) for signature in signatures]


def standing_signatures(document: Document) -> list[SignatureCheck]:
    return [check for check in signature_checks(document) if not check.is_void]


def signed_file(document: Document) -> StoredFile | None:
    """The shortest copy that carries every signature so far."""
    standing = standing_signatures(document)
    return standing[-1].signature.file if standing else document.file


def current_file(document: Document) -> StoredFile | None:
    """The copy that carries every signature and timestamp so far."""
    signed = signed_file(document)
    preserved = Preservation.objects.filter(document=document, source=signed).first()
    return preserved.file if preserved and preserved.file else signed


def signature_review(signature: PartySignature) -> SignatureCheck:
    """For one accepted by an earlier release, which let an altered page through."""
    from portal.proof.examination import Examined

    check = SignatureCheck(signature=signature, role=signature.role)
    try:
        examined = Examined(file_bytes(signature.file))
    except DamagedFileError:
        return check  # It cannot be served, and is judged once it has been mended.
    except RuleError:
        check.is_void = True
    else:
        signers = map(examined.signer, examined.signatures_after())
        cpfs = {signer.cpf for signer in signers if signature.signer.startswith(signer.name)}
        check.cpf = cpfs.pop() if len(cpfs) == 1 else ""
        check.warning = " ".join(r.text for r in examined.remarks() if r.hides_content)
    with transaction.atomic():
        check.save()
        if check.is_void:
            audit_record(
                scope=signature.document.scope,
                subject=f"contract:{signature.document.scope}",
                action=VOIDED,
                summary=f"{signature.document.title}: a cópia assinada por {signature.signer} "
                "estava alterada. O portal deixou de entregá-la, e é preciso assinar de novo.",
                actor=None,
            )
    return check
