from django.core.files.base import ContentFile
from django.db import transaction

from contracts.access import authorize, begin
from contracts.roles import Right, Role
from contracts.services.events import notify, record
from dossier.credit import credits_for, matter_of
from dossier.verdicts import Verdict as Verdict
from dossier.verdicts import verify_code as verify_code
from dossier.verdicts import verify_file as verify_file
from payments.services.account import account_refresh
from portal.copies import current_file, signed_file
from portal.errors import ConflictError, RuleError
from portal.files import file_bytes, file_store
from portal.models import Document, User
from portal.preservation import preservation_ask


def document_add_signature(*, actor: User, document: Document, upload: bytes) -> list[str]:
    """Returns who signed. The slow checks run before the contract is locked."""
    from dossier import signatures  # pyHanko is slow to load.

    authorize(actor, document.scope)
    base = signed_file(document)
    if base is None or document.file is None:
        raise ConflictError("O documento ainda está sendo gerado.")
    if not upload.startswith(b"%PDF"):
        raise RuleError("O arquivo não é um PDF. Envie o PDF assinado, e não um arquivo .p7s.")
    if signatures.code_in(upload) != document.code:
        raise RuleError(f"Este PDF não é o documento de código {document.printed_code}.")
    content = file_bytes(base)
    if not upload.startswith(content) and upload.startswith(file_bytes(document.file)):
        raise ConflictError(
            "Outra parte assinou depois que você baixou o arquivo. Baixe-o de novo e assine essa cópia."
        )
    latest = file_bytes(current_file(document) or base)
    signatures.require_room(latest if upload.startswith(latest) else content, upload)
    signers = [
        signatures.require_trusted(status)
        for _, status in signatures.added_signatures(content, upload)
    ]
    if not signers:
        raise RuleError("O PDF não tem nenhuma assinatura nova.")
    with transaction.atomic():
        member = begin(actor, document.scope, Right.READ)
        contract = member.contract
        if signed_file(document) != base:
            raise ConflictError(
                "Outra parte acabou de assinar. Baixe o arquivo de novo e assine essa cópia."
            )
        credited = credits_for(member, document, signers)
        stored = file_store(ContentFile(upload, name=document.filename))
        for credit in credited:
            signer = credit.signer
            signature = document.signatures.create(
                role=credit.role,
                signer=signer.name,
                issuer=signer.issuer,
                file=stored,
                uploaded_by=actor,
            )
            signature.checks.create(role=credit.role, cpf=signer.cpf, holder=credit.holder)
        summary = f"{document.title}: assinado por {', '.join(map(str, credited))}."
        entry = record(member, matter_of(document, contract), "document.signed", summary)
        told = set(Role) - {Role.AGENCY} | {credit.role for credit in credited}
        notify(
            contract, entry, told, subject="Documento assinado", path=document.get_absolute_url()
        )
        preservation_ask(document)
        account_refresh(contract)
    return [signer.name for signer in signers]
