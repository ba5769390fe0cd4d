"""What the Recife contract brought with it, and what became of that: the demonstration's tour."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

from contracts.basis import Basis
from contracts.models import Contract
from contracts.roles import Role
from demo.stage import Stage
from demo.stories.timeline import Timeline
from disputes.services.conflict import conflict_close
from onboarding.items import Item, Kind
from onboarding.services import opening_confirm
from payments.credits import charges_to_date
from payments.models import LedgerEntry
from payments.selectors import balance_of
from payments.services.payments import payment_record
from payments.terms import Terms
from portal.dates import format_date, format_period
from portal.numbers import format_centavos


def _opening(timeline: Timeline) -> list[Item]:
    at = timeline.month
    totals = {-12: 40_912_377_15, -11: 41_204_880_62, -10: 41_187_015_09}
    return [
        *(Item(kind=Kind.MONTH, month=at(n), centavos=total) for n, total in totals.items()),
        Item(
            kind=Kind.INVOICE,
            month=at(-11),
            centavos=totals[-11],
            reference="881 (fictícia)",
            day=at(-10).replace(day=5),
        ),
        Item(kind=Kind.DEBIT, centavos=18_400_00, reference="Resto de uma glosa (fictícia)"),
        Item(
            kind=Kind.CONFLICT,
            month=at(-12),
            centavos=148_512_00,
            reference="Limpeza do Terminal Barro (caso fictício)",
            day=at(-10).replace(day=20),
        ),
    ]


def tell(timeline: Timeline, stage: Callable[[], Stage]) -> None:
    def join() -> None:
        stage().propose_opening(Role.CONCESSIONAIRE, _opening(timeline))

    def confirm() -> None:
        opening_confirm(actor=stage().grantor, opening=stage().contract.openings.get())

    def pay_with_charges() -> None:
        contract, instalment = stage().contract, stage().instalment(timeline.month(-11))
        charges = charges_to_date(instalment, Terms(Basis(contract))).total
        payment_record(
            actor=stage().grantor,
            instalment=instalment,
            paid_date=contract.today(),
            credited=balance_of(instalment) + charges,
            reference="Aviso fictício, com os encargos",
        )

    def win_back() -> None:
        dispute = stage().contract.disputes.get(number=1)
        conflict_close(
            actor=stage().grantor,
            dispute=dispute,
            won=[dispute.items.get().pk],
            text="Sentença arbitral fictícia: a limpeza foi feita.",
            attachments=stage().file(Role.GRANTOR, "sentenca"),
        )

    first = timeline.month(-9)
    for days, step in ((2, join), (6, confirm), (19, pay_with_charges)):
        timeline.on(first + timedelta(days=days), step)
    timeline.after(timeline.month(-6), 25, win_back)
    timeline.on(timeline.ago(2), lambda: stage().lump_sum(-90_000_00, parts=3))


@dataclass
class Chapter:
    title: str
    text: str
    # Each a label and an address.
    links: list[tuple[str, str]]


def chapters(contract: Contract) -> list[Chapter]:
    """Every figure is read from the books."""
    opening = contract.openings.exclude(document=None).earliest("pk")
    payment = contract.payments.filter(instalment__is_opening=True).earliest("pk")
    update = contract.entries.filter(kind=LedgerEntry.Kind.UPDATE).earliest("pk")
    refund, statement = update.adjusts, update.landed_on
    assert opening.confirmed_date and payment.due_date and refund and statement
    return [
        Chapter(
            "Um contrato que chegou no meio da vida",
            f"Ele entrou no portal em {format_period(contract.first_month)}, com uma fatura vencida, um saldo "
            "a descontar e uma averiguação em curso. A concessionária preencheu a posição de abertura, "
            f"e o poder concedente a confirmou em {format_date(opening.confirmed_date)}.",
            [("Ver a posição de abertura", opening.get_absolute_url())],
        ),
        Chapter(
            "Um pagamento atrasado, com os seus encargos",
            f"Essa fatura venceu em {format_date(payment.due_date)}, antes do portal, e foi paga em "
            f"{format_date(payment.paid_date)}. O crédito, de {format_centavos(payment.centavos)}, já trouxe "
            f"{format_centavos(payment.charges_centavos)} de correção, multa e juros. Nada foi cobrado de novo.",
            [("Ver o pagamento e o cálculo dos encargos", payment.instalment.get_absolute_url())],
        ),
        Chapter(
            "Um desconto que voltou, atualizado",
            f"A concessionária venceu a averiguação. Os {format_centavos(refund.centavos)} descontados voltaram no "
            f"demonstrativo de {statement.instalment.period_text}, com {format_centavos(update.centavos)} "
            "do reajuste que houve no intervalo.",
            [
                ("Ver a contestação", refund.cause_url),
                ("Ver o demonstrativo", statement.get_absolute_url()),
            ],
        ),
        Chapter(
            "Tudo em uma só conta",
            "Cada lançamento diz a sua causa, o seu cálculo e o demonstrativo em que entrou.",
            [("Ver a conta corrente", contract.page("ledger"))],
        ),
    ]
