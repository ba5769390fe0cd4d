from typing import Any

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from contracts.access import authorize, fetch, page_context
from contracts.models import Deadline, Membership
from contracts.roles import Right
from contracts.selectors import attachments_of, history_of, running_deadlines, with_deadlines
from disputes.models import Dispute
from disputes.services.clock import deductions_of
from portal import dates
from portal.accounts import signed_in
from portal.views import listing, searched


def fetch_dispute(
    request: HttpRequest, pk: int, right: Right = Right.READ
) -> tuple[Dispute, Membership]:
    return fetch(request, Dispute.objects.all(), pk, right)


@require_safe
def dispute_list(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk)
    disputes = member.contract.disputes.all()
    context = listing(
        request,
        searched(request, disputes, "about", month="month"),
        [(s.value, s.label, Q(state=s)) for s in Dispute.State],
    )
    year_ago = dates.same_day_later(member.contract.today(), -12)
    context |= {
        "rows": with_deadlines(context["page"]),
        "review_due": disputes.filter(triggers_review=True, opened_date__gt=year_ago).first(),
    }
    return render(request, "disputes/list.html", page_context(member, "disputes", **context))


def _timeline(dispute: Dispute) -> list[dict[str, Any]]:
    """The latest row of each step; an earlier one was replaced when its start became known."""
    rows = Deadline.objects.filter(owner=dispute.subject).select_related("contract").order_by("pk")
    filed = dict(dispute.filings.values_list("kind", "filed_date"))
    latest = {
        row.key.partition(":")[0]: row
        for row in sorted(rows, key=lambda row: row.closed_date is None)
    }
    return [
        {"deadline": latest[name], "done": filed.get(name)}
        for name in ("resposta", "parecer", "decisao", "averiguacao")
        if name in latest
    ]


@require_safe
def dispute_detail(request: HttpRequest, pk: int) -> HttpResponse:
    dispute, member = fetch_dispute(request, pk)
    filings = list(dispute.filings.all())
    files = attachments_of(member, *(filing.subject for filing in filings))
    deadlines = running_deadlines(dispute.subject)
    caused = dispute.contract.entries.filter(
        cause_url__startswith=dispute.get_absolute_url()
    ).select_related("landing__statement")
    context = page_context(
        member,
        "disputes",
        dispute=dispute,
        items=dispute.items.all(),
        filings=[
            (filing, [file for file in files if file.subject == filing.subject])
            for filing in filings
        ],
        filed={filing.kind for filing in filings},
        timeline=_timeline(dispute),
        deadlines=deadlines,
        can_decide=any(deadline.key.startswith("decisao") for deadline in deadlines),
        entries=sorted({*caused, *deductions_of(dispute)}, key=lambda entry: entry.pk)
        if dispute.decided_date
        else [],
        history=history_of(member, [dispute.subject]),
    )
    return render(request, "disputes/dispute.html", context)
