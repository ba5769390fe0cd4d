"""Who may do what. Another contract's object is a 404; a missing right in one's own is a 403."""

from typing import Any, TypeVar

from django.core.exceptions import PermissionDenied
from django.db.models import Exists, Model, Q, QuerySet
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.utils import timezone

from contracts.models import Contract, ContractPermission, Membership
from contracts.navigation import contract_tabs
from contracts.roles import ADMINISTRATOR, RIGHTS, Right
from portal.accounts import SecondFactorRequired, has_second_factor, signed_in
from portal.models import Audience, User

Row = TypeVar("Row", bound=Model)


def authorize(user: User, contract_id: int, right: Right = Right.READ) -> Membership:
    """Only rights granted on this very contract count: being a superuser grants none."""
    granted = ContractPermission.objects.filter(
        user=user, content_object_id=contract_id, permission__codename=right
    )
    memberships = Membership.objects.select_related("contract").annotate(has_right=Exists(granted))
    member = memberships.filter(user=user, contract_id=contract_id).first()
    if member is None or not user.is_active:
        raise Http404
    if member.contract.requires_second_factor and not has_second_factor(user):
        raise SecondFactorRequired
    if not member.has_right:
        raise PermissionDenied
    member.user = user
    return member


def lock(contract_id: int) -> Contract:
    """Makes the contract's writers take turns. Read what you will change after calling it."""
    return Contract.objects.select_for_update(no_key=True).get(pk=contract_id)


def begin(user: User, contract_id: int, right: Right) -> Membership:
    """How every service starts, inside its transaction."""
    lock(contract_id)
    return authorize(user, contract_id, right)


def fetch(
    request: HttpRequest, rows: QuerySet[Row], pk: int, right: Right = Right.READ
) -> tuple[Row, Membership]:
    """A row that has a `contract`, and the user's place in that contract."""
    row: Any = get_object_or_404(rows, pk=pk)
    member = authorize(signed_in(request), row.contract_id, right)
    row.contract = member.contract
    return row, member


def visible_to(member: Membership) -> Q:
    """Filters rows that have an `audience` and the `role` that wrote them."""
    shared = [Audience.ALL]
    if Right.READ_SUBMITTED in RIGHTS[member.role]:
        shared.append(Audience.PARTIES)
    return Q(audience__in=shared) | Q(role=member.role)


def page_context(member: Membership, tab: str = "", **more: Any) -> dict[str, Any]:
    """`may` only decides which buttons to show; `authorize` is the guard."""
    timezone.activate(member.contract.time_zone)  # `portal.middleware` undoes it.
    may = {right.name.lower(): right in RIGHTS[member.role] for right in Right}
    may["configure"] |= member.role == ADMINISTRATOR and not member.contract.is_active
    return {
        "member": member,
        "contract": member.contract,
        "tab": tab,
        "tabs": contract_tabs(member),
        "may": may,
        **more,
    }


def authorize_setup(user: User, contract_id: int, right: Right = Right.READ) -> Membership:
    """For the pages about the contract itself, which the installation's administrator sees too.

    The administrator gets an unsaved membership, and configures only until the contract is active.
    """
    if not user.is_administrator:
        return authorize(user, contract_id, right)
    contract = get_object_or_404(Contract, pk=contract_id)
    if right != Right.READ and (contract.is_active or right != Right.CONFIGURE):
        raise PermissionDenied
    return Membership(contract=contract, user=user, role=ADMINISTRATOR)


def begin_setup(user: User, contract_id: int, right: Right = Right.CONFIGURE) -> Membership:
    lock(contract_id)
    return authorize_setup(user, contract_id, right)
