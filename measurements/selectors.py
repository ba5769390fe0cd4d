"""What a report's state allows, and what each party may read of it."""

from datetime import date

from django.db.models import QuerySet

from contracts.engine.values import Stored
from contracts.models import Membership
from contracts.roles import RIGHTS, SIDES, Right, Role
from contracts.selectors import deadline_of, is_overdue, running_deadlines
from measurements.models import Report
from portal.dates import format_date

State = Report.State
_HEAVY = [
    f"version__{name}"
    for name in ("values", "sources", "corrections", "changes", "reasons", "parts")
]


def reports_listed(member: Membership) -> QuerySet[Report]:
    return member.contract.reports.select_related("version", "submission").defer(
        *_HEAVY, "submission__values"
    )


def reads_submissions(member: Membership) -> bool:
    return Right.READ_SUBMITTED in RIGHTS[member.role]


def earlier_values(report: Report, count: int) -> list[tuple[Report, dict[str, Stored]]]:
    """Latest first: issued values, else submitted ones."""
    rows = report.contract.reports.filter(period=report.period, month__lt=report.month)
    shared = rows.exclude(version=None, submission=None).select_related("version", "submission")
    shared = shared.only(
        "contract", "period", "month", "state", "version__values", "submission__values"
    )
    return [
        (row, source.values) for row in shared[:count] if (source := row.version or row.submission)
    ]


def window_key(report: Report, role: str) -> str:
    return f"manifestacao:{report.version.number if report.version else 0}:{role}"


def window_end(report: Report, role: str = Role.CONCESSIONAIRE) -> date | None:
    deadline = deadline_of(report.subject, window_key(report, role))
    return deadline.due_date if deadline else None


def accepted_by(report: Report) -> set[str]:
    return (
        set(report.version.acceptances.values_list("role", flat=True)) if report.version else set()
    )


def writing_refusal(report: Report, role: str, starter: str) -> str:
    """Why this party cannot work on a draft now; empty if it can."""
    before_issue = report.state in (State.DRAFT, State.RETURNED)
    if report.state == State.HOMOLOGATED:
        return "O relatório já foi homologado."
    # Where the verifier measures and is silent, the concessionária may declare, to be paid provisionally.
    if (
        role == Role.CONCESSIONAIRE
        and starter != role
        and not (report.state == State.RETURNED or is_overdue(report, Role.VERIFIER))
    ):
        return "Neste contrato, quem preenche este relatório é o verificador independente."
    if role == Role.CONCESSIONAIRE:
        return "" if before_issue else "As medições deste relatório já foram enviadas."
    if role != Role.VERIFIER:
        return "Só a concessionária e o verificador preenchem relatórios."
    if (
        before_issue
        and starter != role
        and not any(d.is_overdue for d in running_deadlines(report.subject))
    ):
        return "A concessionária ainda está no prazo de enviar as medições."
    if report.version and not (report.awaits_version and not report.claims):
        return "O relatório já foi emitido. Uma nova versão só cabe depois de decididas as contestações."
    return ""


def response_refusal(report: Report, role: str) -> str:
    """Why this party cannot accept or contest now; empty if it can."""
    if role not in SIDES or report.state not in (State.ISSUED, State.CONTESTED):
        return "O relatório não está em fase de aceite ou contestação."
    if report.awaits_version:
        return "O verificador vai emitir uma nova versão, e com ela corre um novo prazo."
    if role in accepted_by(report):
        return "A sua parte já aceitou esta versão."
    end = window_end(report, role)
    if end and report.contract.today() > end:
        return f"O prazo para aceitar ou contestar terminou em {format_date(end)}."
    return ""


def homologation_refusal(report: Report) -> str:
    if report.state == State.HOMOLOGATED:
        return "O relatório já foi homologado."
    if report.awaits_version and not report.claims and is_overdue(report, Role.VERIFIER):
        return ""  # With the rulings in place of the version that never came.
    if report.state == State.CONTESTED:
        return "Há uma contestação em andamento, ou falta a nova versão que ela pede."
    if report.state != State.ISSUED:
        return "O relatório ainda não foi emitido."
    end = window_end(report)
    if end and report.contract.today() <= end and Role.CONCESSIONAIRE not in accepted_by(report):
        return f"A concessionária tem até {format_date(end)} para aceitar ou contestar."
    return ""
