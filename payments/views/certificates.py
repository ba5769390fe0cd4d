"""Certificates, and the proofs of each month's dues."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_safe

from contracts.access import authorize, fetch, page_context
from contracts.basis import Basis
from contracts.effects import previewed
from contracts.forms import Uploads
from contracts.models import Attachment, Membership
from contracts.roles import Right
from contracts.selectors import attachments_of
from payments.forms import CertificateForm, ReasonForm
from payments.models import SETTLEMENT, Certificate
from payments.services.certificates import certificate_reject, certificates_add
from payments.terms import Terms
from portal import dates
from portal.accounts import signed_in
from portal.actions import action_page, form_data

RECENT_MONTHS = 2


@dataclass
class Row:
    kind: str
    month: date | None
    certificate: Certificate | None
    is_valid: bool
    files: list[Attachment]

    @property
    def query(self) -> str:
        return urlencode(
            {"tipo": self.kind} | ({"mes": f"{self.month:%m/%Y}"} if self.month else {})
        )

    @property
    def status(self) -> str:
        if self.is_valid or not self.certificate:
            return "Em ordem" if self.is_valid else "Falta"
        return "Recusada" if self.certificate.rejected_date else "Vencida"


def _rows(member: Membership, terms: Terms, kinds: list[str], month: date | None) -> Iterator[Row]:
    today = member.contract.today()
    for kind in kinds:
        sent = [c for c in terms.certificates if c.kind == kind]
        valid = [c for c in sent if c.covers(today, month)]
        shown = next(reversed(valid or [c for c in sent if c.month == month]), None)
        yield Row(
            kind, month, shown, bool(valid), attachments_of(member, shown.subject) if shown else []
        )


def _months_asked(terms: Terms) -> list[date]:
    """Of the invoiced months: those still to be paid, and the latest ones."""
    rows = terms.contract.instalments.filter(is_opening=False).exclude(invoices=None)
    rows = rows.exclude(component=SETTLEMENT)
    shown = [*rows.filter(is_closed=False), *rows[:RECENT_MONTHS]]
    return sorted({dates.add_months(instalment.end_date, 0) for instalment in shown}, reverse=True)


@require_safe
def certificates(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk)
    terms = Terms(Basis(member.contract))
    asked = terms.options.certificates
    monthly = [kind for kind in asked if kind in terms.options.monthly_proofs]
    context = page_context(
        member,
        "payments",
        is_asked=bool(asked),
        rows=list(_rows(member, terms, [kind for kind in asked if kind not in monthly], None)),
        monthly_kinds=monthly,
        monthly_rows=[
            row for month in _months_asked(terms) for row in _rows(member, terms, monthly, month)
        ],
    )
    return render(request, "payments/certificates.html", context)


@require_http_methods(["GET", "POST"])
def certificate_new(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk, Right.INVOICE)
    contract, back = member.contract, member.contract.page("certificates")
    options = Terms(Basis(contract)).options
    form = CertificateForm(
        *form_data(request),
        kinds=options.certificates,
        monthly=options.monthly_proofs,
        initial={"kinds": request.GET.getlist("tipo"), "month": request.GET.get("mes")},
    )
    uploads = Uploads(request, member, form, label="Arquivo da certidão")

    def perform(data: dict[str, Any]) -> str:
        certificates_add(
            actor=member.user,
            contract=contract,
            kinds=data["kinds"],
            valid_until=data["valid_until"],
            month=data.get("month"),
            attachments=uploads.kept,
        )
        return back

    context = page_context(
        member,
        "payments",
        title="Enviar uma certidão",
        button="Enviar a certidão",
        back_url=back,
        uploads=uploads,
        refusal="" if options.certificates else "Este contrato não exige certidões.",
    )
    return action_page(request, form, perform, done="Certidão registrada.", context=context)


@require_http_methods(["GET", "POST"])
def reject_certificate(request: HttpRequest, pk: int) -> HttpResponse:
    certificate, member = fetch(request, Certificate.objects.all(), pk, Right.PAY)
    back = member.contract.page("certificates")

    def perform(data: dict[str, Any]) -> str:
        certificate_reject(actor=member.user, certificate=certificate, reason=data["reason"])
        return back

    context = page_context(
        member,
        "payments",
        title=f"Recusar a certidão: {certificate}",
        lead="A recusa vale de hoje em diante: os pagamentos que dependem dela ficam retidos até vir outra.",
        attachments=attachments_of(member, certificate.subject),
        button="Recusar a certidão",
        back_url=back,
        refusal="Esta certidão já foi recusada." if certificate.rejected_date else "",
    )
    return action_page(
        request,
        ReasonForm(*form_data(request)),
        previewed(request, member, perform),
        done="Certidão recusada.",
        context=context,
    )
