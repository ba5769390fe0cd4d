"""What a change to an index would do to each contract, found by making it and undoing it."""

from collections.abc import Callable

from django.db import transaction

from contracts.effects import measured
from contracts.models import Contract, Membership
from contracts.roles import Role
from portal.effects import Effect


def index_effect(member: Membership | None, act: Callable[[], object]) -> Effect:
    """With no member it is the installation's index, and the effect is on what each contract has issued."""
    if member and member.contract.is_active:
        return _tried(member, act)
    groups: dict[str, list[tuple[str, str]]] = {}
    for contract in () if member else Contract.objects.filter(is_active=True):
        effect = _tried(Membership(contract=contract, role=Role.AGENCY), act)
        groups |= {
            f"{contract.name}: {title.lower()}": rows for title, rows in effect.groups.items()
        }
    return Effect(groups)


@transaction.atomic
def _tried(member: Membership, act: Callable[[], object]) -> Effect:
    _, effect = measured(member, act)
    transaction.set_rollback(True)
    return effect
