from datetime import date
from typing import Any

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from contracts.access import authorize, fetch, page_context
from contracts.models import Cause, Deadline, Membership
from contracts.roles import Right
from contracts.selectors import attachments_of, history_of, running_deadlines, with_deadlines
from disputes.models import Dispute, Filing
from disputes.services.clock import deductions_of
from disputes.services.conflict import asking_refusal, may_report_outcome
from disputes.services.stakes import joint_stake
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


def _step(deadline: Deadline, done: date | None) -> dict[str, Any]:
    due, stage = dates.format_date(deadline.due_date), ""
    if done:
        stage = "done"
        remark = f"Feito em {dates.format_date(done)}{', fora do prazo' if done > deadline.due_date else ''}"
    elif deadline.is_running:
        stage, remark = "late" if deadline.is_overdue else "now", f"Até {due}: {deadline.countdown}"
    elif deadline.closed_date or deadline.days_left < 0:
        remark = "Não houve"
    else:
        remark = f"{deadline.days} dias depois das duas respostas; no máximo até {due}"
    return {"deadline": deadline, "stage": stage, "remark": remark}


def _timeline(dispute: Dispute, filings: list[Filing]) -> list[dict[str, Any]]:
    """The latest row of each step; an earlier one was replaced when its start became known."""
    rows = Deadline.objects.filter(owner=dispute.subject).select_related("contract").order_by("pk")
    filed = {filing.kind: filing.filed_date for filing in filings}
    latest = {
        row.key.partition(":")[0]: row
        for row in sorted(rows, key=lambda row: row.closed_date is None)
    }
    return [
        _step(latest[name], filed.get(name))
        for name in ("resposta", "parecer", "decisao", "averiguacao", "desfecho")
        if name in latest
    ]


@require_safe
def dispute_detail(request: HttpRequest, pk: int) -> HttpResponse:
    dispute, member = fetch_dispute(request, pk)
    filings = list(dispute.filings.all())
    files = attachments_of(member, *(filing.subject for filing in filings))
    deadlines = running_deadlines(dispute.subject)
    caused = dispute.contract.entries.filter(**Cause.of(dispute).as_fields()).select_related(
        "landing__statement"
    )
    # Any other dispute deducts only by the entries that it caused.
    has_others = dispute.report_id or dispute.entry_id or dispute.lump_sum_id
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
        timeline=_timeline(dispute, filings),
        deadlines=deadlines,
        can_decide=any(deadline.key.startswith("decisao") for deadline in deadlines),
        can_ask_conflict=dispute.is_live and not asking_refusal(dispute),
        can_report_outcome=bool(deadlines) and may_report_outcome(dispute),
        joint=joint_stake(dispute) if dispute.state == Dispute.State.OPEN else None,
        entries=sorted(
            {*caused, *(deductions_of(dispute) if has_others else ())}, key=lambda entry: entry.pk
        ),
        history=history_of(member, [dispute.subject]),
    )
    return render(request, "disputes/dispute.html", context)
