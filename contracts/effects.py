"""An act's whole effect is found by doing it: what is shown is what then happens."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import Any, NamedTuple, TypeVar

from django.conf import settings
from django.db import transaction
from django.http import HttpRequest
from django.utils.module_loading import import_string

from contracts.access import lock
from contracts.models import Membership
from contracts.roles import role_label
from contracts.selectors import open_deadlines
from portal.dates import format_date
from portal.effects import SEEN, Effect, Unconfirmed, UnseenEffectError
from portal.numbers import format_centavos

T = TypeVar("T")
Perform = Callable[[dict[str, Any]], str]
RULES, TERMS = "O que muda", "Prazos que mudam"


class Amount(NamedTuple):
    group: str
    label: str
    # A balance shows by how much it moved; anything else shows only when it appears.
    is_balance: bool = True


def _standing(member: Membership) -> tuple[dict[Amount, int], dict[int, tuple[str, date]]]:
    for step in settings.CONTRACT_SWEEP_STEPS:
        import_string(step)(lock(member.contract_id))
    terms = {
        row.pk: (f"{row.about}. {role_label(row.role)}: {row.action}", row.due_date)
        for row in open_deadlines().filter(contract=member.contract_id)
    }
    return import_string(settings.CONTRACT_AMOUNTS)(lock(member.contract_id), member.role), terms


@transaction.atomic
def measured(
    member: Membership, act: Callable[[], T], changes: Iterable[str] = ()
) -> tuple[T, Effect]:
    """Does the act, and whatever the sweep would do next."""
    amounts, terms = _standing(member)
    result = act()
    new_amounts, new_terms = _standing(member)
    rows = [(RULES, line, "") for line in changes]
    for amount, centavos in new_amounts.items():
        moved = centavos - amounts.get(amount, 0)
        if moved or not (amount.is_balance or amount in amounts):
            shown = format_centavos(moved, signed=amount.is_balance)
            rows.append((amount.group, amount.label, shown))
    rows += [
        (TERMS, label, f"de {format_date(terms[pk][1])} para {format_date(day)}")
        for pk, (label, day) in new_terms.items()
        if pk in terms and terms[pk][1] != day
    ]
    effect = Effect()
    for group, label, shown in rows:
        effect.groups.setdefault(group, []).append((label, shown))
    return result, effect


def previewed(
    request: HttpRequest,
    member: Membership,
    perform: Perform,
    changes: Callable[[], Iterable[str]] = tuple,
) -> Perform:
    """For `action_page`: an act that moves money or a term is shown first, and then confirmed."""
    if SEEN not in request.POST or not member.contract.is_active:
        return perform

    def perform_if_seen(data: dict[str, Any]) -> str:
        address, effect = measured(member, lambda: perform(data), changes())
        if effect.digest not in ("", request.POST[SEEN]):
            raise UnseenEffectError(effect)
        return address

    return perform_if_seen if request.POST[SEEN] else Unconfirmed(perform_if_seen)
