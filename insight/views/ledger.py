"""The running account, on a page and as a workbook."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from typing import Any

from django.conf import settings
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from contracts.access import authorize, page_context
from contracts.basis import Basis
from contracts.models import Contract
from insight.selectors import in_dispute
from payments.accounts import Accounts
from payments.models import Instalment, LedgerEntry
from payments.selectors import LedgerRow, account_of, instalments_of, ledger_rows
from payments.views.statements import FILTERS, UNLISTED
from portal.accounts import signed_in
from portal.files import attachment_response
from portal.numbers import format_centavos
from portal.sheets.writer import MONTH, XLSX, Book, Styled, money
from portal.text import slug
from portal.views import listing, searched

HEADINGS = [
    "Devido",
    "Acrescido",
    "Descontado",
    "A pagar",
    "Em disputa",
    "Faturado",
    "Pago",
    "Saldo",
]


def _amounts(row: LedgerRow, disputed: int) -> list[int]:
    return [
        row.due,
        row.added,
        row.deducted,
        row.payable,
        disputed,
        row.invoiced,
        row.paid,
        row.balance,
    ]


def rows_with_disputes(
    contract: Contract,
    instalments: Iterable[Instalment],
    by_month: Counter[int | date] | None = None,
) -> list[tuple[LedgerRow, int]]:
    """A dispute stands on the row of its period's last month, once."""
    listed = list(instalments)
    disputed = in_dispute([contract.pk], "month") if by_month is None else by_month.copy()
    return [
        (row, disputed.pop(row.instalment.end_date.replace(day=1), 0))
        for row in ledger_rows(contract, listed)
    ]


def entries_of(contract: Contract) -> QuerySet[LedgerEntry]:
    return contract.entries.select_related("instalment", "landing__statement").defer(
        "landing__statement__adjustments"
    )


@require_safe
def ledger(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk)
    contract = member.contract
    context: dict[str, Any] = listing(
        request,
        searched(request, instalments_of(contract).defer(*UNLISTED), "label", month="month"),
        FILTERS,
    )
    shown = [instalment.pk for instalment in context["page"]]
    entries = (
        entries_of(contract)
        .select_related(None)
        .select_related("landing__statement")
        .filter(Q(landing=None) | Q(landing__statement__instalment__in=shown))
        .order_by("-pk")
    )
    by_month = in_dispute([pk], "month")
    context |= {
        "headings": HEADINGS,
        "rows": [
            (
                row,
                [
                    format_centavos(c).replace("R$ ", "") if c else "—"
                    for c in _amounts(row, disputed)
                ],
            )
            for row, disputed in rows_with_disputes(contract, context["page"], by_month)
        ],
        "names_components": len({instalment.component for instalment in context["page"]}) > 1,
        "entries": entries,
        "account": account_of(contract),
        "in_dispute": by_month.total(),
    }
    return render(request, "insight/ledger.html", page_context(member, "ledger", **context))


@require_safe
def ledger_export(request: HttpRequest, pk: int) -> HttpResponse:
    contract = authorize(signed_in(request), pk).contract
    titles = [
        f"{contract}: conta corrente",
        *(["Dados fictícios."] if contract.is_fictitious else []),
    ]
    book, accounts = Book(), Accounts(Basis(contract))
    book.table(
        "Por mês",
        titles,
        ["Pagamento", "Mês", *HEADINGS],
        (
            [
                row.instalment.label,
                Styled(row.instalment.month, {"num_format": MONTH}),
                *map(money, _amounts(row, disputed)),
            ]
            for row, disputed in reversed(rows_with_disputes(contract, instalments_of(contract)))
        ),
    )
    book.table(
        "Lançamentos",
        titles,
        ["Descrição", "Tipo", "Data", "Valor", "Entrou em", "Cálculo", "Causa", "Componente"],
        (
            [
                entry.label,
                entry.get_kind_display(),
                entry.created_date,
                money(entry.centavos),
                str(entry.landing.statement)
                if hasattr(entry, "landing")
                else "Aguarda o próximo demonstrativo",
                entry.memo,
                settings.BASE_URL + entry.cause_url,
                accounts.label(entry.component),
            ]
            for entry in entries_of(contract)
        ),
    )
    return attachment_response(book.content(), f"conta-corrente-{slug(contract.name)}.xlsx", XLSX)
