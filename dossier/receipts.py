"""Lets a party check a receipt that it got by e-mail, or read in a PDF, against today's log."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from contracts.access import authorize, visible_to
from contracts.selectors import contracts_of
from portal.accounts import signed_in
from portal.audit import receipt_entry
from portal.forms import ParsedField
from portal.models import AuditEntry
from portal.receipts import Receipt


class ReceiptField(ParsedField):
    widget = forms.Textarea(attrs={"rows": 2})

    def parse(self, text: str) -> Receipt:
        return Receipt.parse(text[:1000])


class ReceiptForm(forms.Form):
    comprovante = ReceiptField(
        label="Comprovante",
        label_suffix="",
        help_text="Cole a linha “Comprovante” de um e-mail, ou a linha “Registro de auditoria” de um PDF.",
    )


@require_safe
def receipt_check(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    form = ReceiptForm(request.GET if "comprovante" in request.GET else None)
    context: dict[str, Any] = {"form": form, "receipt": None, "found": None, "entry": None}
    if form.is_valid():
        receipt = context["receipt"] = form.cleaned_data["comprovante"]
        claimed = AuditEntry.objects.filter(
            scope__in=contracts_of(user), sequence=receipt.sequence, digest=receipt.digest
        ).first()
        if claimed and (entry := receipt_entry(claimed.scope, receipt)):
            member = authorize(user, entry.scope)
            context["found"] = member.contract
            context["entry"] = AuditEntry.objects.filter(visible_to(member), pk=entry.pk).first()
    return render(request, "dossier/receipt.html", context)
