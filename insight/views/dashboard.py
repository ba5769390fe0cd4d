"""One contract at a glance, and all of a user's."""

from collections import Counter
from typing import Any

from django.db.models import Q, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from contracts import charts
from contracts.access import authorize, page_context
from contracts.basis import Basis
from contracts.models import Contract
from contracts.selectors import contracts_of, open_deadlines
from insight.selectors import in_dispute
from insight.works import works_of
from payments.accounts import main_component
from payments.models import Statement
from payments.selectors import account_of, settled_by
from portal import dates
from portal.accounts import signed_in
from portal.views import listing, searched

MONTHS_SHOWN = 12
MAX_RANKED = 8


def _waterfall(statement: dict[str, Any]) -> list[dict[str, Any]]:
    figures = statement["calculation__figures"]
    if "maximum" not in figures:
        return []
    start = figures["maximum_label"], figures["maximum"]
    if statement["instalment__provisional"] and not statement["is_provisional"]:
        # It bills nothing: the provisional one did.
        return charts.waterfall(start, figures["steps"], "Total do período")
    steps = [
        *figures["steps"],
        *((entry["label"], entry["centavos"]) for entry in statement["adjustments"]),
    ]
    return charts.waterfall(start, steps, "A pagar")


@require_safe
def dashboard(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk)
    contract = member.contract
    basis = Basis(contract)
    issued = contract.statements.filter(
        instalment__contract=contract,
        instalment__component=main_component(basis, contract.today()),
        calculation__isnull=False,
    )
    columns = (
        "pk",
        "instalment",
        "instalment__month",
        "instalment__provisional",
        "total_centavos",
        "is_provisional",
        "adjustments",
        "calculation__figures",
    )
    rows = issued.order_by("-instalment__month", "is_provisional").values(*columns)[
        : 2 * MONTHS_SHOWN
    ]
    latest = list({row["instalment"]: row for row in reversed(rows)}.values())[-MONTHS_SHOWN:]
    chosen = next(
        (row for row in latest if f"{row['instalment__month']:%Y-%m}" == request.GET.get("mes")),
        latest[-1] if latest else None,
    )
    by_unit: Counter[str] = Counter()
    by_cause: Counter[str] = Counter()
    for row in latest:
        by_unit.update(dict(row["calculation__figures"].get("losses", [])))
        by_cause.update(
            {
                label: -amount
                for label, amount in row["calculation__figures"].get("steps", [])
                if amount < -100
            }
        )
    months = [
        (
            f"{r['instalment__month']:%m/%y}",
            r["calculation__figures"].get("maximum", 0),
            r["total_centavos"],
        )
        for r in latest
    ]
    measured = (
        contract.reports.exclude(version=None)
        .values("month", "version__calculation__figures")
        .first()
    )
    context = page_context(
        member,
        "dashboard",
        chart=charts.columns(months),
        months=[
            (f"{row['instalment__month']:%Y-%m}", dates.format_period(row["instalment__month"]))
            for row in reversed(latest)
        ],
        chosen=chosen,
        waterfall=_waterfall(chosen) if chosen else [],
        units=charts.losses(by_unit.most_common(MAX_RANKED)),
        causes=charts.losses(by_cause.most_common(MAX_RANKED)),
        gauges=measured["version__calculation__figures"].get("gauges", []) if measured else [],
        gauge_month=measured and measured["month"],
        works=works_of(basis),
        account=account_of(contract),
        in_dispute=in_dispute([pk], "contract")[pk],
        overdue=sum(deadline.is_overdue for deadline in open_deadlines().filter(contract=contract)),
    )
    return render(request, "insight/dashboard.html", context)


@require_safe
def portfolio(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    contracts = searched(
        request,
        Contract.objects.all() if user.is_administrator else contracts_of(user),
        "name",
        "number",
    )
    context = listing(
        request,
        contracts,
        [("ativos", "Ativos", Q(is_active=True)), ("cadastro", "Em cadastro", Q(is_active=False))],
    )
    # The administrator sees that a contract exists, and none of its money.
    ids = [] if user.is_administrator else [contract.pk for contract in context["page"]]
    roles = dict(user.memberships.filter(contract__in=ids).values_list("contract", "role"))
    unpaid = (
        Statement.objects.filter(instalment__contract__in=ids, instalment__is_closed=False)
        .values_list("contract")
        .order_by()
    )
    owed = Counter({pk: int(total) for pk, total in unpaid.annotate(Sum("payable_centavos"))})
    still_open = Q(instalment__contract__in=ids, instalment__is_closed=False)
    for settled in settled_by("contract", still_open):
        owed.subtract(settled)
    disputed = in_dispute(ids, "contract")
    running = [
        deadline for deadline in open_deadlines().filter(contract__in=ids) if deadline.is_running
    ]
    context["rows"] = [
        {
            "contract": contract,
            "role": roles.get(contract.pk),
            "balance": owed[contract.pk],
            "in_dispute": disputed[contract.pk],
            "mine": sum(
                d.contract_id == contract.pk and d.role == roles.get(contract.pk) for d in running
            ),
            "overdue": sum(d.contract_id == contract.pk and d.is_overdue for d in running),
        }
        for contract in context["page"]
    ]
    return render(request, "insight/portfolio.html", context)
