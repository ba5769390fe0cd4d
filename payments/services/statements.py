"""Issuing statements. The caller holds the contract's lock."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from contracts.basis import Basis
from contracts.engine.case import Adjustment
from contracts.models import Membership
from contracts.roles import Role
from contracts.rulebook import RuleBook
from contracts.services.documents import contract_document
from contracts.services.events import notify, record
from contracts.services.facts import calculation_freeze
from measurements.calculator import StoredReports
from measurements.services.versions import report_approvals
from payments.accounts import Accounts
from payments.accounts import last_billed_month as last_billed_month
from payments.accounts import main_component as main_component
from payments.models import Instalment, Landing, LedgerEntry, Statement
from payments.models.statement import statement_name
from payments.readiness import Readiness
from payments.services.ledger import entry_add, mark_accounted, outstanding_reconcile, updates_enter
from payments.worth import open_claims, part_in_dispute
from portal.audit import next_number
from portal.numbers import format_centavos, to_centavos

Kind = LedgerEntry.Kind


def disputed_part(instalment: Instalment, readiness: Readiness) -> int:
    """How much less the instalment would pay if the open contestations succeeded."""
    claims, reports = open_claims(readiness.reports), StoredReports(instalment.contract)
    return part_in_dispute(instalment, readiness.trial.basis, claims.values(), reports)


def _adjustment(label: str, centavos: int, url: str = "", memo: str = "") -> dict[str, Any]:
    return {"label": label, "centavos": centavos, "url": url, "memo": memo}


def _entries_to_land(instalment: Instalment, basis: Basis, base: int) -> list[LedgerEntry]:
    accounts = Accounts(basis)
    outstanding_reconcile(basis)
    updates_enter(basis, accounts.borne_by(instalment), instalment.month)
    entries = list(accounts.borne_by(instalment))
    shortfall = -base - sum(entry.centavos for entry in entries)
    sets_off = RuleBook(basis).now.options.negative_balance == "compensar"
    if shortfall > 0 and sets_off and accounts.goes_on_after(instalment):
        label = f"Saldo negativo levado ao próximo demonstrativo ({instalment})"
        entries.append(entry_add(instalment, Kind.CARRY, shortfall, label))
        entry_add(instalment, Kind.CARRY, -shortfall, f"Saldo negativo compensado ({instalment})")
    return entries


def _already_billed(provisional: Statement, total: int) -> Iterator[dict[str, Any]]:
    """A final statement after a provisional one bills nothing: the ledger has the difference."""
    billed = provisional.base_centavos
    yield _adjustment(f"Já cobrado no {provisional}", -billed, provisional.get_absolute_url())
    if total != billed:
        side = "A favor da concessionária" if total > billed else "Cobrada a mais no provisório"
        label = f"Diferença. {side}: acertada pela conta corrente, em outro demonstrativo"
        yield _adjustment(label, billed - total, provisional.contract.page("ledger"))


def statement_issue(
    instalment: Instalment,
    basis: Basis,
    readiness: Readiness | None,
    *,
    asked_by: Membership | None = None,
    withheld: int = 0,
    opening_total: int = 0,
) -> Statement:
    """Provisional when a party asks for it.

    Without `readiness` it holds only ledger entries, or the total of an invoice from before the portal.
    """
    contract, provisional = instalment.contract, instalment.provisional
    total = (
        to_centavos(readiness.statement.total)
        if readiness and readiness.statement
        else opening_total
    )
    number = next_number(contract.pk, "statement")
    name = statement_name(number, asked_by is not None)
    base, entries, adjustments = total - withheld, [], []
    if withheld:
        adjustments.append(_adjustment("Parte controversa, retida até a decisão", -withheld))
    if provisional:
        base = 0
        adjustments += _already_billed(provisional, total)
    elif not instalment.is_opening:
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
        "is_unverified": bool(readiness and not all(r.version for r in readiness.reports)),
        "is_opening": instalment.is_opening,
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
    if readiness and not provisional:
        instalment.reports.set(readiness.reports)
        instalment.withheld_for = list(open_claims(readiness.reports)) if withheld else []
        mark_accounted(instalment, readiness.trial.basis)
    instalment.available_date = instalment.available_date or contract.today()
    instalment.save()
    notify(contract, logged, Role, subject=title, path=statement.get_absolute_url())
    return statement
