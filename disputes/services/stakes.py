"""The amounts that an unsettled dispute states follow the contract: another ruling may have taken them."""

from contextlib import suppress

from django.db.models import Sum

from contracts.basis import Basis
from contracts.models import Contract
from contracts.services.events import record
from disputes.items import AnyTarget, effects_in_turn, target_of
from disputes.models import Dispute
from portal.errors import RuleError
from portal.numbers import format_centavos


def contract_state(basis: Basis) -> str:
    revisions = basis.contract.reports.aggregate(total=Sum("revision"))["total"]
    return f"{basis.last_fact_id} {basis.indices.last_id} {revisions}"


def stakes_restate(contract: Contract) -> None:
    """The caller holds the contract's lock."""
    live = list(contract.disputes.filter(state__in=Dispute.LIVE))
    if not live:
        return
    basis = Basis(contract)
    state = contract_state(basis)
    for dispute in live:
        if dispute.stated_with == state and (dispute.report_id or dispute.instalment_id):
            continue
        before = dispute.open_centavos
        with suppress(RuleError):  # Later facts left the claim with no result.
            stake_restate(dispute, target_of(dispute.target, basis))
        dispute.stated_with = state
        dispute.save(update_fields=["stated_with", "stake_centavos", "denied_centavos"])
        if dispute.open_centavos != before:
            summary = (
                f"Com o que foi medido ou registrado desde então, o valor em disputa passou de "
                f"{format_centavos(before)} para {format_centavos(dispute.open_centavos)}."
            )
            record(contract, dispute, "dispute.restated", summary)


def stake_restate(dispute: Dispute, target: AnyTarget) -> None:
    """Saves the items, and leaves the dispute to the caller. Raises RuleError."""
    items = list(dispute.items.all())
    if dispute.decided_date:
        dispute.denied_centavos = target.stake([item.defended for item in items if item.was_lost])
        return
    claimed = [item.claimed for item in items]
    dispute.stake_centavos = target.stake(claimed)
    for item, effect in zip(items, effects_in_turn(target, claimed), strict=True):
        item.effect_centavos = effect
        item.save(update_fields=["effect_centavos"])


def joint_stake(dispute: Dispute) -> tuple[list[Dispute], int] | None:
    """The other open disputes of its period, and the effect of all, where that is not their sum."""
    rows = dispute.contract.disputes.filter(state=Dispute.State.OPEN, month=dispute.month)
    together = list(rows.exclude(report=None, instalment=None).order_by("number"))
    if dispute not in together or len(together) < 2:
        return None
    claimed = [item.claimed for each in together for item in each.items.all()]
    try:
        joint = target_of(dispute.target).stake(claimed)
    except RuleError:
        return None
    if joint == sum(each.stake_centavos for each in together):
        return None
    return [each for each in together if each != dispute], joint
