"""Issuing statements. The caller holds the contract's lock."""

from datetime import date
from fractions import Fraction
from typing import Any

from contracts.basis import Basis
from contracts.engine.case import Adjustment
from contracts.engine.errors import EngineError
from contracts.models import Fact, Membership
from contracts.roles import Role
from contracts.services.documents import contract_document
from contracts.services.events import notify, record
from contracts.services.facts import calculation_freeze
from measurements.calculator import StoredReports
from measurements.services.versions import report_approvals
from payments.models import SETTLEMENT, Instalment, Landing, LedgerEntry, Statement
from payments.models.statement import statement_name
from payments.readiness import Readiness, instalment_trial
from payments.selectors import pending_entries
from payments.services.ledger import entry_add, mark_accounted, updates_enter
from portal import dates
from portal.audit import next_number
from portal.numbers import format_centavos, to_centavos

Kind = LedgerEntry.Kind


def main_component(basis: Basis, day: date) -> str:
    return next(iter(basis.mechanism(day).paid_components))


def last_billed_month(basis: Basis, component: str) -> date | None:
    last = basis.last_month()
    declared = basis.mechanism(last).paid_components.get(component) if last else None
    return dates.add_months(last, declared.closing_months if declared else 0) if last else None


def disputed_part(instalment: Instalment, readiness: Readiness) -> int:
    """How much less the instalment would pay if each open contestation succeeded."""
    basis, reports = readiness.trial.basis, StoredReports(instalment.contract)
    total, part = readiness.trial.total(), 0
    for report in readiness.reports:
        ruled = [
            {
                "kind": Fact.Kind.VALUE,
                "key": f"{item}@{report.month:%Y-%m}",
                "value": r["value"],
                "effective_from": None,
            }
            for item, r in report.rulings.items()
        ]
        for claims in [
            *(claim["facts"] for claim in report.claims.values()),
            ruled if report.awaits_version else [],
        ]:
            try:
                part += max(
                    0,
                    total
                    - instalment_trial(
                        instalment, basis.supposing(map(Fact.from_claim, claims)), reports
                    ).total(),
                )
            except EngineError:
                continue
    return min(part, max(total, 0))


def _adjustment(label: str, centavos: int, url: str = "", memo: str = "") -> dict[str, Any]:
    return {"label": label, "centavos": centavos, "url": url, "memo": memo}


def _entries_to_land(instalment: Instalment, basis: Basis, base: int) -> list[LedgerEntry]:
    if instalment.component not in (SETTLEMENT, main_component(basis, instalment.end_date)):
        return []
    contract, url = instalment.contract, instalment.get_absolute_url()
    updates_enter(basis, pending_entries(contract), instalment.month)
    entries = list(pending_entries(contract))
    last = last_billed_month(basis, instalment.component)
    excess = min(base, 0) - base - sum(entry.centavos for entry in entries)
    if (
        excess > 0
        and instalment.component != SETTLEMENT
        and (last is None or instalment.end_date < last)
    ):
        entries.append(
            entry_add(
                instalment,
                Kind.CARRY,
                excess,
                "Desconto que não coube, levado ao próximo demonstrativo",
                url,
            )
        )
        entry_add(
            instalment,
            Kind.CARRY,
            -excess,
            f"Desconto que não coube em {instalment.period_text}",
            url,
        )
    return entries


def statement_issue(
    instalment: Instalment,
    basis: Basis,
    readiness: Readiness | None,
    *,
    asked_by: Membership | None = None,
    withheld: int = 0,
) -> Statement:
    """Provisional when a party asks for it. Without `readiness`, it holds only ledger entries."""
    contract, provisional = instalment.contract, instalment.provisional
    total = to_centavos(readiness.statement.total) if readiness and readiness.statement else 0
    number = next_number(contract.pk, "statement")
    name = statement_name(number, asked_by is not None)
    base, entries, adjustments = total - withheld, [], []
    if withheld:
        adjustments.append(_adjustment("Parte controversa, retida até a decisão", -withheld))
    if provisional:
        base, difference = 0, total - provisional.base_centavos
        adjustments.append(
            _adjustment(
                f"Já cobrado no {provisional}",
                -provisional.base_centavos,
                provisional.get_absolute_url(),
            )
        )
        if difference:
            memo = f"Final: {format_centavos(total)}; provisório: {format_centavos(provisional.base_centavos)}."
            label = f"{Kind.DIFFERENCE.label} de {instalment.period_text}"
            entry_add(
                instalment,
                Kind.DIFFERENCE,
                difference,
                label,
                instalment.get_absolute_url(),
                memo=memo,
            )
            fate = (
                "A favor da concessionária: sai daqui e é somada ao próximo demonstrativo"
                if difference > 0
                else "Cobrada a mais no provisório: é descontada no próximo demonstrativo"
            )
            adjustments.append(
                _adjustment(f"Diferença. {fate}", -difference, contract.page("ledger"))
            )
    else:
        entries = _entries_to_land(instalment, basis, base)
        adjustments += [_adjustment(e.label, e.centavos, e.cause_url, e.memo) for e in entries]
    payable = total + sum(adjustment["centavos"] for adjustment in adjustments)
    title = f"{name}: {instalment}"
    calculation = None
    if readiness:
        calculation = calculation_freeze(
            readiness.trial,
            title=title,
            owner_url=instalment.get_absolute_url(),
            is_issued=True,
            adjustments=[Adjustment(a["label"], Fraction(a["centavos"], 100)) for a in adjustments],
        )
    summary = (
        f"{name} emitido: total de {format_centavos(total)}; a pagar, {format_centavos(payable)}."
    )
    logged = record(asked_by or contract, instalment, "statement.issued", summary)
    content = {
        "name": name,
        "about": str(instalment),
        "is_provisional": asked_by is not None,
        "asked_by": asked_by.byline if asked_by else "",
        "total": total,
        "payable": payable,
        "adjustments": adjustments,
        "reports": [
            {"name": str(r), "approvals": report_approvals(r)}
            for r in (readiness.reports if readiness else [])
        ],
    }
    statement = instalment.statements.create(
        contract=contract,
        number=number,
        is_provisional=asked_by is not None,
        calculation=calculation,
        total_centavos=total,
        base_centavos=base,
        payable_centavos=payable,
        adjustments=adjustments,
        issued_date=contract.today(),
        document=contract_document(
            contract,
            title=title,
            template="payments/statement_pdf.html",
            context=content,
            calculation=calculation,
            supersedes=provisional.document if provisional else None,
        ),
    )
    Landing.objects.bulk_create(Landing(entry=entry, statement=statement) for entry in entries)
    if asked_by:
        instalment.provisional = statement
    else:
        instalment.final = statement
        mark_accounted(instalment, readiness.trial.basis if readiness else basis)
    instalment.available_date = instalment.available_date or contract.today()
    instalment.save()
    notify(contract, logged, Role, subject=title, path=statement.get_absolute_url())
    return statement
