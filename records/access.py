"""Who may work on a report's list now."""

from django.http import Http404

from contracts.engine.schema import RecordList
from contracts.roles import Role
from measurements.calculator import Calculator
from measurements.drafting import Drafting
from measurements.models import Report
from measurements.selectors import writing_refusal
from records.models import Draw


def declared_list(calculator: Calculator, name: str) -> RecordList:
    if name not in calculator.lists():
        raise Http404
    return calculator.lists()[name]


def working_refusal(calculator: Calculator, role: str, name: str) -> str:
    """Why this party has no draft of the list now. The verifier works on its own all month long."""
    declared, report = declared_list(calculator, name), calculator.report
    if role == declared.supplier == Role.VERIFIER.value and not report.version:
        return ""
    if role == Role.CONCESSIONAIRE and name not in calculator.lists(role):
        return "Esta lista é do verificador independente."
    return writing_refusal(report, role, calculator.starter)


def standing_draw(report: Report, name: str) -> Draw | None:
    return report.draws.filter(name=name).exclude(state=Draw.State.CANCELLED).first()


def importing_refusal(drafting: Drafting, name: str) -> str:
    if refusal := working_refusal(drafting.calculator, drafting.role, name):
        return refusal
    if not drafting.lists.is_own(name):
        return "Esta lista já foi enviada ou emitida. Corrija, inclua ou rejeite registros, com o motivo."
    if drafting.is_verifier and standing_draw(drafting.report, name):
        return "Esta lista vem do sorteio. Responda pela vistoria, ou corrija cada registro."
    return ""
