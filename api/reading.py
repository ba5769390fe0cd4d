import json
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from django.http import HttpRequest
from ninja import Query, Router

from api import schemas
from api.root import FAILURES, paged
from api.schemas import Page, Paging, amount
from contracts.access import authorize, fetch
from contracts.engine.values import Ref
from contracts.models import Contract
from contracts.selectors import contracts_of, open_deadlines
from insight.views.ledger import entries_of, rows_with_disputes
from measurements.calculator import Calculator
from measurements.models import Report
from measurements.selectors import reads_submissions, reports_listed, writing_refusal
from measurements.views.reports import fetch_report
from payments.models import Statement
from payments.selectors import instalments_of
from portal.accounts import signed_in

Data = dict[str, Any]
View = TypeVar("View", bound=Callable[..., Data])
router = Router()


def _route(path: str, schema: Any, summary: str) -> Callable[[View], View]:
    return router.get(path, response={200: schema, **FAILURES}, summary=summary)


def _contract(contract: Contract) -> Data:
    return vars(contract) | {"first_month": f"{contract.first_month:%Y-%m}"}


def _report(report: Report) -> Data:
    version = report.version
    return vars(report) | {
        "title": str(report),
        "month": f"{report.month:%Y-%m}",
        "version": version and version.number,
        "total": amount(version.total_centavos if version else None),
    }


def _statement(statement: Statement) -> Data:
    return vars(statement) | {
        "title": statement.document.title,
        "component": statement.instalment.component,
        "month": f"{statement.instalment.month:%Y-%m}",
        "total": amount(statement.total_centavos),
        "payable": amount(statement.payable_centavos),
        "verification_code": statement.document.printed_code,
    }


@_route("/contracts", Page[schemas.ContractOut], "Os seus contratos")
def contracts(request: HttpRequest, paging: Query[Paging]) -> Data:
    return paged(contracts_of(signed_in(request)), paging, lambda rows: map(_contract, rows))


@_route("/contracts/{int:pk}", schemas.ContractOut, "Um contrato")
def contract(request: HttpRequest, pk: int) -> Data:
    return _contract(authorize(signed_in(request), pk).contract)


@_route("/contracts/{int:pk}/reports", Page[schemas.ReportOut], "Os relatórios de um contrato")
def reports(request: HttpRequest, pk: int, paging: Query[Paging]) -> Data:
    return paged(
        reports_listed(authorize(signed_in(request), pk)), paging, lambda rows: map(_report, rows)
    )


@_route("/reports/{int:pk}", schemas.ReportDetail, "Um relatório, com os seus valores")
def report(request: HttpRequest, pk: int) -> Data:
    found, member = fetch_report(request, pk)
    source = found.version or (found.submission if reads_submissions(member) else None)
    calculator = Calculator(found)
    cells = (
        ()
        if writing_refusal(found, member.role, calculator.starter)
        else calculator.grid(member.role).cells.values()
    )
    return _report(found) | {
        "values": [
            Ref.from_key(item)._asdict() | {"value": value}
            for item, value in (source.values if source else {}).items()
            if not isinstance(value, dict)
        ],
        "lists": list(calculator.lists()),
        "cells": [
            c.ref._asdict() | {"label": c.label, "kind": c.symbol.kind, "required": c.required}
            for c in cells
        ],
    }


@_route(
    "/contracts/{int:pk}/statements", Page[schemas.StatementOut], "Os demonstrativos de um contrato"
)
def statements(request: HttpRequest, pk: int, paging: Query[Paging]) -> Data:
    rows = authorize(signed_in(request), pk).contract.statements.select_related(
        "instalment", "document"
    )
    return paged(
        rows.defer("document__context", "document__embedded").order_by("-number"),
        paging,
        lambda found: map(_statement, found),
    )


@_route(
    "/statements/{int:pk}",
    schemas.StatementDetail,
    "Um demonstrativo, com as linhas e o arquivo de caso",
)
def statement(request: HttpRequest, pk: int) -> Data:
    found, _ = fetch(request, Statement.objects.all(), pk)
    sections = found.calculation.sheet["sections"] if found.calculation else []
    return _statement(found) | {
        "lines": [
            row | {"amount": amount(row["centavos"])}
            for section in sections
            for row in section["rows"]
        ],
        "adjustments": [
            entry | {"key": "", "amount": amount(entry["centavos"])} for entry in found.adjustments
        ],
        "case": json.loads(found.calculation.case_file()) if found.calculation else None,
    }


@_route("/contracts/{int:pk}/ledger", Page[schemas.LedgerRowOut], "A conta corrente, por período")
def ledger(request: HttpRequest, pk: int, paging: Query[Paging]) -> Data:
    found = authorize(signed_in(request), pk).contract

    def present(instalments: list[Any]) -> Iterator[Data]:
        for row, disputed in rows_with_disputes(found, instalments):
            amounts = {
                name: amount(getattr(row, name))
                for name in "due added deducted payable invoiced paid balance".split()
            }
            yield amounts | {
                "component": row.instalment.component,
                "month": f"{row.instalment.month:%Y-%m}",
                "in_dispute": amount(disputed),
            }

    return paged(instalments_of(found), paging, present)


@_route(
    "/contracts/{int:pk}/ledger/entries", Page[schemas.EntryOut], "Os lançamentos da conta corrente"
)
def entries(request: HttpRequest, pk: int, paging: Query[Paging]) -> Data:
    def present(rows: list[Any]) -> Iterator[Data]:
        for entry in rows:
            landed = entry.landing.statement_id if hasattr(entry, "landing") else None
            yield vars(entry) | {"amount": amount(entry.centavos), "statement_id": landed}

    return paged(entries_of(authorize(signed_in(request), pk).contract), paging, present)


@_route("/contracts/{int:pk}/deadlines", Page[schemas.DeadlineOut], "Os prazos em curso")
def deadlines(request: HttpRequest, pk: int, paging: Query[Paging]) -> Data:
    member = authorize(signed_in(request), pk)
    today, sees_amounts = member.contract.today(), reads_submissions(member)
    rows = (
        open_deadlines()
        .filter(contract=pk, active_date__lte=today)
        .exclude(lapses=True, due_date__lt=today)
    )
    return paged(
        rows,
        paging,
        lambda found: (
            vars(d)
            | {
                "is_overdue": d.is_overdue,
                "amount": amount(d.amount_centavos if sees_amounts else None),
            }
            for d in found
        ),
    )
