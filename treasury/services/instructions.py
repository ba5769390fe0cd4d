"""The depositary bank gets a link to one signed instruction, and is told when that stops holding."""

import secrets
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.urls import reverse

from contracts.access import lock
from contracts.models import Contract
from contracts.roles import SIDES, Right
from contracts.services.documents import contract_document
from contracts.services.events import notify, record
from payments.models import Instalment
from payments.services.account import instalment_begin
from portal import clock
from portal.errors import ConflictError, RuleError
from portal.mail import Letter, mail_queue
from portal.models import User
from portal.numbers import format_centavos
from portal.text import token_digest
from treasury.models import Acknowledgement, Escrow, Instruction, InstructionLink, Withdrawal
from treasury.order import Payable, digest_of

LINK_LASTS = timedelta(days=90)
SETTLED = "O pagamento desta fatura já foi registrado."
CANCELLED = "A fatura foi cancelada ou recusada."
HELD = "O pagamento ficou retido, por falta de uma certidão válida."
CHANGED = "O valor a pagar, o credor ou uma das contas mudou."


def _essentials(payable: Payable, escrow: Escrow) -> dict[str, Any]:
    return payable.essentials() | {"escrow": {"bank": escrow.bank, "account": escrow.account}}


def instruction_digest(payable: Payable, escrow: Escrow) -> str:
    return digest_of([_essentials(payable, escrow), escrow.email])


def instruction_refusal(payable: Payable, escrow: Escrow | None) -> str:
    if not (escrow and escrow.email):
        return "Este contrato não tem conta vinculada registrada."
    if not payable.account:
        return (
            "A concessionária ainda não cadastrou a sua conta bancária. "
            "Peça que o faça, em Pagamentos › Retenções e contas."
        )
    if hold := payable.hold:
        return hold
    return (
        ""
        if payable.expected.credit > 0
        else "Só falta registrar as retenções: não há o que creditar."
    )


@transaction.atomic
def instruction_send(*, actor: User, instalment: Instalment, seen: str = "") -> Instruction:
    """While one holds, this sends its link again. `seen` is the digest of what the sender was shown."""
    member, instalment = instalment_begin(actor, instalment, Right.PAY)
    contract, payable, escrow = (
        member.contract,
        Payable.of(instalment),
        member.contract.escrows.last(),
    )
    if (refusal := instruction_refusal(payable, escrow)) or escrow is None:
        raise RuleError(refusal)
    digest = instruction_digest(payable, escrow)
    if seen not in ("", digest):
        raise ConflictError(f"{CHANGED} Abra a página de novo, e confira.")
    instructions_follow(contract)
    earlier = instalment.instructions.last()
    instruction = None if hasattr(earlier, "withdrawal") else earlier
    summary = (
        f"Instrução de pagamento de {format_centavos(payable.expected.credit)} "
        f"{'reenviada' if instruction else 'enviada'} ao banco depositário, {escrow.bank}."
    )
    entry = record(member, instalment, "instruction.sent", summary)
    if instruction is None:
        replaced = [each.document.printed_code for each in instalment.instructions.all()]
        content = _essentials(payable, escrow) | payable.circumstances()
        instruction = instalment.instructions.create(
            contract=contract,
            invoice=payable.invoice,
            escrow=escrow,
            digest=digest,
            credit_centavos=payable.expected.credit,
            byline=member.byline,
            recorded_date=payable.today,
            document=contract_document(
                contract,
                title=f"Instrução de pagamento: {instalment}",
                template="treasury/instruction_pdf.html",
                context=content | {"asked_by": member.byline, "replaced": replaced},
                supersedes=earlier.document if earlier else None,
            ),
        )
    paragraph = (
        "O poder concedente emitiu uma instrução de pagamento. Ela é paga uma só vez, "
        "ainda que este aviso se repita."
    )
    _mail_bank(instruction, f"instruction:{entry.pk}", "Instrução de pagamento", paragraph)
    notify(
        contract,
        entry,
        SIDES,
        subject=f"Instrução ao banco: {instalment}",
        path=instalment.get_absolute_url(),
    )
    return instruction


def _mail_bank(instruction: Instruction, key: str, subject: str, paragraph: str) -> None:
    token, code = secrets.token_urlsafe(32), instruction.document.printed_code
    instruction.links.create(token_sha256=token_digest(token), expires_at=clock.now() + LINK_LASTS)
    letter = Letter(
        subject=f"{subject}, código {code} ({instruction.contract.name})",
        paragraphs=[
            paragraph,
            f"O endereço abaixo é só do banco, e vale por {LINK_LASTS.days} dias.",
        ],
        path=reverse("instruction_for_bank", args=[token]),
        button="Abrir a instrução",
        is_secret=True,
    )
    mail_queue(key=key, recipients=[instruction.escrow.email], letter=letter)


def instruction_by_token(token: str) -> Instruction | None:
    links = InstructionLink.objects.filter(
        token_sha256=token_digest(token), expires_at__gt=clock.now()
    )
    link = links.select_related("instruction").first()
    return link.instruction if link else None


def why_withdrawn(instruction: Instruction) -> str:
    """Blank while it holds. It is right even before the sweep has told the bank."""
    if hasattr(instruction, "withdrawal"):
        return instruction.withdrawal.reason
    if instruction.invoice.cancelled_date:
        return CANCELLED
    try:
        payable = Payable.of(instruction.instalment)
    except ConflictError:
        return SETTLED
    if payable.missing_certificates:
        return HELD
    escrow = instruction.contract.escrows.last() or instruction.escrow
    return "" if instruction.digest == instruction_digest(payable, escrow) else CHANGED


def instructions_follow(contract: Contract) -> None:
    """The caller holds the contract's lock."""
    for instruction in contract.instructions.filter(withdrawal=None):
        if not (reason := why_withdrawn(instruction)):
            continue
        Withdrawal.objects.create(instruction=instruction, reason=reason)
        subject = "Instrução encerrada" if reason == SETTLED else "Não pague a instrução"
        paragraph = f"{reason} Se o banco ainda não executou esta instrução, não a execute."
        _mail_bank(instruction, f"withdrawal:{instruction.pk}", subject, paragraph)
        if reason != SETTLED:
            instalment = instruction.instalment
            summary = (
                f"{reason} A instrução ao banco ficou sem efeito, e ele foi avisado. Antes de "
                "enviar outra, confirme que ele não a pagou."
            )
            entry = record(contract, instalment, "instruction.withdrawn", summary)
            notify(
                contract,
                entry,
                SIDES,
                subject=f"Instrução sem efeito: {instalment}",
                path=instalment.get_absolute_url(),
            )


@transaction.atomic
def instruction_acknowledge(instruction: Instruction) -> None:
    contract = lock(instruction.contract_id)
    if Acknowledgement.objects.get_or_create(instruction=instruction)[1]:
        summary = f"O banco depositário confirmou que recebeu a instrução {instruction.document.printed_code}."
        record(contract, instruction.instalment, "instruction.received", summary)
