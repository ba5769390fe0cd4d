"""Invoices, credits and lump sums."""

from datetime import timedelta

from contracts.basis import Basis
from contracts.selectors import open_deadlines
from contracts.services.extensions import extension_consent, extension_request
from payments.services.invoices import invoice_reject
from payments.services.lump_sums import lump_sum_accept, lump_sum_cancel
from payments.services.payments import payment_record, payment_reverse
from payments.services.set_off import balance_set_off, set_off_refusal
from tests.lives.life import Move
from tests.lives.model import later
from tests.lives.model_bills import Credit, Invoice


def moves(life):
    for instalment in life.billed():
        bill, args = life.bill(instalment), (instalment,)
        if bill.balance and bill.payable < 0:
            weight = 0.3 if life.neglects(("pay", instalment.pk), 0.5) else 5
            yield Move("pay back", weight, pay, args, True)
            if not set_off_refusal(instalment, Basis(life.contract)):
                yield Move("set off", 3, set_off, args)
        elif bill.balance and not bill.is_invoiced:
            yield Move("invoice", 12, invoice, args, True)
        elif bill.balance and life.today >= bill.not_before:
            yield from _payments(life, bill, instalment)
        elif bill.is_invoiced and not bill.balance:
            yield Move("pay twice", 0.3, pay_twice, args)
        if bill.is_invoiced and not bill.standing:
            yield Move("reject invoice", 0.5, reject, args)
    for pk, credit in life.credits.items():
        if not (credit.is_reversed or credit.is_netted):
            yield Move("reverse", 0.5, reverse, (pk,))


def _payments(life, bill, instalment):
    args, is_late = (instalment,), bool(bill.late_days(life.model, life.today))
    if life.today <= bill.due(life.model) and life.neglects(("pay", instalment.pk), 0.6):
        return
    yield Move("pay late" if is_late else "pay", 4, pay, args, True)
    yield Move("pay part", 1.5, pay_part, args)
    yield Move("overpay", 0.5, overpay, args)
    if is_late:
        yield Move("pay with charges", 3, pay_with_charges, args)


def invoice(life, instalment):
    bill = life.bill(instalment)
    life.world.invoice(instalment)
    if not bill.invoices:
        bill.rules = life.rules
        if instalment.invoices.get().is_deferred:
            bill.not_before = later(life.today, 1)
    bill.invoices.append(Invoice(life.today))


def reject(life, instalment):
    standing = instalment.invoices.get(cancelled_date=None)
    invoice_reject(
        actor=life.world.grantor, instalment=instalment, invoice_id=standing.pk, reason="CNPJ"
    )
    life.bill(instalment).invoices[-1].rejected = life.today


def _credit(life, instalment, centavos, *, reason="", may_be_earlier=True):
    bill, day = life.bill(instalment), life.today
    if may_be_earlier and bill.invoices and life.happens(0.3):
        # A credit is often recorded days after it was made, and not in order.
        day -= timedelta(days=life.chance.randrange(1, 12))
        day = max(day, bill.invoices[-1].received, min(bill.not_before, life.today))
    tax = centavos * life.chance.choice([0, 5]) // 100
    life.note(f"  {centavos} on {day}")
    payment = payment_record(
        actor=life.world.grantor,
        instalment=instalment,
        paid_date=day,
        credited=centavos - tax,
        withheld={"ISS": tax},
        reference="Aviso",
        irregular_reason=reason,
    )
    life.credits[payment.pk] = Credit(day, centavos, bill.late_days(life.model, day))
    bill.credits.append(life.credits[payment.pk])
    if bill.invoices:
        due = bill.due(life.model)
        assert payment.due_date == due, f"{instalment} fell due on {payment.due_date}, for {due}"
        if day > payment.due_date and bill.rules != life.rules:
            life.note("  under rules that have changed", "default outlives its rules")
    return payment


def pay(life, instalment):
    _credit(life, instalment, life.bill(instalment).balance)


def pay_part(life, instalment):
    _credit(life, instalment, life.bill(instalment).balance // life.chance.choice([2, 3, 7]) or 1)


def pay_with_charges(life, instalment):
    """Clause 10's credit is a regular one, so it needs no reason."""
    bill = life.bill(instalment)
    charges = bill.accruing(life.model, life.rules.rates, life.today)
    _credit(life, instalment, bill.balance + charges, may_be_earlier=False)


def overpay(life, instalment):
    centavos = life.bill(instalment).balance + life.chance.randrange(1, 300_000_00)
    _credit(life, instalment, centavos, reason="Valor digitado errado")


def pay_twice(life, instalment):
    _credit(life, instalment, life.bill(instalment).payable, reason="Ordem bancária repetida")


def reverse(life, pk):
    payment = life.contract.payments.get(pk=pk)
    payment_reverse(actor=life.world.grantor, payment=payment, reason="Registro errado")
    life.credits[pk].is_reversed = True


def set_off(life, instalment):
    """From the next statement or, with none to come, from the unpaid ones."""
    last = life.last_entry()
    balance_set_off(actor=life.world.grantor, instalment=instalment)
    if any(entry.kind == "compensacao" for entry in life.entries_after(last)):
        life.bill(instalment).set_off += life.bill(instalment).balance


def lump_sum_moves(life):
    if len(life.lump_sums) < 3:
        yield Move("lump sum", 0.8, notify)
    for lump in life.contract.lump_sums.order_by("pk"):
        if lump.state == "notificado":
            yield Move("accept lump sum", 0.5, accept, (lump,))
        if lump.state == "vigente" and lump.kind == "multa_contratual":
            yield Move("lift fine", 0.1, lift, (lump,))


def notify(life):
    kind, sign = life.chance.choice(
        [("multa_contratual", -1)] * 2 + [("acordo", 1), ("acordo", -1)]
    )
    centavos, parts = (
        sign * life.chance.randrange(100_00, 200_000_00),
        life.chance.choice([1, 3, 7]),
    )
    life.note(f"  {kind} of {centavos} in {parts}", *["lump sum in parts"] * (parts > 1))
    life.lump_sums[life.world.lump_sum(centavos, kind=kind, parts=parts).subject] = centavos


def accept(life, lump):
    lump_sum_accept(actor=life.world.concessionaire, lump=lump)


def lift(life, lump):
    lump_sum_cancel(actor=life.world.grantor, lump=lump, reason="Multa relevada")
    life.lump_sums[lump.subject] = None


def term_moves(life):
    rows = open_deadlines().filter(contract=life.contract).order_by("pk")
    if rows := [row for row in rows if row.is_negotiable]:
        yield Move("extend a term", 0.5, extend, (life.chance.choice(rows),))


def extend(life, deadline):
    until = max(deadline.due_date, life.today) + timedelta(days=life.chance.randrange(1, 15))
    life.note(f"  {deadline.about}: {deadline.action}, to {until}")
    extension = extension_request(
        actor=life.world.grantor, deadline=deadline, until=until, reason="Acordo"
    )
    extension_consent(actor=life.world.concessionaire, extension=extension, consents=True)
    if deadline.key.startswith("pagamento:"):
        life.bills[int(deadline.owner.partition(":")[2])].agreed_due = extension.due_date
