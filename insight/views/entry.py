from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from contracts.access import fetch, page_context
from contracts.basis import Basis
from disputes.finality import entry_refusal
from payments.accounts import Accounts
from payments.models import LedgerEntry


@require_safe
def entry_detail(request: HttpRequest, pk: int) -> HttpResponse:
    entry, member = fetch(request, LedgerEntry.objects.all(), pk)
    context = page_context(
        member,
        "ledger",
        entry=entry,
        component=Accounts(Basis(member.contract)).label(entry.component),
        refusal=entry_refusal(entry, member.role),
        disputes=entry.disputes.all(),
        entries=entry.adjustments.select_related("landing__statement"),
    )
    return render(request, "insight/entry.html", context)
