from dataclasses import dataclass, field
from hashlib import sha256

from django.core.files.base import ContentFile
from django.db import transaction

from contracts.access import authorize, begin
from contracts.roles import Right, Role
from contracts.services.events import notify, record
from payments.services.account import account_refresh
from portal.documents import current_file
from portal.errors import ConflictError, RuleError
from portal.files import file_bytes, file_store
from portal.models import Document, User


def document_add_signature(*, actor: User, document: Document, upload: bytes) -> list[str]:
    """Returns who signed. The slow checks run before the contract is locked."""
    from dossier import signatures  # pyHanko is slow to load.

    authorize(actor, document.scope)
    base = current_file(document)
    if base is None or document.file is None:
        raise ConflictError("O documento ainda está sendo gerado.")
    if not upload.startswith(b"%PDF"):
        raise RuleError("O arquivo não é um PDF. Envie o PDF assinado, e não um arquivo .p7s.")
    if signatures.code_in(upload) != document.code:
        raise RuleError(f"Este PDF não é o documento de código {document.printed_code}.")
    content = file_bytes(base)
    if (
        not upload.startswith(content)
        and upload.startswith(file_bytes(document.file))
        and base != document.file
    ):
        raise ConflictError(
            "Outra parte assinou depois que você baixou o arquivo. Baixe-o de novo e assine essa cópia."
        )
    signers = [
        signatures.require_trusted(status)
        for _, status in signatures.added_signatures(content, upload)
    ]
    if not signers:
        raise RuleError("O PDF não tem nenhuma assinatura nova.")
    with transaction.atomic():
        member = begin(actor, document.scope, Right.READ)
        if current_file(document) != base:
            raise ConflictError(
                "Outra parte acabou de assinar. Baixe o arquivo de novo e assine essa cópia."
            )
        if (
            twin := document.signatures.filter(signer__in=[s.name for s in signers])
            .exclude(role=member.role)
            .first()
        ):
            raise RuleError(f"{twin.signer} já assinou este documento por outra parte.")
        stored = file_store(ContentFile(upload, name=document.filename))
        for signer in signers:
            document.signatures.create(
                role=member.role,
                signer=signer.name,
                issuer=signer.issuer,
                file=stored,
                uploaded_by=actor,
            )
        names = [signer.name for signer in signers]
        entry = record(
            member,
            member.contract,
            "document.signed",
            f"{document.title}: assinado por {', '.join(names)}.",
        )
        notify(
            member.contract,
            entry,
            set(Role) - {member.role, Role.AGENCY},
            subject="Documento assinado",
            path=document.get_absolute_url(),
        )
        account_refresh(member.contract)
    return names


@dataclass
class Verdict:
    # authentic, superseded, altered or unknown.
    status: str
    document: Document | None = None
    # Signers of the file given whose signatures were not handed to the portal.
    unregistered: list[str] = field(default_factory=list)


def verify_code(code: str) -> Verdict:
    plain = "".join(c for c in code.upper() if c.isalnum()).translate(str.maketrans("OIL", "011"))
    document = Document.objects.filter(code=plain).exclude(file=None).first()
    if document is None:
        return Verdict("unknown")
    return Verdict("superseded" if hasattr(document, "successor") else "authentic", document)


def verify_file(pdf: bytes) -> Verdict:
    from dossier import signatures

    verdict = verify_code(signatures.code_in(pdf))
    document = verdict.document
    if document is None or document.file is None:
        return verdict
    copies = [
        document.file,
        *(signature.file for signature in document.signatures.select_related("file")),
    ]
    base = next(
        (c for c in reversed(copies) if sha256(pdf[: c.size]).hexdigest() == c.sha256), None
    )
    try:
        if base is None:
            return Verdict("altered", document)
        if len(pdf) > base.size:
            added = signatures.added_signatures(pdf[: base.size], pdf, may_fetch=False)
            verdict.unregistered = [signatures.signer_of(status).name for _, status in added]
    except RuleError:
        return Verdict("altered", document)
    return verdict
