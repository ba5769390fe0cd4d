"""Why a past period cannot be calculated, and where that is mended."""

from collections.abc import Iterator
from dataclasses import dataclass

from builder.past.basis import PastBasis
from contracts.engine.case import Case
from contracts.engine.errors import EngineError, MissingValueError
from contracts.engine.evaluator import Evaluator
from contracts.engine.schema import Attribute, Parameter, RecordList
from contracts.engine.values import Ref
from portal import dates


@dataclass(frozen=True)
class Gap:
    text: str
    # The set-up page that takes what is missing, and its name. Blank where none does.
    route: str = ""
    page: str = ""


def gaps_of(basis: PastBasis, case: Case, error: EngineError) -> list[Gap]:
    if isinstance(error, MissingValueError) and error.refs:
        return [_missing(basis, case, ref) for ref in error.refs]
    return [Gap(line) for line in str(error).splitlines()]


def _missing(basis: PastBasis, case: Case, ref: Ref) -> Gap:
    symbol = case.mechanism.symbols[ref.name]
    if isinstance(symbol, RecordList):
        return Gap(f"Falta a lista “{symbol.label}”: a comparação não lê listas de registros.")
    if isinstance(symbol, Parameter):
        later = (m for m, value in case.parameters.get(ref.name, ()) if value is not None)
        since = next((month for month in later if month > (ref.month or case.month)), None)
        when = f" antes de {dates.format_period(since)}" if since else ""
        gap = Gap(
            f"Falta o parâmetro “{symbol.label}”{when}.", "contract_overview", "Dados e parâmetros"
        )
    elif isinstance(symbol, Attribute):
        gap = Gap(f"Falta {case.describe(ref._replace(month=None))}.", "unit_list", "Unidades")
    else:
        return Gap(f"Falta {case.describe(ref)}. Informe na planilha.")
    if basis.draft and all(ref.name not in adopted.symbols for adopted in basis.mechanisms()):
        return Gap(
            f"{gap.text} Ele só existe no rascunho: dê-lhe ali um valor padrão, ou adote o "
            f"rascunho e informe-o em “{gap.page}”."
        )
    return gap


def contract_gaps(basis: PastBasis, case: Case) -> Iterator[Gap]:
    """The formulas would give an amount all the same, and it would mislead."""
    declared, last = case.mechanism.declaration, basis.last_month()
    closing = declared.components[case.component].closing_months
    if last and case.month > dates.add_months(last, closing):
        yield Gap(f"O contrato terminou em {dates.format_period(last)}. Confira o período.")
    for group in () if case.units else declared.groups.values():
        yield Gap(f"Falta cadastrar as unidades de “{group.label}”.", "unit_list", "Unidades")


def index_gaps(evaluator: Evaluator) -> Iterator[Gap]:
    """A statement would keep the old price for now. Here that would pass for an overpayment."""
    for ref, readjusted in evaluator.readjusted.items():
        rule = evaluator.case.readjustment_of(ref.name)
        for step, _ in readjusted.steps:
            if rule and step.factor is None and step.effective_from not in rule.rejected:
                cause = step.remark.partition(". Vale")[0]
                yield Gap(f"{cause}.", "readjustment", "Reajuste e índices")
                break


def cautions(basis: PastBasis) -> Iterator[Gap]:
    """What is worth knowing before a sheet is filled in."""
    try:
        case = basis.versions[-1]
    except EngineError as error:
        yield Gap(f"O cadastro do contrato não serve a este mecanismo. {error}")
        return
    declared = case.mechanism.declaration
    for each in case.mechanism.lists.values():
        yield Gap(
            f"O mecanismo usa a lista “{each.label}”, e a comparação não lê listas de registros: "
            "os períodos que dependem dela não serão calculados."
        )
    if idle := [name for name in declared.index_rules if not case.readjustment_of(name)]:
        labels = ", ".join(f"“{declared.parameters[name].label}”" for name in idle)
        text = f"O cálculo não reajusta {labels}: o reajuste está desligado, ou falta a data-base."
        yield Gap(text, "readjustment", "Reajuste e índices")
