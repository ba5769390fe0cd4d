"""A person's CPF. Only its holder records it, since it also opens the account through gov.br."""

from django.db import IntegrityError, transaction

from contracts.access import lock
from contracts.roles import Role
from contracts.services.events import notify, record
from portal.audit import audit_record
from portal.cpf import format_cpf
from portal.errors import ConflictError, RuleError
from portal.models import INSTALLATION, AuditEntry, User


@transaction.atomic
def cpf_record(*, actor: User, cpf: str) -> None:
    try:
        with transaction.atomic():
            is_first = User.objects.filter(pk=actor.pk, cpf=None).update(cpf=cpf)
    except IntegrityError:
        raise RuleError(
            "Este CPF já está em outra conta. Se ele é seu, avise a administração do portal.", "cpf"
        ) from None
    if not is_first:
        raise ConflictError(
            "A sua conta já tem um CPF. Só a administração do portal pode retirá-lo."
        )
    actor.cpf = cpf
    _announce(actor, f"{actor.email} cadastrou o CPF {format_cpf(cpf)}.", is_own_act=True)


@transaction.atomic
def cpf_remove(user: User) -> str:
    """For the operator, when it was mistyped or is somebody else's."""
    assert user.cpf
    summary = f"O CPF {format_cpf(user.cpf)} foi retirado da conta {user.email} no servidor."
    User.objects.filter(pk=user.pk).update(cpf=None)
    _announce(user, summary, is_own_act=False)
    return summary


def _announce(user: User, summary: str, *, is_own_act: bool) -> None:
    """Nothing proves that a typed CPF is the typist's, so every party hears of it."""
    joined = AuditEntry.objects.filter(actor=user, action="member.added").values_list(
        "scope", flat=True
    )
    for scope in sorted(set(joined)):
        contract = lock(scope)
        member = contract.memberships.filter(user=user).first() if is_own_act else None
        entry = record(member or contract, contract, "member.identified", summary)
        notify(
            contract, entry, set(Role), subject="CPF de uma pessoa", path=contract.page("people")
        )
    audit_record(
        scope=INSTALLATION,
        subject=f"user:{user.pk}",
        action="user.cpf",
        summary=summary,
        actor=user if is_own_act else None,
    )
