"""One person, one party: what somebody did for one party limits what they may do for another."""

from collections.abc import Iterable

from django.apps import apps

from contracts.models import Attachment, Contract, Membership
from contracts.roles import Role, role_phrase
from portal.errors import RuleError
from portal.models import AuditEntry, Subject, User


def former_roles(contract_id: int, user: User, role: str) -> list[str]:
    """The other parties for which the person has acted. Joining one is an act: it shows its drafts."""
    acts = AuditEntry.objects.filter(actor=user, scope=contract_id, role__in=set(Role) - {role})
    return list(acts.order_by("role").values_list("role", flat=True).distinct())


def require_one_side(member: Membership, subject: str) -> None:
    """No consent lets anyone act for two parties on the same matter."""
    for role in former_roles(member.contract_id, member.user, member.role):
        acts = AuditEntry.objects.filter(actor=member.user, scope=member.contract_id, role=role)
        files = Attachment.objects.filter(
            uploaded_by=member.user, contract=member.contract_id, role=role
        )
        touched = {
            *acts.values_list("subject", flat=True),
            *files.values_list("subject", flat=True),
        }
        if _matters([subject]) & _matters(touched):
            raise RuleError(
                f"{member.user.name} já atuou neste assunto {role_phrase(role, 'por')}, e não pode "
                f"atuar nele {role_phrase(member.role, 'por')}. Outra pessoa deve fazê-lo."
            )


def _matters(subjects: Iterable[str]) -> set[str]:
    """The subjects and all that they stem from: a dispute's payment, that payment's reports."""
    models = {m._meta.model_name: m for m in apps.get_models() if issubclass(m, Subject)}
    pending: list[Subject | None] = []
    for name, pk, *_ in (f"{subject}:".split(":") for subject in subjects):
        if name in models and pk.isdecimal():
            pending += models[name]._default_manager.filter(pk=pk)
    found = set()
    while pending:
        row = pending.pop()
        if row is None or isinstance(row, Contract) or row.subject in found:
            continue
        found.add(row.subject)
        for field in (*row._meta.fields, *row._meta.many_to_many):
            if field.related_model in models.values():
                related = getattr(row, field.name)
                pending += related.all() if field.many_to_many else [related]
    return found
