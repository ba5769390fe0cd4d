"""Reading reports, and the short actions on them."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_safe

from contracts.access import authorize, fetch, page_context
from contracts.models import Calculation, Membership
from contracts.paging import RowPages
from contracts.roles import Right, Role
from contracts.selectors import (
    attachments_of,
    history_of,
    is_overdue,
    running_deadlines,
    with_deadlines,
)
from measurements.calculator import Calculator
from measurements.drift import version_notices
from measurements.forms import ReturnForm
from measurements.lists import ListCard, list_cards, sources_of
from measurements.models import Report, ReportVersion, Submission, SubmissionReturn
from measurements.selectors import (
    homologation_refusal,
    reads_submissions,
    reports_listed,
    response_refusal,
    writing_refusal,
)
from measurements.services.submissions import report_return
from measurements.services.versions import report_accept
from portal.accounts import signed_in
from portal.actions import action_page, form_data
from portal.forms import RevisionForm
from portal.numbers import format_centavos
from portal.views import listing, searched

State = Report.State
_STAGES = [
    ("Medições", [State.DRAFT, State.RETURNED]),
    ("Verificação", [State.SUBMITTED]),
    ("Aceite ou contestação", [State.ISSUED, State.CONTESTED]),
    ("Homologação", []),
]


def fetch_report(
    request: HttpRequest, pk: int, right: Right = Right.READ
) -> tuple[Report, Membership]:
    return fetch(request, Report.objects.select_related("version", "submission"), pk, right)


def report_context(member: Membership, report: Report, **more: Any) -> dict[str, Any]:
    return page_context(
        member, "reports", report=report, back_url=report.get_absolute_url(), **more
    )


def version_facts(report: Report) -> list[tuple[str, str]]:
    facts = [("Relatório", str(report))]
    if version := report.version:
        facts += [
            ("Versão", str(version.number)),
            ("Valor verificado", format_centavos(version.total_centavos)),
        ]
    return facts


def _tables(
    request: HttpRequest, version: ReportVersion | None, calculation: Calculation | None
) -> dict[str, Any]:
    row_pages = RowPages(request)
    return {
        "changes": row_pages.of_labelled(version.changes if version else []),
        "corrections": row_pages.of_labelled(version.corrections if version else []),
        "sheet": calculation and row_pages.of_large_sheet(calculation.sheet),
        "row_pages": row_pages,
        "calculation": calculation,
    }


@require_safe
def report_list(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk)
    rows = searched(request, reports_listed(member), "label", month="month")
    context = listing(
        request, rows, [(state.value, state.label, Q(state=state)) for state in State]
    )
    context["rows"] = with_deadlines(context["page"])
    return render(request, "measurements/list.html", page_context(member, "reports", **context))


@require_safe
def report_detail(request: HttpRequest, pk: int) -> HttpResponse:
    report, member = fetch_report(request, pk)
    submissions = (
        list(report.submissions.defer("values").select_related("sent_back"))
        if reads_submissions(member)
        else []
    )
    shown = report.version or (report.submission if submissions else None)
    calculator = cache(partial(Calculator, report))
    is_homologable = not homologation_refusal(report)
    current = (
        3
        if is_homologable
        else next((n for n, (_, states) in enumerate(_STAGES) if report.state in states), 4)
    )
    may_write = (
        member.role in (Role.CONCESSIONAIRE, Role.VERIFIER) and report.state != State.HOMOLOGATED
    )
    context = report_context(
        member,
        report,
        stages=[
            (label, "done" if n < current else "now" if n == current else "")
            for n, (label, _) in enumerate(_STAGES)
        ],
        deadlines=running_deadlines(report.subject),
        can_write=may_write and not writing_refusal(report, member.role, calculator().starter),
        can_respond=not response_refusal(report, member.role),
        is_contesting=any(claim["role"] == member.role for claim in report.claims.values()),
        can_authorise=member.role == Role.GRANTOR
        and report.state == State.SUBMITTED
        and is_overdue(report, Role.VERIFIER)
        and report.instalments.filter(provisional=None, final=None).last(),
        can_homologate=is_homologable and member.role == Role.GRANTOR,
        shown=shown,
        lists=_lists(report, shown, calculator),
        drift=version_notices(report),
        attachments=attachments_of(member, shown.subject) if shown else [],
        submissions=submissions,
        returned=last_return(report) if submissions else None,
        versions=report.versions.only(
            "number", "report", "issued_at", "total_centavos", "document"
        ).prefetch_related("acceptances"),
        history=history_of(member, [report.subject]),
        **_tables(request, report.version, shown.calculation if shown else None),
    )
    return render(request, "measurements/report.html", context)


def _lists(
    report: Report, shown: ReportVersion | Submission | None, calculator: Callable[[], Calculator]
) -> list[ListCard]:
    values = shown.values if shown else {}
    if report.version and not sources_of(values):
        return []  # Without reading the contract's facts.
    return list_cards(calculator().lists(), values)


def last_return(report: Report) -> SubmissionReturn | None:
    if report.state != State.RETURNED:
        return None
    return SubmissionReturn.objects.filter(submission__report=report).order_by("pk").last()


@require_safe
def version_detail(request: HttpRequest, pk: int) -> HttpResponse:
    version, member = fetch(
        request, ReportVersion.objects.select_related("report", "calculation"), pk
    )
    previous = version.report.versions.filter(number=version.number - 1).first()
    context = report_context(
        member,
        version.report,
        version=version,
        previous=previous,
        difference=version.total_centavos - previous.total_centavos if previous else None,
        attachments=attachments_of(member, version.subject),
        **_tables(request, version, version.calculation),
    )
    return render(request, "measurements/version.html", context)


@require_safe
def submission_detail(request: HttpRequest, pk: int) -> HttpResponse:
    submission, member = fetch(
        request, Submission.objects.select_related("report"), pk, Right.READ_SUBMITTED
    )
    cells = Calculator(submission.report).grid(Role.CONCESSIONAIRE).cells
    declared: dict[str, list[str]] = {}
    for item, cell in cells.items():
        if item in submission.values:
            text = f"{cell.symbol.heading}: {cell.shown(submission.values[item])}"
            declared.setdefault(cell.unit.label if cell.unit else "Contrato", []).append(text)
    for name, source in sources_of(submission.values).items():
        declared[name] = [f"{source.get('count')} registros", f"SHA-256 {source['sha256']}"]
    row_pages = RowPages(request)
    context = report_context(
        member,
        submission.report,
        submission=submission,
        declared=dict(row_pages.of(list(declared.items()), lambda row: row[0])),
        row_pages=row_pages,
        attachments=attachments_of(member, submission.subject),
    )
    return render(request, "measurements/submission.html", context)


@require_http_methods(["GET", "POST"])
def send_back(request: HttpRequest, pk: int) -> HttpResponse:
    report, member = fetch_report(request, pk, Right.VERIFY)

    def perform(data: dict[str, Any]) -> str:
        report_return(
            actor=member.user, report=report, reason=data["reason"], revision=data["revision"]
        )
        return report.get_absolute_url()

    context = report_context(
        member,
        report,
        title="Devolver as medições",
        lead="A concessionária recebe o motivo e um novo prazo. As suas correções ficam guardadas no seu rascunho.",
        facts=version_facts(report),
        button="Devolver à concessionária",
        refusal=""
        if report.state == State.SUBMITTED
        else "Este relatório não aguarda verificação.",
    )
    form = ReturnForm(*form_data(request), initial={"revision": report.revision})
    return action_page(request, form, perform, done="Medições devolvidas.", context=context)


@require_http_methods(["GET", "POST"])
def accept(request: HttpRequest, pk: int) -> HttpResponse:
    report, member = fetch_report(request, pk, Right.RESPOND)

    def perform(data: dict[str, Any]) -> str:
        report_accept(actor=member.user, report=report, revision=data["revision"])
        return report.get_absolute_url()

    context = report_context(
        member,
        report,
        title="Aceitar o relatório",
        lead="Com o aceite, a sua parte deixa de poder contestar esta versão.",
        facts=version_facts(report),
        drift=version_notices(report),
        button="Confirmar o aceite",
        refusal=response_refusal(report, member.role),
    )
    form = RevisionForm(*form_data(request), initial={"revision": report.revision})
    return action_page(
        request,
        form,
        perform,
        done="Aceite registrado.",
        context=context,
        template="measurements/answer.html",
    )
