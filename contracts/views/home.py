from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from contracts.access import fetch
from contracts.models import Contract, Deadline
from contracts.roles import Right
from contracts.selectors import contracts_of, deadlines_for
from contracts.services.deadlines import deadline_chase
from portal.accounts import signed_in
from portal.errors import RuleError
from portal.models import Document
from portal.views import page_of

RECENT_DOCUMENTS = 6


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    own, others = deadlines_for(user)
    names = dict(contracts_of(user).values_list("pk", "name"))
    recent = Document.objects.filter(scope__in=list(names)).only("title", "scope", "created_at")
    context = {
        "page": page_of(request, own),
        "overdue": sum(deadline.is_overdue for deadline in own),
        "others": others[:20],
        "documents": [(d, names[d.scope]) for d in recent.order_by("-pk")[:RECENT_DOCUMENTS]],
        "has_contracts": bool(names),
    }
    return render(request, "contracts/home.html", context)


@require_safe
def contract_list(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    contracts = Contract.objects.all() if user.is_administrator else contracts_of(user)
    return render(request, "contracts/list.html", {"page": page_of(request, contracts)})


@require_POST
def chase(request: HttpRequest, pk: int) -> HttpResponse:
    deadline, member = fetch(request, Deadline.objects.all(), pk, Right.READ_SUBMITTED)
    try:
        deadline_chase(actor=member.user, deadline=deadline)
    except RuleError as error:
        messages.error(request, str(error))
    else:
        messages.success(request, "Cobrança registrada no histórico e enviada por e-mail.")
    return redirect(deadline.owner_url)
