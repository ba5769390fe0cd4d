"""What must hold after every step of a life, and once all is settled."""

from collections import Counter

from contracts.engine.casefile import read_case_text
from contracts.engine.statement import calculate
from contracts.selectors import open_deadlines
from payments.models import Landing
from payments.selectors import account_of
from portal.models import AuditEntry, Document, OutboxMessage
from tests.lives.life import period_of
from tests.lives.model import last_day, later, review

CORRECTING = ("diferenca", "acerto", "desconto", "devolucao")
CHARGES, PREPAID = ("correcao", "multa", "juros"), ("encargos_pagos", "pago_a_maior")


def entered(life, kinds):
    """By instalment."""
    found = Counter()
    rows = life.contract.entries.filter(kind__in=kinds)
    for pk, centavos in rows.values_list("instalment", "centavos"):
        found[pk] += centavos
    return found


def books(life):
    """By instalment: what it billed, and every correction since."""
    found = entered(life, CORRECTING)
    found.update(
        dict(
            life.contract.statements.exclude(base_centavos=0).values_list(
                "instalment", "base_centavos"
            )
        )
    )
    return found


def books_add_up(life):
    statements = life.contract.statements.values_list(
        "pk", "number", "base_centavos", "payable_centavos"
    )
    landed, bases = Counter(), 0
    for pk, centavos in Landing.objects.values_list("statement", "entry__centavos"):
        landed[pk] += centavos
    for position, (pk, number, base, payable) in enumerate(statements, 1):
        assert number == position, "statements are numbered without a gap"
        assert payable == base + landed[pk], f"statement {number} is not its base plus its entries"
        bases += base
    account, entries = account_of(life.contract), life.world.entries()
    assert account.payable + account.pending == bases + sum(centavos for _, centavos in entries)
    assert sum(centavos for kind, centavos in entries if kind == "transporte") == 0


def books_match_the_model(life):
    held, charges, prepaid = books(life), entered(life, CHARGES), entered(life, PREPAID)
    undecided = set(life.contract.disputes.filter(state="aberta").values_list("pk", flat=True))
    for instalment in life.billed():
        pk, bill = instalment.pk, life.bill(instalment)
        worth = life.model.worth(*period_of(instalment)) if instalment.is_calculated else 0
        withheld, disputes = life.withheld.get(pk, (0, ()))
        least = worth - withheld if undecided.intersection(disputes) else worth
        assert least <= held[pk] <= worth, (
            f"{instalment} is worth {worth}; the books hold {held[pk]}"
        )
        owed = bill.charges(life.model, life.rules.rates)
        assert charges[pk] == owed, f"late charges of {instalment}: {charges[pk]}, for {owed}"
        assert -prepaid[pk] == bill.excess, (
            f"paid beyond {instalment}: {bill.excess}, and {-prepaid[pk]} recovered"
        )


def nothing_issued_changes(life):
    contract = life.contract
    for rows in (
        Document.objects.values_list("pk", "title", "context", "embedded"),
        contract.statements.values_list(),
        contract.entries.values_list(),
        contract.payments.values_list(),
        Landing.objects.values_list(),
    ):
        now, known = {row[0]: row for row in rows}, life.issued.get(rows.model, {})
        changed = [pk for pk, row in known.items() if now.get(pk) != row]
        assert not changed, f"{rows.model.__name__} {changed} changed after it was issued"
        life.issued[rows.model] = now


def second_sweep_does_nothing(life):
    def state():
        contract = life.contract
        counted = contract.entries, contract.statements, AuditEntry.objects, OutboxMessage.objects
        terms = contract.deadlines.order_by("pk").values_list("key", "due_date", "closed_date")
        return [rows.count() for rows in counted], list(terms)

    before = state()
    life.world.sweep()
    assert state() == before, "a second sweep did something"


def someone_has_a_next_step(life):
    contract = life.contract
    running = [row for row in open_deadlines().filter(contract=contract) if row.is_running]
    has_step = {row.owner for row in running}
    unsettled = list(contract.disputes.filter(state__in=["aberta", "averiguacao"]))
    for dispute in unsettled:
        assert dispute.subject in has_step, f"{dispute} ({dispute.state}) is nobody's task"
    in_dispute = {dispute.target.subject for dispute in unsettled}
    for lump in contract.lump_sums.filter(state__in=["notificado", "contestado"]):
        assert lump.subject in has_step | in_dispute, f"{lump} is nobody's task"
    awaited = life.reports()
    for report in awaited:
        is_early = life.today <= report.end_date
        assert is_early or report.subject in has_step | in_dispute, f"{report} is nobody's task"
    unbilled = unpaid = False
    for instalment in life.instalments():
        if instalment.billed and life.bill(instalment).balance:
            unpaid = True
            assert instalment.subject in has_step, f"the balance of {instalment} is nobody's task"
        elif not instalment.final and life.model.lines(*period_of(instalment)):
            unbilled |= not instalment.billed
            assert set(instalment.reports.all()) & set(awaited), f"{instalment} waits for nothing"
    # An entry waits for a statement, and the 90 days for the payment that bears the loss.
    is_more_to_bill = unbilled or any(
        life.today <= last_day(later(month, 11 * (component == "anual")))
        for component, month in life.model.periods()
    )
    assert is_more_to_bill or not account_of(contract).pending, "an entry has nowhere to land"
    for dispute in contract.disputes.filter(state="decidida"):
        assert dispute.subject in has_step or unpaid or is_more_to_bill, (
            f"the 90 days of {dispute} wait for a payment that will never come"
        )


def _matter(entry):
    """Entries of one matter give back what the earlier ones took."""
    if entry.kind in CORRECTING:
        return entry.cause_kind == "dispute" and ("dispute", entry.cause_id, entry.instalment_id)
    if entry.lump_sum_id:
        return "lump sum", entry.lump_sum_id, entry.part
    return entry.kind == "revisao" and ("entry", entry.adjusts_id)


def _updates(life, entries):
    """By entry, what the model adds to each credit that a ruling gave."""
    found, deducted = {}, {}
    for entry in entries:
        matter, month = _matter(entry), entry.landing.statement.instalment.month
        if matter and entry.centavos < 0:
            deducted.setdefault(matter, month)
        elif matter and entry.kind in CORRECTING:
            found[entry.pk] = entry.centavos, deducted.get(matter, entry.instalment.month), month
        elif entry.kind == "revisao" and (entry.lump_sum_id or entry.pk in life.ruled_entries):
            start = deducted.get(matter)
            if not start and entry.adjusts and entry.adjusts.centavos < 0:
                start = entry.adjusts.landing.statement.instalment.month
            found[entry.pk] = entry.centavos, start or month, month
    return Counter({pk: life.model.update(*refund) for pk, refund in found.items()})


def _reviews(life, entries):
    """A ruling on an entry follows what later entries of the same matter leave of it."""

    def matter(entry):
        if entry.kind in CORRECTING:
            return entry.instalment_id, entry.cause_kind
        if entry.lump_sum_id:
            return entry.lump_sum_id, entry.part
        return entry.instalment_id, entry.kind, entry.adjusts_id

    return sum(
        review(
            entry.centavos,
            life.reviews[entry.subject],
            sum(e.centavos for e in entries if e.pk > entry.pk and matter(e) == matter(entry)),
        )
        for entry in entries
        if entry.subject in life.reviews
    )


def all_is_billed(life):
    contract, bills = life.contract, life.bills.values()
    assert not contract.entries.filter(landing=None), "an entry never landed"
    assert not contract.instalments.filter(is_closed=False), "an instalment never closed"
    entries = list(contract.entries.select_related("landing__statement__instalment", "instalment"))
    updates, updated = _updates(life, entries), Counter()
    for entry in entries:
        updated[entry.adjusts_id] += entry.centavos * (entry.kind == "atualizacao")
    assert updated == updates, f"refunds were updated by {+updated}, for {+updates}"
    lumps = {subject: amount for subject, amount in life.lump_sums.items() if amount is not None}
    owed = {
        "worth": life.model.principal(),
        "charges": sum(bill.charges(life.model, life.rules.rates) for bill in bills),
        "updates": updates.total(),
        "lump sums": sum(amount + life.reviews.get(key, 0) for key, amount in lumps.items()),
        "reviews": _reviews(life, entries),
    }
    account = account_of(contract)
    # A set-off is billed twice: on its own negative statement, and on the one that bears it.
    billed = account.payable + sum(bill.set_off + bill.excess for bill in bills)
    assert billed == sum(owed.values()), f"{billed} was billed, for {owed}"
    assert account.paid == billed, f"{account.paid} was paid, for {billed}"
    life.seen.update(f"entry: {kind}" for kind in {entry.kind for entry in entries})


def case_files_recompute(life):
    for statement in life.contract.statements.exclude(calculation=None).select_related("document"):
        case = read_case_text(statement.document.embedded["caso.json"])
        assert calculate(case).payable * 100 == statement.payable_centavos, f"{statement}"
