"""How facts from outside a report move its total: those recorded since, and those still asked for."""

from collections.abc import Iterator
from typing import Any

from contracts.basis import Basis
from contracts.models import Calculation
from measurements.calculator import Calculator, Values
from measurements.models import Report, Request
from measurements.requestable import facts_asked
from portal.numbers import format_centavos

MAX_SOURCES = 5


def sources_since(calculator: Calculator, calculation_id: int | None) -> str:
    known = Calculation.objects.filter(pk=calculation_id or 0).values_list(
        "last_fact_id", flat=True
    )
    last, basis = known.first() or calculator.basis.last_fact_id, calculator.basis
    sources = dict.fromkeys(
        fact.source
        for fact in basis.facts
        if fact.pk > last and basis.may_affect([fact], calculator.report.end_date)
    )
    return "; ".join(list(sources)[-MAX_SOURCES:])


def remainder_rows(
    calculator: Calculator, rows: list[dict[str, Any]], difference: int, calculation_id: int | None
) -> list[dict[str, Any]]:
    """The row that a comparison needs in order to add up to `difference`, if it needs one."""
    effects = [row["effect"] for row in rows]
    if None in effects or difference == sum(effects):
        return []
    sources = sources_since(calculator, calculation_id)
    cause = sources and f"Registrado desde então: {sources}."
    return [
        {
            "row": "",
            "label": "Outros dados do cálculo",
            "cells": [{"label": "obras, decisões, aditivos, índices", "before": "—", "after": "—"}],
            "effect": difference - sum(effects),
            "reason": cause or "Índices, outras medições e o efeito conjunto das alterações.",
        }
    ]


def request_notices(calculator: Calculator, values: Values) -> Iterator[tuple[str, str]]:
    """Each open request whose approval would change the total, and its address."""
    report, basis = calculator.report, calculator.basis
    requests = list(report.contract.requests.filter(state=Request.State.OPEN))
    total = calculator.total(values) if requests else None
    for request in requests if total is not None else ():
        facts = facts_asked(calculator.mechanism, request)
        after = Calculator(report, basis.supposing(facts)).total(values)
        if total is not None and after is not None and after != total:
            effect = format_centavos(after - total, signed=True)
            yield (
                f"{request}. Está em análise; se for aprovado, este total muda em {effect}.",
                request.get_absolute_url(),
            )


def version_notices(report: Report) -> list[tuple[str, str]]:
    """For a party about to accept or homologate a total that is no longer what will be paid."""
    version = report.version
    if version is None or report.state == Report.State.HOMOLOGATED or report.awaits_version:
        return []
    calculator = Calculator(report, Basis(report.contract))
    notices = list(request_notices(calculator, version.values))
    sources = sources_since(calculator, version.calculation_id)
    total = calculator.total(version.values) if sources else None
    if total is not None and total != version.total_centavos:
        effect = format_centavos(total - version.total_centavos, signed=True)
        text = (
            f"Com o que foi registrado depois da emissão ({sources}), este período passa a valer "
            f"{format_centavos(total)}. A diferença, de {effect}, entra nos pagamentos; "
            "o relatório assinado não muda."
        )
        notices.insert(0, (text, ""))
    return notices
