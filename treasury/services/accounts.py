"""Where the money goes, and where it comes from. A change to either is told at once."""

import re
from dataclasses import replace

from django.db import transaction

from contracts.access import begin
from contracts.models import Contract, Membership
from contracts.roles import SIDES, Right
from contracts.services.events import mail_parties, record
from contracts.terms import Term
from portal.errors import ConflictError, RuleError, require_text
from portal.mail import Letter
from portal.models import User
from portal.receipts import Receipt
from portal.text import one_line
from treasury.models import BankAccount, Escrow
from treasury.order import account_of, creditor_of
from treasury.services.instructions import instructions_follow

_DIGITS = {
    "branch": (r"[0-9]{1,5}(-[0-9X])?", "A agência tem até 5 algarismos, como 1234 ou 1234-5."),
    "number": (r"[0-9]{1,20}-[0-9A-Z]{1,2}", "Escreva a conta com o dígito, como 12345-6."),
}


@transaction.atomic
def bank_account_set(
    *, actor: User, contract: Contract, bank: str, branch: str, number: str
) -> BankAccount:
    member = begin(actor, contract.pk, Right.INVOICE)
    plain = {"branch": branch, "number": number}
    for name, (pattern, message) in _DIGITS.items():
        plain[name] = re.sub(r"[ .]", "", plain[name]).upper()
        if not re.fullmatch(pattern, plain[name]):
            raise RuleError(message, name)
    earlier = account_of(contract)
    account = BankAccount(
        contract=contract,
        holder=creditor_of(contract).cnpj,
        bank=one_line(require_text(bank, "Informe o banco.", "bank")),
        byline=member.byline,
        recorded_date=contract.today(),
        **plain,
    )
    if earlier and str(earlier) == str(account):
        raise RuleError("Esta já é a conta cadastrada.")
    account.save()
    summary = f"A conta bancária da concessionária passa a ser: {account}." + (
        f" Era: {earlier}." if earlier else ""
    )
    advice = "Antes de pagar nela, confirme-a com a concessionária por outro meio."
    subject = f"Conta bancária {'alterada' if earlier else 'cadastrada'}"
    _tell(
        member,
        "bank_account.set",
        Letter(subject, [summary, advice], contract.page("bank_account")),
    )
    return account


@transaction.atomic
def escrow_set(
    *,
    actor: User,
    contract: Contract,
    bank: str = "",
    account: str = "",
    email: str = "",
    guarantee_days: int | None = None,
    counts_business_days: bool = False,
    clause: str = "",
    seen: int | None = None,
) -> Escrow:
    """`seen` is how many records the contract had when the form was opened."""
    member = begin(actor, contract.pk, Right.CONFIGURE)
    if seen not in (None, contract.escrows.count()):
        raise ConflictError("Alguém alterou estes dados depois que você abriu a página.")
    depositary = {
        "bank": one_line(bank),
        "account": one_line(account),
        "email": email.strip().lower(),
    }
    for name, text in depositary.items():
        if not text and any(depositary.values()):
            raise RuleError(
                "Preencha o banco, a conta e o e-mail, ou deixe os três em branco.", name
            )
    escrow = contract.escrows.create(
        guarantee_days=guarantee_days,
        counts_business_days=counts_business_days,
        clause=one_line(clause),
        byline=member.byline,
        recorded_date=contract.today(),
        **depositary,
    )
    held = (
        f"{escrow.bank}, {escrow.account}; instruções para {escrow.email}"
        if escrow.email
        else "não há"
    )
    summary = f"Conta vinculada: {held}. Garantia: {guarantee_text(escrow)}."
    _tell(
        member,
        "escrow.set",
        Letter("Conta vinculada e garantia", [summary], contract.page("escrow")),
    )
    return escrow


def guarantee_text(escrow: Escrow) -> str:
    if escrow.guarantee_days is None:
        return "sem prazo registrado"
    if not escrow.guarantee_days:
        return "pode ser acionada no dia seguinte ao vencimento"
    length = Term(escrow.guarantee_days, escrow.counts_business_days, "").length
    return f"pode ser acionada após {length} de atraso"


def _tell(member: Membership, action: str, letter: Letter) -> None:
    """Its author's own party too: the act may be an intruder's."""
    contract = member.contract
    entry = record(member, contract, action, letter.paragraphs[0])
    letter = replace(
        letter,
        subject=f"{letter.subject} ({contract.name})",
        facts=[("Contrato", contract.name), ("Por", member.byline)],
        receipt=Receipt(entry.sequence, entry.digest),
        is_urgent=True,
    )
    mail_parties(contract, SIDES, key=f"notice:{entry.pk}", letter=letter)
    instructions_follow(contract)
