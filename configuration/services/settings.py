"""Settings that shape the workflow, as opposed to facts that shape the amounts."""

import hashlib
import json
from typing import Any

from django.db import transaction

from contracts.access import begin_setup
from contracts.models import Contract
from contracts.services.calendars import calendar_fill
from contracts.services.events import notify_others, record
from payments.services.account import account_refresh
from portal.accounts import has_second_factor
from portal.errors import ConflictError, RuleError
from portal.models import User

FIXED_ONCE_ACTIVE = ("first_month", "calendar_name", "optional_days", "time_zone", "is_fictitious")
SETTINGS = (
    "name",
    "number",
    "terms",
    "options",
    "silence_homologates",
    "requires_second_factor",
    *FIXED_ONCE_ACTIVE,
)


def settings_digest(contract: Contract) -> str:
    content = json.dumps(
        [getattr(contract, name) for name in SETTINGS], default=str, sort_keys=True
    )
    return hashlib.sha256(content.encode()).hexdigest()


@transaction.atomic
def settings_change(
    *,
    actor: User,
    contract: Contract,
    values: dict[str, Any],
    lines: list[str],
    seen: str | None = None,
) -> None:
    """`lines` say what changed, for the record. `seen` is the digest that the actor's page had."""
    member = begin_setup(actor, contract.pk)
    contract = member.contract
    if seen not in (None, settings_digest(contract)):
        raise ConflictError(
            "Outra pessoa alterou o contrato depois que você abriu a página. Abra-a de novo e confira."
        )
    changed = {
        name: value
        for name, value in values.items()
        if name in SETTINGS and value != getattr(contract, name)
    }
    if contract.is_active and changed.keys() & set(FIXED_ONCE_ACTIVE):
        raise RuleError(
            "O primeiro mês, o calendário de partida e o fuso não mudam em um contrato ativo."
        )
    if (
        changed.get("requires_second_factor")
        and not actor.is_administrator
        and not has_second_factor(actor)
    ):
        raise RuleError(
            "Ative antes o seu próprio segundo fator, em “Minha conta”.", "requires_second_factor"
        )
    if not changed:
        raise RuleError("Nada mudou em relação ao que está registrado.")
    if contract.is_active:
        account_refresh(contract)  # Whatever has begun does so under the old rules.
    for name, value in changed.items():
        setattr(contract, name, value)
    contract.save()
    if changed.keys() & {"calendar_name", "optional_days", "first_month"}:
        calendar_fill(contract, keep_days="calendar_name" not in changed)
    entry = record(member, contract, "contract.settings", "; ".join(lines) + ".")
    if contract.is_active:
        notify_others(
            member, entry, "Regras do contrato alteradas", contract.page("contract_terms")
        )
        account_refresh(contract)
