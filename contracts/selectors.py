from collections.abc import Iterable
from datetime import date
from typing import TypeVar

from django.db.models import F, Q, QuerySet
from guardian.shortcuts import get_objects_for_user

from contracts.access import visible_to
from contracts.calendars import Calendar
from contracts.models import Attachment, Contract, Deadline, Extension, Membership
from contracts.roles import Right, Role, role_label
from portal.accounts import has_second_factor
from portal.models import AuditEntry, Subject, User

Row = TypeVar("Row", bound=Subject)


def contracts_of(user: User) -> QuerySet[Contract]:
    found: QuerySet[Contract] = get_objects_for_user(
        user,
        Right.READ,
        Contract,
        use_groups=False,
        with_superuser=False,
        accept_global_perms=False,
    )
    return found if has_second_factor(user) else found.filter(requires_second_factor=False)


def calendar_of(contract: Contract, known_before: date = date.max) -> Calendar:
    return Calendar(closed_days_of(contract, known_before))


def closed_days_of(contract: Contract, known_before: date = date.max) -> set[date]:
    in_time = Q(added_date__lte=F("date"), added_date__lt=known_before)
    counted = contract.closed_days.filter(Q(added_date=None) | in_time)
    return set(counted.values_list("date", flat=True))


def open_deadlines() -> QuerySet[Deadline]:
    return Deadline.objects.filter(closed_date=None).select_related("contract")


def deadlines_for(user: User, contract_ids: Iterable[int]) -> tuple[list[Deadline], list[Deadline]]:
    """What the user must do now, and where another party of theirs is overdue."""
    roles = dict(
        user.memberships.filter(contract__in=list(contract_ids)).values_list("contract_id", "role")
    )
    running = [d for d in open_deadlines().filter(contract__in=list(roles)) if d.is_running]
    own = [d for d in running if d.role == roles[d.contract_id]]
    others = [d for d in running if roles[d.contract_id] not in (d.role, Role.AGENCY)]
    return own, [deadline for deadline in others if deadline.is_overdue]


def running_deadlines(*owners: str) -> list[Deadline]:
    return [
        deadline for deadline in open_deadlines().filter(owner__in=owners) if deadline.is_running
    ]


def is_overdue(about: Subject, role: str) -> bool:
    """Whether this party has let a term on it pass."""
    return any(row.role == role and row.is_overdue for row in running_deadlines(about.subject))


def with_deadlines(rows: Iterable[Row]) -> list[tuple[Row, list[Deadline]]]:
    """Each row of a list with whose turn it is, in one query."""
    listed = list(rows)
    running = running_deadlines(*(row.subject for row in listed))
    return [
        (row, [deadline for deadline in running if deadline.owner == row.subject]) for row in listed
    ]


def deadline_of(owner: str, key: str) -> Deadline | None:
    return Deadline.objects.select_related("contract").filter(owner=owner, key=key).first()


def agreed_due(owner: str, step: str) -> date:
    """The latest day granted by agreement to a step, whatever its deadline's key has become."""
    granted = Extension.objects.filter(owner=owner, deadline_key__startswith=step)
    days = granted.exclude(granted_date=None).values_list("due_date", flat=True)
    return max(days, default=date.min)


def history_of(member: Membership, subjects: Iterable[str]) -> list[AuditEntry]:
    entries = AuditEntry.objects.filter(visible_to(member), scope=member.contract_id)
    return list(entries.filter(subject__in=list(subjects)).order_by("-sequence"))


def attachments_of(member: Membership, *subjects: str) -> list[Attachment]:
    found = Attachment.objects.filter(visible_to(member), contract=member.contract)
    return list(found.filter(subject__in=subjects).select_related("file"))


def parties_of(contract: Contract) -> list[dict[str, str]]:
    """As plain data, for a document to keep its own copy."""
    parties = {
        party.role: party.organisation for party in contract.parties.select_related("organisation")
    }
    return [
        {"role": role_label(role), "name": parties[role].name, "cnpj": parties[role].cnpj}
        for role in Role
        if role in parties
    ]


def addresses_of(contract: Contract, roles: Iterable[str]) -> list[str]:
    members = contract.memberships.filter(role__in=list(roles), user__is_active=True)
    return list(members.order_by("pk").values_list("user__email", flat=True))
