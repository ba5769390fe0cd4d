"""Every stated effect equals the entries that follow, plus the change in periods not yet billed."""

from contextlib import contextmanager

from tests.lives.checks import CORRECTING, books
from tests.lives.life import period_of
from tests.lives.model import change


def _unbilled_change(life, before, instalments, *, issued_only=False):
    """A period that has yet to end counts once something that it reads is measured."""
    total, after = 0, life.model
    opened = set(map(period_of, instalments))
    billed = {period_of(instalment) for instalment in instalments if instalment.billed}
    for period in {*before.periods(), *after.periods()} - billed:
        read = before.inputs(*period) | after.inputs(*period)
        is_known = period in opened or read & after.measured.keys()
        if is_known and not (issued_only and read & life.declared):
            total += change(before, after, period)
    return total


def _withheld(life):
    held = books(life)
    return sum(
        life.model.worth(*period_of(instalment)) - held[instalment.pk]
        for instalment in life.billed()
        if instalment.pk in life.withheld
    )


def _parts_to_come(life, lump):
    """A lump sum enters the ledger a part at a time."""
    total = life.lump_sums[lump.subject]
    total = 0 if total is None else total + life.reviews.get(lump.subject, 0)
    return total - sum(entry.centavos for entry in lump.entries.all())


@contextmanager
def ruling_effect(life, dispute, field=None):
    """Around an act in a dispute and the same act in the model. With no `field`, it moves nothing."""
    life.catch_up()
    before, last, instalments = life.model.copy(), life.last_entry(), life.instalments()
    waiting = _parts_to_come(life, dispute.lump_sum) if dispute.lump_sum else _withheld(life)
    yield
    dispute.refresh_from_db()
    entries = life.entries_after(last)
    life.ruled_entries.update(entry.pk for entry in entries)
    if dispute.lump_sum:
        entries = [entry for entry in entries if entry.lump_sum_id == dispute.lump_sum_id]
        to_come = _parts_to_come(life, dispute.lump_sum) - waiting
    else:
        entries = [entry for entry in entries if entry.kind in (*CORRECTING, "revisao")]
        causes = {(entry.cause_kind, entry.cause_id) for entry in entries}
        assert causes <= {("dispute", dispute.pk)}, (
            f"{dispute} made entries in the name of {causes}"
        )
        to_come = _unbilled_change(life, before, instalments) + _withheld(life) - waiting
    stated = getattr(dispute, field) if field else 0
    entered = sum(entry.centavos for entry in entries)
    assert stated == entered + to_come, (
        f"{dispute} states {stated}; {entered} was entered, and {to_come} is to come"
    )


def _accruing(life, model, rules):
    return sum(bill.accruing(model, rules.rates, life.today) for bill in life.bills.values())


def amend(life, model_before, rules_before, facts, since=None):
    """Records an amendment that the model already has."""
    life.catch_up()
    last, instalments = life.last_entry(), life.instalments()
    billed = {instalment.pk for instalment in instalments if instalment.billed}
    pending = set(life.contract.entries.filter(landing=None).values_list("pk", flat=True))
    stated = life.world.amend(*facts, effective_from=since).differences
    labels = {row["label"] for row in stated}

    def follows_a_new_statement(entry):
        """Any statement brings the next part of a lump sum, and updates the refunds that it bears."""
        if entry.kind in CORRECTING:
            return entry.instalment_id not in billed
        if entry.kind == "atualizacao":
            return entry.adjusts_id in pending or entry.adjusts_id > last
        return entry.lump_sum_id and entry.label not in labels

    entered = sum(e.centavos for e in life.entries_after(last) if not follows_a_new_statement(e))
    # The agency reads amendments, so they leave out totals that were only declared.
    to_come = _unbilled_change(life, model_before, instalments, issued_only=True)
    to_come += _accruing(life, life.model, life.rules) - _accruing(life, model_before, rules_before)
    assert sum(row["centavos"] for row in stated) == entered + to_come, (
        f"the amendment states {stated}; {entered} was entered, and {to_come} is to come"
    )
