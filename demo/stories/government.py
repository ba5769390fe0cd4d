"""The government's side of two contracts: withholdings, accounts, empenhos and notes."""

from collections.abc import Callable
from datetime import date
from fractions import Fraction

from django.core.files.base import ContentFile

from contracts.services.attachments import attachments_keep, private_attachments
from demo.notes import note_for
from demo.stage import Stage
from demo.stories.timeline import Timeline
from payments.models import Instalment
from payments.nfse.note import Tax
from payments.services.account import statement_take_provisional
from payments.services.notes import invoice_send_notes, tax_rule_record
from treasury.budget import Budget
from treasury.services.accounts import bank_account_set, escrow_set
from treasury.services.commitments import commitment_add, commitment_move


def set_up(stage: Stage) -> None:
    contract, grantor = stage.contract, stage.grantor
    rates = {Tax.SERVICES: Fraction(5, 100)}
    tax_rule_record(
        actor=grantor,
        contract=contract,
        since_date=contract.today(),
        rates=rates,
        grounds="Lei fictícia",
    )
    bank_account_set(
        actor=stage.concessionaire,
        contract=contract,
        bank="000 Banco Fictício",
        branch="0001",
        number="12345-6",
    )


def pay_from_escrow(stage: Stage) -> None:
    escrow_set(
        actor=stage.grantor,
        contract=stage.contract,
        bank="Banco Depositário Fictício",
        account="Agência 0002, conta 98765-4",
        email="depositario@demo.test",
        guarantee_days=15,
        clause="Fictícia",
    )


def commit(timeline: Timeline, stage: Callable[[], Stage]) -> None:
    """Enough for the years gone by, and a little short of this one."""

    def record() -> None:
        own, today = stage(), timeline.today
        for year in range(own.contract.first_month.year, today.year + 1):
            commitment = commitment_add(
                actor=own.grantor,
                contract=own.contract,
                number=f"{year}NE000001",
                issued_date=date(year, 1, 1),
                centavos=10_000_000_00,
                appropriation="Dotação e fonte fictícias",
            )
            short = next(
                each.shortfall for each in Budget(own.contract).outlook() if each.year == year
            )
            millions = short // 1_000_000_00 + (1 if year < today.year else -5)
            if millions > 0:
                commitment_move(
                    actor=own.grantor,
                    commitment=commitment,
                    kind="reforco",
                    centavos=millions * 1_000_000_00,
                )

    timeline.on(timeline.today, record)


def invoice_by_unit(stage: Stage, instalment: Instalment) -> None:
    """One note for each unit."""
    statement = instalment.billed or statement_take_provisional(
        actor=stage.concessionaire, instalment=instalment
    )
    if statement.calculation is None or statement.adjustments:
        stage.invoice(stage.instalment(instalment.month, instalment.component))
        return
    rows = [row for section in statement.calculation.sheet["sections"] for row in section["rows"]]
    amounts = {
        row["label"]: sum(r["centavos"] for r in rows if r["label"] == row["label"]) for row in rows
    }
    files = [
        ContentFile(note_for(instalment, centavos, part), name=f"nota-ficticia-{part}.xml")
        for part, centavos in enumerate(filter(None, amounts.values()), start=1)
    ]
    member, subject = (
        stage.contract.memberships.get(user=stage.concessionaire),
        f"form:notas-{instalment.pk}",
    )
    attachments_keep(member, subject, add=files)
    if files:
        invoice_send_notes(
            actor=stage.concessionaire,
            instalment=instalment,
            attachments=list(private_attachments(member, subject)),
        )
