"""An invoice made of electronic notes, and the rules that they are checked against."""

from collections.abc import Mapping, Sequence
from datetime import date
from fractions import Fraction

from django.db import transaction

from contracts.access import begin
from contracts.basis import Basis
from contracts.models import Attachment, Contract, Membership
from contracts.roles import Right, Role
from contracts.services.attachments import attachments_share
from contracts.services.contracts import clean_cnpj
from contracts.services.events import notify, notify_others, record
from payments.models import Instalment, Invoice, TaxRule
from payments.models.taxes import note_content
from payments.nfse.checking import Finding, TaxTerms, Weight
from payments.nfse.note import Reading, Tax
from payments.note_review import Reviewed, notes_among, notes_review, told
from payments.selectors import invoice_of
from payments.services.account import instalment_begin
from payments.services.invoices import invoice_send, invoicing_refusal
from payments.taxes import expected_credit, standing_notes
from payments.terms import Terms
from portal.dates import format_date
from portal.errors import ConflictError, RuleError
from portal.models import User
from portal.numbers import decimal_text, format_centavos, format_percent
from portal.text import listed

NO_NOTE = "Anexe o XML da nota."
EXPLAIN = "Corrija a nota ou, se ela está certa assim, explique abaixo. O poder concedente pode recusá-la."


@transaction.atomic
def invoice_send_notes(
    *,
    actor: User,
    instalment: Instalment,
    attachments: Sequence[Attachment],
    explanation: str = "",
    proofs: Sequence[str] = (),
    number: str = "",
    centavos: int | None = None,
) -> Invoice:
    """`number` and `centavos` are what the sender also typed, if anything."""
    member, instalment = instalment_begin(actor, instalment, Right.INVOICE)
    if (
        refusal := invoicing_refusal(instalment, Terms(Basis(member.contract)))
    ) or not instalment.billed:
        raise ConflictError(refusal)
    files = notes_among(attachments)
    if not files.notes:
        raise RuleError("\n".join(files.faults) or NO_NOTE)
    reviewed = notes_review(instalment, files)
    _require_explanation(reviewed, explanation)
    first, payable = reviewed[0].note, instalment.billed.payable_centavos
    if number and len(reviewed) == 1 and not first.is_called(number):
        raise RuleError(f"O XML é da nota nº {first.number}. Deixe o número em branco.", "number")
    if centavos not in (None, payable):
        raise RuleError(
            f"O XML cobra {format_centavos(payable)}. Deixe o valor em branco.", "centavos"
        )
    others = f" e mais {len(reviewed) - 1}" if reviewed[1:] else ""
    invoice = invoice_send(
        actor=actor,
        instalment=instalment,
        number=f"{first.number}/{first.issued_date.year}{others}",
        centavos=payable,
        attachments=attachments,
        proofs=proofs,
        is_typed=False,
    )
    numbers = listed([each.note.number for each in reviewed])
    _keep(
        member, invoice, reviewed, explanation, f"NFS-e lida do XML: nº {numbers}.", is_news=False
    )
    return invoice


@transaction.atomic
def notes_replace(
    *, actor: User, instalment: Instalment, attachments: Sequence[Attachment], explanation: str = ""
) -> None:
    """The invoice, its terms and any payment stay, since the amount does."""
    member, instalment = instalment_begin(actor, instalment, Right.INVOICE)
    invoice, files = invoice_of(instalment), notes_among(attachments)
    if invoice is None or not (standing := standing_notes(invoice)):
        raise ConflictError("Este pagamento não tem uma fatura enviada por XML.")
    if not files.notes:
        raise RuleError("\n".join(files.faults) or NO_NOTE)
    swaps, replaced = [], []
    for note, _ in files.notes:
        old = next((row for row in standing if note.supersedes(row.note)), None)
        if old is None:
            raise RuleError(f"{note}: o XML não diz que ela substitui uma nota desta fatura.")
        standing.remove(old)
        replaced.append(old)
        swaps.append(f"A nota nº {note.number} substitui a nº {old.note.number}.")
    reviewed = notes_review(instalment, files, standing)
    for new, old in zip(reviewed, replaced, strict=True):
        if new.added_tax != old.added_tax_centavos:
            raise RuleError(
                f"{new.note}: o IBS e a CBS pagos por fora iriam de {format_centavos(old.added_tax_centavos)} "
                f"a {format_centavos(new.added_tax)}. Uma substituta não muda o que se paga: cancele a "
                "fatura ou, se ela já foi paga, acerte a diferença por um valor acordado."
            )
        if new.note.withheld != old.note.withheld and not new.said(Weight.DIFFERS):
            before, after = (
                format_centavos(sum(n.withheld.values())) for n in (old.note, new.note)
            )
            new.findings.append(
                Finding(Weight.DIFFERS, f"As retenções mudam, de {before} para {after}.")
            )
    _require_explanation(reviewed, explanation)
    attachments_share(attachments, invoice.subject)
    _keep(member, invoice, reviewed, explanation, " ".join(swaps), is_news=True)


def _require_explanation(reviewed: Sequence[Reviewed], explanation: str) -> None:
    if (differences := told(reviewed, Weight.DIFFERS)) and not explanation.strip():
        raise RuleError("\n".join([*differences, EXPLAIN]))


def _keep(
    member: Membership,
    invoice: Invoice,
    reviewed: Sequence[Reviewed],
    explanation: str,
    summary: str,
    *,
    is_news: bool,
) -> None:
    for each in reviewed:
        own = each.said(Weight.DIFFERS)
        invoice.notes.create(
            issuer=each.note.issuer,
            content=note_content(each.note),
            added_tax_centavos=each.added_tax,
            differences=own,
            unchecked=each.said(Weight.UNCHECKED),
            explanation=explanation.strip() if own else "",
            file=each.file,
        )
    if differences := told(reviewed, Weight.DIFFERS):
        summary = " ".join([summary, *differences, f"Explicação: {explanation.strip()}"])
    instalment = invoice.instalment
    entry = record(member, instalment, "invoice.notes", summary)
    if differences or is_news:
        subject = f"{'Nota com divergência' if differences else 'Nota substituída'}: {instalment}"
        notify(
            member.contract,
            entry,
            {Role.GRANTOR},
            subject=subject,
            path=instalment.get_absolute_url(),
        )


@transaction.atomic
def tax_rule_record(
    *,
    actor: User,
    contract: Contract,
    since_date: date,
    rates: Mapping[Tax, Fraction],
    reading: Reading = Reading.TOTAL,
    other_taker: str = "",
    grounds: str = "",
    added_rate: Fraction | None = None,
) -> TaxRule:
    member = begin(actor, contract.pk, Right.CONFIGURE)
    if min(rates.values(), default=0) < 0 or sum(rates.values()) >= 1:
        raise RuleError("As alíquotas não podem ser negativas, e devem somar menos de 100%.")
    if not 0 <= (added_rate or 0) < 1:
        raise RuleError("A alíquota fica entre 0% e 100%.", "added_rate")
    before = _expected_credits(contract)
    rule = contract.tax_rules.create(
        since_date=since_date,
        rates={tax.value: decimal_text(rate) for tax, rate in rates.items()},
        reading=reading.value,
        added_rate="" if added_rate is None else decimal_text(added_rate),
        other_taker=clean_cnpj(other_taker),
        grounds=grounds,
        byline=member.byline,
    )
    said = [
        f"Faturas recebidas a partir de {format_date(since_date)}. Retenções: {rates_text(rates)}.",
        reading_text(rule.terms),
        *(
            f"Em “{name}”, já faturado, o crédito esperado vai de "
            f"{format_centavos(before[name])} a {format_centavos(credit)}."
            for name, credit in _expected_credits(contract).items()
            if credit != before[name]
        ),
        rule.other_taker and f"Também vale o tomador de CNPJ {rule.other_taker}.",
        grounds and f"Fundamento: {grounds}",
    ]
    entry = record(member, contract, "contract.tax_rule", " ".join(filter(None, said)))
    notify_others(member, entry, "Retenções e nota fiscal", contract.page("tax_rules"))
    return rule


def _expected_credits(contract: Contract) -> dict[Instalment, int]:
    invoiced = contract.instalments.filter(is_closed=False).exclude(invoices=None)
    return {each: found.credit for each in invoiced if (found := expected_credit(each))}


def rates_text(rates: Mapping[Tax, Fraction]) -> str:
    return (
        "; ".join(f"{t.label}, {format_percent(r)}" for t, r in rates.items())
        or "as que a nota trouxer"
    )


def reading_text(terms: TaxTerms) -> str:
    rate = terms.added_rate
    return terms.reading.text + ("" if rate is None else f" Eles somam até {format_percent(rate)}.")
