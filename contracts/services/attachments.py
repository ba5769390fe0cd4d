"""Files are first kept for their own party alone, and shared when their action succeeds."""

from collections.abc import Iterable
from hashlib import sha256
from typing import Any

from django.core.files.base import File
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest

from contracts.access import begin
from contracts.models import Attachment, Membership
from contracts.roles import Right
from portal.errors import RuleError
from portal.files import StorageError, check_upload, file_digest, file_store
from portal.limits import skipped_files
from portal.models import Audience


@transaction.atomic
def attachments_keep(
    member: Membership, subject: str, *, add: Iterable["File[Any]"] = (), remove: Iterable[int] = ()
) -> list[str]:
    """Keeps every good file, and returns what was wrong with the others."""
    begin(member.user, member.contract_id, Right.READ)
    kept = private_attachments(member, subject)
    kept.filter(pk__in=list(remove)).delete()
    problems = []
    for file in add:
        try:
            check_upload(file)
            if not kept.filter(file__sha256=file_digest(file)).exists():
                kept.create(
                    contract=member.contract,
                    subject=subject,
                    role=member.role,
                    audience=Audience.OWN,
                    file=file_store(file),
                    uploaded_by=member.user,
                )
        except RuleError as error:
            problems.append(str(error))
        except StorageError:
            problems.append(f"O servidor não conseguiu guardar “{file.name}”. Anexe-o de novo.")
    return problems


def attachments_from(request: HttpRequest, member: Membership, subject: str) -> list[str]:
    """What the shared file field of a page posted."""
    removed = [
        int(pk) for pk in request.POST.getlist("remove_file") if pk.isdecimal() and len(pk) < 18
    ]
    added = request.FILES.getlist("files")
    if not (added or removed):
        return []
    return attachments_keep(member, subject, add=added, remove=removed) + skipped_files(request)


def private_attachments(member: Membership, subject: str) -> QuerySet[Attachment]:
    return Attachment.objects.select_related("file").filter(
        contract=member.contract, subject=subject, role=member.role, audience=Audience.OWN
    )


def attachments_share(
    attachments: Iterable[Attachment], subject: str, audience: Audience = Audience.ALL
) -> list[Attachment]:
    return [
        Attachment.objects.create(
            contract_id=attachment.contract_id,
            subject=subject,
            role=attachment.role,
            audience=audience,
            file=attachment.file,
            uploaded_by_id=attachment.uploaded_by_id,
        )
        for attachment in attachments
    ]


def attachments_digest(attachments: Iterable[Attachment]) -> str:
    """Changes when a file is added or removed."""
    listed = sorted((a.file.sha256, a.file.name) for a in attachments)
    return sha256(repr(listed).encode()).hexdigest()


def attachments_listed(attachments: Iterable[Attachment]) -> list[dict[str, str]]:
    """As plain data, for a document."""
    return [{"name": a.file.name, "sha256": a.file.sha256} for a in attachments]
