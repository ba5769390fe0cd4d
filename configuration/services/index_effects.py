"""What a change to an index would do to each contract, found by making it and undoing it."""

from collections.abc import Callable

from contracts.effects import measured
from contracts.models import Contract, Membership
from contracts.roles import Role
from portal.effects import Effect
from portal.rehearsal import rehearsal


def index_effect(member: Membership | None, act: Callable[[], object]) -> Effect:
    """With no member it is the installation's index, and the effect is on what each contract has issued."""
    if member and member.contract.is_active:
        return _tried(member, act)
    groups: dict[str, list[tuple[str, str]]] = {}
    if member is None:
        with rehearsal():  # One private copy serves them all.
            for contract in Contract.objects.filter(is_active=True):
                effect = _tried(Membership(contract=contract, role=Role.AGENCY), act)
                for title, rows in effect.groups.items():
                    groups[f"{contract.name}: {title.lower()}"] = rows
    return Effect(groups)


@rehearsal()
def _tried(member: Membership, act: Callable[[], object]) -> Effect:
    return measured(member, act)[1]
