"""What every change to a report goes through: the guard before it, and the deadlines after."""

from collections.abc import Iterator
from datetime import date
from functools import partial

from contracts.access import begin
from contracts.basis import Basis
from contracts.models import Membership
from contracts.roles import SIDES, Right, Role
from contracts.rulebook import RuleBook
from contracts.services.deadlines import Duty, deadlines_sync
from contracts.terms import term_for
from measurements.calculator import Calculator
from measurements.models import Report
from measurements.selectors import accepted_by, window_end, window_key
from portal.errors import ConflictError
from portal.models import User

State = Report.State


def report_begin(
    actor: User, report: Report, right: Right, revision: int | None
) -> tuple[Membership, Report]:
    """Locks the contract, and gives the report as it now is. `revision` is what the actor saw."""
    member = begin(actor, report.contract_id, right)
    report = member.contract.reports.select_related("version", "submission").get(pk=report.pk)
    if revision is not None and revision != report.revision:
        raise ConflictError(
            "O relatório mudou depois que você abriu esta página. A situação agora é "
            f"“{report.get_state_display()}”. Nada foi feito: confira-o antes de continuar."
        )
    return member, report


def refuse(reason: str) -> None:
    if reason:
        raise ConflictError(reason)


def report_advance(report: Report, basis: Basis | None = None) -> None:
    report.revision += 1
    report.stage_date = report.contract.today()
    report.save()
    report_sync(report, basis)


def report_sync(report: Report, basis: Basis | None = None) -> None:
    duties = list(_duties(report, Calculator(report, basis)))
    deadlines_sync(
        report.contract,
        owner=report.subject,
        owner_url=report.get_absolute_url(),
        about=str(report),
        duties=duties,
    )


def _duties(report: Report, calculator: Calculator) -> Iterator[Duty]:
    settings = RuleBook(calculator.basis).of(report).stored if report.version else report.contract
    term = partial(term_for, settings, calculator.mechanism, within=report.period)
    edit, since, step = report.page("report_edit"), report.stage_date, report.revision
    if report.state == State.HOMOLOGATED or report.month > (
        calculator.basis.last_month() or date.max
    ):
        return
    if report.state == State.DRAFT:
        own = calculator.starter == Role.CONCESSIONAIRE
        name, action = (
            ("submissao", "Enviar as medições")
            if own
            else ("verificacao", "Medir e emitir o relatório")
        )
        yield Duty(
            name,
            calculator.starter,
            action,
            edit,
            term(name),
            report.end_date,
            starts_next_day=True,
        )
    elif report.state == State.RETURNED:
        yield Duty(
            f"ressubmissao:{step}",
            Role.CONCESSIONAIRE,
            "Corrigir e reenviar",
            edit,
            term("ressubmissao"),
            since,
        )
    elif report.state == State.SUBMITTED and report.submission:
        amount = report.submission.total_centavos
        yield Duty(
            f"verificacao:{step}",
            Role.VERIFIER,
            "Verificar as medições",
            edit,
            term("verificacao"),
            since,
            amount,
            "Valor declarado",
        )
    elif report.awaits_version:
        if not report.claims:
            yield Duty(
                f"nova_versao:{step}",
                Role.VERIFIER,
                "Emitir a nova versão",
                edit,
                term("nova_versao"),
                since,
            )
    elif report.version:
        accepted = accepted_by(report)
        worth = partial(Duty, amount=report.version.total_centavos, amount_label="Valor verificado")
        issued = report.contract.local(report.version.issued_at).date()
        contesting = {claim["role"] for claim in report.claims.values()}
        for side in (side for side in SIDES if side not in accepted | contesting):
            yield worth(
                window_key(report, side),
                side,
                "Aceitar ou contestar",
                report.get_absolute_url(),
                term("manifestacao"),
                issued,
                lapses=True,
            )
        if report.state == State.ISSUED:
            end = window_end(report)
            waits = Role.CONCESSIONAIRE not in accepted and (end is None or since <= end)
            start = window_key(report, Role.CONCESSIONAIRE) if waits else report.contract.today()
            key = f"homologacao:{step}:{'prazo' if waits else 'livre'}"
            yield worth(
                key,
                Role.GRANTOR,
                "Homologar",
                report.page("report_homologate"),
                term("homologacao"),
                start,
            )
