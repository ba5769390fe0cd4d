"""Putting an action on record, and telling the other parties of it."""

from collections.abc import Container, Iterable

from django.urls import reverse

from contracts.models import Contract, Membership
from contracts.roles import Role
from contracts.selectors import addresses_of
from contracts.sides import require_one_side
from portal.accounts import with_second_factor
from portal.audit import audit_record
from portal.mail import Letter, mail_queue
from portal.models import Audience, AuditEntry, Subject
from portal.receipts import Receipt


def record(
    by: Membership | Contract,
    about: Subject,
    action: str,
    summary: str,
    audience: Audience = Audience.ALL,
) -> AuditEntry:
    """`by` is the contract itself for what the portal does unasked."""
    if isinstance(by, Membership):
        return record_act(by, about.subject, action, summary, audience)
    return audit_record(
        scope=by.pk,
        subject=about.subject,
        action=action,
        summary=summary,
        actor=None,
        audience=audience,
    )


def record_act(
    member: Membership, subject: str, action: str, summary: str, audience: Audience = Audience.ALL
) -> AuditEntry:
    """Every act of a member passes here, so a refusal undoes any that is not theirs to do."""
    require_one_side(member, subject)
    return audit_record(
        scope=member.contract_id,
        subject=subject,
        action=action,
        summary=summary,
        actor=member.user,
        role=member.role,
        audience=audience,
    )


def mail_parties(
    contract: Contract,
    roles: Iterable[str],
    *,
    key: str,
    letter: Letter,
    topic: str = "",
    but: Container[str] = (),
) -> None:
    """Whoever lacks the second factor that the contract requires learns only that there is news."""
    addresses = [address for address in addresses_of(contract, roles) if address not in but]
    if contract.requires_second_factor:
        enrolled = with_second_factor(addresses)
        bare = Letter(
            subject=f"Há um aviso para você ({contract.name})",
            paragraphs=[
                "Este contrato exige o segundo fator, e o seu está desligado. Ative-o para ler "
                "este aviso e os próximos no portal. Os prazos continuam a correr."
            ],
            path=reverse("mfa_index"),
            button="Ativar o segundo fator",
            is_urgent=letter.is_urgent,
        )
        others = [address for address in addresses if address not in enrolled]
        mail_queue(key=key, recipients=others, letter=bare, topic=topic)
        addresses = [address for address in addresses if address in enrolled]
    mail_queue(key=key, recipients=addresses, letter=letter, topic=topic)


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
        receipt=Receipt(entry.sequence, entry.digest),
    )
    mail_parties(contract, roles, key=f"notice:{entry.pk}", letter=letter)


def notify_others(member: Membership, entry: AuditEntry, subject: str, path: str) -> None:
    notify(member.contract, entry, set(Role) - {member.role}, subject=subject, path=path)
