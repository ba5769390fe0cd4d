"""The audit log: one hash chain for each contract. Call these inside the action's transaction."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC

from portal import clock
from portal.errors import RuleError
from portal.files import DamagedFileError, file_bytes
from portal.models import Audience, AuditEntry, Counter, Document, User
from portal.receipts import Receipt

AUTOMATIC = "Apura (automático)"


def next_number(scope: int, name: str) -> int:
    """Counts without gaps: the row stays locked until the transaction ends."""
    counter, _ = Counter.objects.select_for_update().get_or_create(scope=scope, name=name)
    counter.value += 1
    counter.save(update_fields=["value"])
    return counter.value


def audit_record(
    *,
    scope: int,
    subject: str,
    action: str,
    summary: str,
    actor: User | None,
    role: str = "",
    audience: Audience = Audience.ALL,
) -> AuditEntry:
    entry = AuditEntry(
        scope=scope,
        sequence=next_number(scope, "audit"),
        subject=subject,
        action=action,
        summary=summary,
        actor=actor,
        actor_name=actor.name if actor else AUTOMATIC,
        role=role,
        audience=audience,
        occurred_at=clock.now(),
    )
    head = audit_head(scope)
    entry.digest = entry_digest(head.digest if head else "", content_digest(entry_content(entry)))
    entry.save()
    return entry


def audit_head(scope: int) -> AuditEntry | None:
    return AuditEntry.objects.filter(scope=scope).order_by("-sequence").first()


def entry_content(entry: AuditEntry) -> dict[str, object]:
    names = "scope sequence subject action summary actor_id actor_name role audience".split()
    content: dict[str, object] = {name: getattr(entry, name) for name in names}
    return content | {"occurred_at": entry.occurred_at.astimezone(UTC).isoformat()}


def content_digest(content: dict[str, object]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def entry_digest(previous: str, content: str) -> str:
    """Over the content's digest, so that a chain can be checked with an entry's text withheld."""
    return hashlib.sha256(f"{previous}:{content}".encode()).hexdigest()


def chain_of(scope: int) -> Iterator[tuple[AuditEntry, str]]:
    """Each entry, with the digest that its content and all content before it give."""
    digest = ""
    for entry in AuditEntry.objects.filter(scope=scope).iterator():
        digest = entry_digest(digest, content_digest(entry_content(entry)))
        yield entry, digest


def receipt_entry(scope: int, receipt: Receipt) -> AuditEntry | None:
    """None unless the log, up to that entry, is what it was when the receipt was given."""
    for entry, digest in chain_of(scope):
        if entry.sequence == receipt.sequence:
            return entry if digest == receipt.digest else None
    return None


def audit_problems(scope: int) -> Iterator[str]:
    """Signed documents cite the chain's head, so even a chain rebuilt whole disagrees with them."""
    cited: dict[int, set[str]] = defaultdict(set)
    yield from _read_anchors(scope, cited)
    counter = Counter.objects.filter(scope=scope, name="audit").first()
    previous, expected = "", 1
    for entry in AuditEntry.objects.filter(scope=scope).iterator():
        if entry.sequence != expected:
            yield f"falta o registro {expected}."
        elif entry.digest != entry_digest(previous, content_digest(entry_content(entry))):
            yield f"o registro {entry.sequence} foi alterado ou trocado de lugar."
        elif cited.get(entry.sequence, {entry.digest}) != {entry.digest}:
            yield f"o registro {entry.sequence} não é o que um documento assinado cita."
        previous, expected = entry.digest, entry.sequence + 1
    if max([counter.value if counter else 0, *cited]) >= expected:
        yield f"falta o registro {expected}, no fim da cadeia."


def _read_anchors(scope: int, cited: dict[int, set[str]]) -> Iterator[str]:
    """Fills `cited`, and yields what is wrong with a document that cannot be read."""
    from portal.proof.anchors import anchor_in
    from portal.proof.own import own_fingerprints
    from portal.proof.stored import issued_here

    own = own_fingerprints()
    for document in Document.objects.filter(scope=scope).select_related("file").iterator():
        if document.audit_sequence:
            cited[document.audit_sequence].add(document.audit_digest)
        if document.file is None:
            continue
        try:
            anchor = anchor_in(issued_here(file_bytes(document.file), document.code, own).original)
        except (RuleError, DamagedFileError) as error:
            yield f"documento {document.printed_code}: {error}"
        else:
            if anchor:
                cited[anchor.sequence].add(anchor.digest)
            elif document.audit_sequence:
                yield f"documento {document.printed_code}: não cita nenhum registro."
