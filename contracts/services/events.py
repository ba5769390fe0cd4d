"""Putting an action on record, and telling the other parties of it."""

from collections.abc import Iterable

from contracts.models import Contract, Membership
from contracts.roles import Role
from contracts.selectors import addresses_of
from portal.audit import audit_record
from portal.mail import Letter, mail_queue
from portal.models import Audience, AuditEntry, Subject


def record(
    by: Membership | Contract,
    about: Subject,
    action: str,
    summary: str,
    audience: Audience = Audience.ALL,
) -> AuditEntry:
    """`by` is the contract itself for what the portal does unasked."""
    member = by if isinstance(by, Membership) else None
    return audit_record(
        scope=member.contract_id if member else by.pk,
        subject=about.subject,
        action=action,
        summary=summary,
        actor=member.user if member else None,
        role=member.role if member else "",
        audience=audience,
    )


def notify(
    contract: Contract,
    entry: AuditEntry,
    roles: Iterable[str],
    *,
    subject: str,
    path: str,
    facts: Iterable[tuple[str, str]] = (),
) -> None:
    letter = Letter(
        subject=f"{subject} ({contract.name})",
        paragraphs=[entry.summary],
        path=path,
        facts=[("Contrato", contract.name), ("Por", entry.actor_name), *facts],
    )
    mail_queue(key=f"notice:{entry.pk}", recipients=addresses_of(contract, roles), letter=letter)


def notify_others(member: Membership, entry: AuditEntry, subject: str, path: str) -> None:
    notify(member.contract, entry, set(Role) - {member.role}, subject=subject, path=path)
