"""What if, and why. Neither stores anything."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from contracts import charts
from contracts.access import fetch, page_context
from contracts.engine.case import Case
from contracts.engine.values import Ref
from contracts.models import Membership
from disputes.forms import ClaimRows
from disputes.items import Target
from disputes.services.opening import check_disputable, opening_refusal, read_claims
from insight.attribution import split_difference
from measurements.models import Report
from measurements.views.reports import fetch_report
from payments.models import Instalment, Statement
from payments.views.statements import fetch_instalment, instalment_context
from portal.errors import RuleError


@require_safe
def simulate_report(request: HttpRequest, pk: int) -> HttpResponse:
    report, member = fetch_report(request, pk)
    return _simulate(
        request, report, member, report.version is not None, report.page("report_contest")
    )


@require_safe
def simulate_instalment(request: HttpRequest, pk: int) -> HttpResponse:
    instalment, member = fetch_instalment(request, pk)
    is_issued = instalment.final is not None and instalment.final.calculation_id is not None
    return _simulate(request, instalment, member, is_issued, instalment.page("instalment_contest"))


def _line_differences(case: Case, old: dict[Ref, int], new: dict[Ref, int]) -> list[dict[str, Any]]:
    rows = []
    for ref in dict.fromkeys([*old, *new]):
        if (difference := new.get(ref, 0) - old.get(ref, 0)) != 0:
            label = case.mechanism.symbols[ref.name].label
            label = f"{case.units[ref.unit].label}: {label}" if ref.unit else label
            rows.append(
                {
                    "label": label,
                    "before": old.get(ref, 0),
                    "after": new.get(ref, 0),
                    "difference": difference,
                }
            )
    return rows


def _simulate(
    request: HttpRequest,
    subject: Report | Instalment,
    member: Membership,
    is_issued: bool,
    contest_url: str,
) -> HttpResponse:
    target = Target(subject)
    try:
        if not is_issued:
            raise RuleError(
                "A simulação parte de um relatório emitido ou de um demonstrativo final."
            )
        rows = ClaimRows(target, request.GET, disputable_only=False)
    except RuleError as error:
        messages.info(request, str(error))
        return redirect(subject)
    tab = "reports" if isinstance(subject, Report) else "payments"
    context = page_context(
        member,
        tab,
        subject=subject,
        rows=rows,
        total=sum(target.lines.values()),
        problem="",
        result=None,
        contest_url=contest_url,
    )
    try:
        if rows.pairs:
            claims = read_claims(target, rows.typed())
            case, after = target.lines_with([claim.choice for claim in claims])
            total = sum(after.values())
            context["result"] = {
                "lines": _line_differences(case, target.lines, after),
                "total": total,
                "difference": total - context["total"],
            }
            context["cannot_contest"] = opening_refusal(subject, member.role)
            try:
                check_disputable(target, claims)
            except RuleError as error:
                context["cannot_contest"] = context["cannot_contest"] or str(error)
    except (RuleError, ValueError) as error:
        context["problem"] = str(error)
    return render(request, "insight/simulate.html", context)


@require_safe
def explain_difference(request: HttpRequest, pk: int) -> HttpResponse:
    statement, member = fetch(request, Statement.objects.select_related("instalment"), pk)
    instalment = statement.instalment
    earlier = member.contract.statements.filter(
        instalment__component=instalment.component, instalment__month__lt=instalment.month
    )
    previous = earlier.order_by("-instalment__month", "is_provisional").first()
    context = instalment_context(member, instalment, statement=statement, previous=None)
    if previous and previous.calculation and statement.calculation:
        parts = split_difference(
            previous.calculation.load_case(), statement.calculation.load_case()
        )
        context |= {
            "previous": previous,
            "parts": parts,
            "difference": statement.total_centavos - previous.total_centavos,
            "bars": charts.ranking((part.label, part.centavos) for part in parts),
        }
    return render(request, "insight/difference.html", context)
