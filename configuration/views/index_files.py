"""Importing a price index, after a preview, and withdrawing an import."""

from collections.abc import Callable
from functools import partial
from hashlib import sha256
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_safe

from configuration.services.index_effects import index_effect
from configuration.views.proposing import configuring
from contracts.access import page_context
from contracts.charts import monthly_rates
from contracts.engine.indexfile import IndexFile, study_index
from contracts.engine.indexfiles.evidence import rates_of, yearly_rates
from contracts.importing import UPLOAD_PAGE, Importing
from contracts.indices import disagreements, index_rows
from contracts.models import Contract, IndexImport, IndexValue, Membership
from contracts.publishers import index_wanted
from contracts.services import indices as service
from contracts.services.sweep import contract_sweep
from portal.accounts import signed_in
from portal.actions import ACTION_DEFAULTS, action_page, form_data, refuse_form
from portal.dates import months_between
from portal.effects import SEEN, Effect, Unconfirmed, UnseenEffectError
from portal.errors import RuleError
from portal.forms import ActionForm, KeptSheetForm, text_area
from portal.models import INSTALLATION
from portal.numbers import format_number
from portal.views import listing, searched

page = require_http_methods(["GET", "POST"])
RECENT_IMPORTS = 60


def index_listing(request: HttpRequest, scope: int) -> dict[str, Any]:
    rows = index_rows(scope).order_by("-month", "name", "-pk")
    rows = searched(request, rows, "name", "source", month="month")
    with_own = IndexValue.objects.exclude(scope=INSTALLATION).values("scope")
    contracts = Contract.objects.filter(pk__in=with_own).filter(Q(pk=scope) if scope else Q())
    imports = IndexImport.objects.filter(scope__in={INSTALLATION, scope}).select_related(
        "withdrawal"
    )
    return listing(
        request, rows, [("revisoes", "Só os valores revistos", ~Q(previous_value=""))]
    ) | {
        "scope": scope,
        "imports": imports[:RECENT_IMPORTS],
        "disagreements": [
            (contract, row) for contract in contracts for row in disagreements(contract.pk)
        ],
    }


def _require_administrator(request: HttpRequest) -> None:
    if not signed_in(request).is_administrator:
        raise PermissionDenied


def _context(member: Membership | None, **more: Any) -> dict[str, Any]:
    if member is None:
        return ACTION_DEFAULTS | {"back_url": reverse("indices"), **more}
    back_url = member.contract.page("readjustment")
    return ACTION_DEFAULTS | page_context(member, "contract", back_url=back_url, **more)


@require_safe
def installation_indices(request: HttpRequest) -> HttpResponse:
    _require_administrator(request)
    context = index_listing(request, INSTALLATION) | {"may": {"configure": True}}
    return render(request, "configuration/indices.html", context)


class IndexForm(KeptSheetForm):
    name = forms.CharField(
        label="Sigla do índice",
        max_length=30,
        required=False,
        help_text="Como IPCA ou SELIC. Só é preciso se o arquivo não a diz.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["sheet"].label = "Arquivo"


@page
def contract_index_import(request: HttpRequest, pk: int) -> HttpResponse:
    member, _ = configuring(request, pk)
    store = partial(service.index_import_for, actor=member.user, contract=member.contract)
    return _import_page(request, member, store)


@page
def installation_index_import(request: HttpRequest) -> HttpResponse:
    _require_administrator(request)
    return _import_page(request, None, partial(service.index_import, actor=signed_in(request)))


def _import_page(
    request: HttpRequest, member: Membership | None, store: Callable[..., str]
) -> HttpResponse:
    scope, form = member.contract_id if member else INSTALLATION, IndexForm(*form_data(request))
    importing, data = (
        Importing(request, member, form, "indice"),
        form.is_valid() and form.cleaned_data,
    )
    lead = (
        "Envie o arquivo como veio do IBGE, do Banco Central ou do Ipeadata, ou a sua própria "
        "tabela. Você vê a série e o seu efeito antes de confirmar."
    )
    context = _context(
        member, form=form, importing=importing, title="Importar um índice", lead=lead
    )
    if not data:
        return render(request, UPLOAD_PAGE, context)
    source, typed = data["sheet"].name, data["name"]
    file = importing.read(
        lambda content, answers: study_index(content, index_wanted(scope, typed, source), answers)
    )
    try:
        if file:
            name = service.index_name(typed, file)
            act, changes = (
                partial(store, name=name, file=file, source=source),
                service.changes_of(scope, name, file),
            )
            effect = index_effect(member, act) if changes.new else Effect()
            digest = sha256(repr((name, changes, effect.digest)).encode()).hexdigest()
            if importing.is_confirmed(digest) or (not changes.new and request.POST.get(SEEN)):
                messages.success(request, act())
                if member and member.contract.is_active:
                    contract_sweep(member.contract_id)
                return redirect(context["back_url"])
            context |= _series_shown(name, file, changes) | {"effect": effect, "digest": digest}
            return render(request, "configuration/index_preview.html", context)
    except RuleError as error:
        refuse_form(form, error)
    return render(request, UPLOAD_PAGE, context)


def _series_shown(name: str, file: IndexFile, changes: service.Changes) -> dict[str, Any]:
    months = sorted({month for _, month in file.values})
    gaps = months_between(months[0], months[-1]) + 1 - len(months)
    years = [
        (year, count, f"{format_number(rate, 2, 2)}%")
        for year, count, rate in yearly_rates(file.values)
    ]
    return {
        "button": f"Importar como {name}",
        "facts": [
            ("Índice", name),
            ("Medida", " e ".join(dict.fromkeys(measure.label for measure, _ in file.values))),
            (
                "Meses",
                f"de {months[0]:%m/%Y} a {months[-1]:%m/%Y}"
                + f"; faltam {gaps} no meio" * bool(gaps),
            ),
            ("Valores novos", len(changes.new) - len(changes.revisions)),
            ("Valores revistos", "; ".join(map(str, changes.revisions)) or "Nenhum"),
        ],
        "chart": monthly_rates(rates_of(file.values)),
        "years": years[::-1],
    }


class WithdrawalForm(ActionForm):
    reason = text_area("Motivo", rows=2)


@page
def index_withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    imported = get_object_or_404(IndexImport, pk=pk)
    member = configuring(request, imported.scope)[0] if imported.scope else None
    if member is None:
        _require_administrator(request)
    context = _context(
        member,
        title=f"Retirar uma importação do {imported.name}",
        lead="Os seus valores deixam de valer, e voltam os que ela reviu. Ela continua no histórico. "
        "Um arquivo importado depois com os mesmos valores não os gravou de novo: importe-o outra vez.",
        facts=[("Importação", imported.summary)],
        button="Retirar a importação",
        refusal="Esta importação já foi retirada." if imported.withdrawal_id else "",
    )

    def perform(data: dict[str, Any]) -> str:
        act = partial(
            service.index_withdraw,
            actor=signed_in(request),
            imported=imported,
            reason=data["reason"],
        )
        effect = index_effect(member, act)
        if effect.digest not in ("", request.POST.get(SEEN)):
            raise UnseenEffectError(effect)
        act()
        return str(context["back_url"])

    form = WithdrawalForm(*form_data(request))
    guarded = perform if request.POST.get(SEEN) else Unconfirmed(perform)
    return action_page(request, form, guarded, done="Importação retirada.", context=context)
