from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from contracts.access import fetch
from contracts.models import Deadline
from contracts.roles import Right
from contracts.selectors import contracts_of, deadlines_for
from contracts.services.deadlines import deadline_chase
from portal.accounts import signed_in
from portal.errors import RuleError
from portal.models import Document
from portal.text import slug
from portal.views import page_of

RECENT_DOCUMENTS = 6
MAX_OTHERS = 10


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    if user.is_administrator:
        return redirect("contract_list")
    names = dict(contracts_of(user).values_list("pk", "name"))
    own, others = deadlines_for(user, names)
    overdue = sum(deadline.is_overdue for deadline in own)
    words, chosen = slug(request.GET.get("busca", "")).split("-"), request.GET.get("filtro", "")
    shown = [
        deadline
        for deadline in own
        if chosen in ("", str(deadline.contract_id), "atrasadas" if deadline.is_overdue else "")
        and (
            words == [""]
            or all(
                w in slug(f"{deadline.action} {deadline.about} {deadline.contract}") for w in words
            )
        )
    ]
    recent = Document.objects.filter(scope__in=list(names)).only("title", "scope", "created_at")
    context = {
        "page": page_of(request, shown),
        "filters": [("atrasadas", "Atrasadas"), *((str(pk), name) for pk, name in names.items())],
        "count": len(own),
        "overdue": overdue,
        "others": others[:MAX_OTHERS],
        "documents": [
            (d, names[d.scope]) for d in recent.order_by("-created_at", "-pk")[:RECENT_DOCUMENTS]
        ],
        "has_contracts": bool(names),
        "needs_second_factor": user.memberships.exclude(contract__in=list(names)).exists(),
    }
    return render(request, "contracts/home.html", context)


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
