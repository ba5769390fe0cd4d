"""Certificates of good standing, and the proofs of each month's dues."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction

from contracts.access import begin
from contracts.basis import Basis
from contracts.models import Attachment, Contract, Membership
from contracts.roles import Right, Role
from contracts.rulebook import RuleBook
from contracts.services.attachments import attachments_share
from contracts.services.events import notify, record
from contracts.sides import require_one_side
from payments.models import Certificate, CertificateRejection
from payments.services.account import account_refresh
from portal.dates import format_date, format_period
from portal.errors import ConflictError, RuleError, require_text
from portal.models import User


@transaction.atomic
def certificates_add(
    *,
    actor: User,
    contract: Contract,
    kinds: Sequence[str],
    valid_until: date | None = None,
    attachments: Sequence[Attachment],
    month: date | None = None,
) -> None:
    """One document may prove several kinds, as the federal joint certificate does.

    With `month`, the kinds that are asked for monthly prove that service month alone.
    """
    member = begin(actor, contract.pk, Right.INVOICE)
    certificates_store(member, kinds, attachments, valid_until=valid_until, month=month)
    account_refresh(member.contract)


def certificates_store(
    member: Membership,
    kinds: Sequence[str],
    attachments: Sequence[Attachment],
    *,
    valid_until: date | None = None,
    month: date | None = None,
) -> None:
    """For a caller that holds the contract's lock."""
    contract = member.contract
    options, today = RuleBook(Basis(contract)).now.options, contract.today()
    if not kinds or not set(kinds) <= set(options.certificates):
        raise RuleError("Escolha entre as certidões que o contrato exige.", "kinds")
    monthly = [kind for kind in kinds if month and kind in options.monthly_proofs]
    dated, told = [kind for kind in kinds if kind not in monthly], []
    if dated:
        if valid_until is None:
            raise RuleError(f"Informe até quando vale a certidão de {dated[0]}.", "valid_until")
        if valid_until < today:
            raise RuleError(f"Esta certidão venceu em {format_date(valid_until)}.", "valid_until")
        told.append(f"Certidão válida até {format_date(valid_until)}: {', '.join(dated)}.")
    if month and monthly:
        if not contract.first_month <= month <= today:
            first = format_period(contract.first_month)
            raise RuleError(f"Informe um mês de {first} até o atual.", "month")
        told.append(f"Comprovantes de {format_period(month)}: {', '.join(monthly)}.")
    if not attachments:
        raise RuleError("Anexe o arquivo da certidão.")
    for kind in kinds:
        certificate = contract.certificates.create(
            kind=kind,
            received_date=today,
            valid_until=None if kind in monthly else valid_until,
            month=month if kind in monthly else None,
        )
        attachments_share(attachments, certificate.subject)
    record(member, contract, "certificate.added", " ".join(told))


@transaction.atomic
def certificate_reject(*, actor: User, certificate: Certificate, reason: str) -> None:
    member = begin(actor, certificate.contract_id, Right.PAY)
    contract = member.contract
    require_one_side(member, certificate.subject)
    if CertificateRejection.objects.filter(certificate=certificate).exists():
        raise ConflictError("Esta certidão já foi recusada.")
    rejection = CertificateRejection.objects.create(
        certificate=certificate,
        reason=require_text(reason, "Diga por que a certidão é recusada.", "reason"),
        byline=member.byline,
        rejected_date=contract.today(),
    )
    summary = f"Certidão recusada, {certificate}: {rejection.reason}"
    entry = record(member, contract, "certificate.rejected", summary)
    subject, path = f"Certidão recusada: {certificate.kind}", contract.page("certificates")
    notify(contract, entry, {Role.CONCESSIONAIRE}, subject=subject, path=path)
    account_refresh(contract)
