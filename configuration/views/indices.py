"""Readjustment, interest, price indices and holiday lists."""

from collections.abc import Callable
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.core import signing
from django.core.exceptions import BadRequest, PermissionDenied
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_safe

from configuration.changes import shown_month
from configuration.forms.readjustment import (
    InterestForm,
    ReadjustmentForm,
    RejectionForm,
    basket_text,
)
from configuration.views.proposing import configuring, propose, reading_setup, setup_page
from contracts.access import page_context
from contracts.effects import previewed
from contracts.engine.evaluator import Evaluator
from contracts.engine.indexfile import IndexFile, read_index_file
from contracts.engine.values import Ref
from contracts.imports.blanks import holidays_sheet
from contracts.imports.holidays import read_holidays
from contracts.indices import index_rows
from contracts.models import Membership
from contracts.services.calendars import calendar_close_days
from contracts.services.indices import index_import, index_import_for
from portal import dates
from portal.accounts import signed_in
from portal.actions import ACTION_DEFAULTS, action_page, form_data
from portal.errors import RuleError
from portal.files import attachment_response
from portal.forms import ActionForm, KeptSheetForm, SheetForm
from portal.models import INSTALLATION
from portal.sheets.writer import XLSX
from portal.text import counted
from portal.views import listing, searched

page = require_http_methods(["GET", "POST"])


def _index_listing(request: HttpRequest, scope: int) -> dict[str, Any]:
    rows = searched(
        request,
        index_rows(scope).order_by("-month", "name", "-pk"),
        "name",
        "source",
        month="month",
    )
    return listing(request, rows, [("revisoes", "Só os valores revistos", ~Q(previous_value=""))])


@require_safe
def readjustment(request: HttpRequest, pk: int) -> HttpResponse:
    member, basis = reading_setup(request, pk)
    month = dates.add_months(shown_month(basis), 1)
    case = basis.case(month)
    rule, evaluator, parameters = case.mechanism.declaration.readjustment, Evaluator(case), []
    for name in rule.parameters if rule and case.readjustment else ():
        evaluator.find(ref := Ref(name, None, month))
        if ref in evaluator.readjusted:
            parameters.append(
                (case.mechanism.symbols[name].label, list(evaluator.readjusted[ref].workings()))
            )
    found = case.readjustment
    return setup_page(
        request,
        member,
        "readjustment",
        rule=rule,
        readjustment=found,
        basket=basket_text(found.basket) if found else "",
        anniversaries=list(found.anniversaries(dates.BEGINNING, month)) if found else [],
        parameters=parameters,
        **_index_listing(request, pk),
    )


@page
def readjustment_edit(request: HttpRequest, pk: int) -> HttpResponse:
    member, basis = configuring(request, pk)
    if basis.mechanism(shown_month(basis)).declaration.readjustment is None:
        raise Http404
    form = ReadjustmentForm(*form_data(request), basis=basis)
    return propose(
        request,
        member,
        form,
        back_url=member.contract.page("readjustment"),
        title="Regras do reajuste",
        lead="Valem para todo o contrato, desde o início.",
    )


@page
def readjustment_reject(request: HttpRequest, pk: int, month: str) -> HttpResponse:
    member, basis = configuring(request, pk)
    found = basis.case(shown_month(basis)).readjustment
    steps = (
        found.anniversaries(dates.BEGINNING, dates.add_months(shown_month(basis), 1))
        if found
        else ()
    )
    chosen = next(
        (step.effective_from for step in steps if f"{step.effective_from:%Y-%m}" == month), None
    )
    if chosen is None:
        raise Http404
    lead = (
        "O reajuste vale sem homologação (Lei 11.079, art. 5º, § 1º). Uma rejeição fundamentada, "
        "em até 15 dias da primeira fatura reajustada, o suspende."
    )
    form = RejectionForm(*form_data(request), basis=basis, rejected_month=chosen)
    return propose(
        request,
        member,
        form,
        back_url=member.contract.page("readjustment"),
        title=f"Rejeitar o reajuste de {dates.format_period(chosen)}",
        lead=lead,
    )


@page
def interest_edit(request: HttpRequest, pk: int) -> HttpResponse:
    member, basis = configuring(request, pk)
    return propose(
        request,
        member,
        InterestForm(*form_data(request), basis=basis),
        back_url=member.contract.page("contract_terms"),
        title="Juros de mora",
    )


class IndexForm(KeptSheetForm):
    name = forms.CharField(
        label="Sigla do índice",
        max_length=30,
        required=False,
        help_text="Como IPCA ou SELIC. Os arquivos do IBGE já a trazem.",
    )


def _import_page(
    request: HttpRequest, store: Callable[..., str], context: dict[str, Any]
) -> HttpResponse:
    form = IndexForm(*form_data(request))
    form.fields["sheet"].label, form.fields["sheet"].help_text = (
        "Arquivo",
        "Do SIDRA (IBGE) ou do SGS (Banco Central), como foi baixado: CSV, XLSX ou JSON.",
    )
    if form.kept_name:
        form.fields[
            "sheet"
        ].help_text = f"Já enviado: {form.kept_name}. Só escolha outro para trocá-lo."
    file: IndexFile | None = form.read(read_index_file)
    member: Membership | None = context.get("member")
    told: list[str] = []

    def perform(data: dict[str, Any]) -> str:
        if file is None:
            raise RuleError("Envie o arquivo.")
        told.append(store(name=data["name"], file=file, source=data["sheet"].name))
        return str(context["back_url"])

    def perform_and_tell(data: dict[str, Any]) -> str:
        address = (previewed(request, member, perform) if member else perform)(data)
        messages.success(request, told[-1])
        return address

    lead = (
        "Um valor diferente do já registrado entra como revisão. O que isso "
        "mudar em meses já emitidos vira um lançamento."
    )
    return action_page(
        request,
        form,
        perform_and_tell,
        done="",
        context=context | {"title": "Importar um índice", "button": "Importar", "lead": lead},
    )


@page
def contract_index_import(request: HttpRequest, pk: int) -> HttpResponse:
    member, _ = configuring(request, pk)
    context = page_context(member, "contract", back_url=member.contract.page("readjustment"))
    return _import_page(
        request,
        lambda **given: index_import_for(actor=member.user, contract=member.contract, **given),
        context,
    )


def _require_administrator(request: HttpRequest) -> None:
    if not signed_in(request).is_administrator:
        raise PermissionDenied


@require_safe
def installation_indices(request: HttpRequest) -> HttpResponse:
    _require_administrator(request)
    return render(request, "configuration/indices.html", _index_listing(request, INSTALLATION))


@page
def installation_index_import(request: HttpRequest) -> HttpResponse:
    _require_administrator(request)
    return _import_page(
        request,
        lambda **given: index_import(actor=signed_in(request), **given),
        {"back_url": reverse("indices")},
    )


@require_safe
def holidays_blank(request: HttpRequest, pk: int) -> HttpResponse:
    member, _ = reading_setup(request, pk)
    days = member.contract.closed_days.filter(date__year=member.contract.today().year).values_list(
        "date", "name"
    )
    return attachment_response(
        holidays_sheet(f"{member.contract}: dias sem expediente", days), "calendario.xlsx", XLSX
    )


class HolidaysForm(ActionForm):
    days = forms.CharField(widget=forms.HiddenInput)


@page
def holidays_import(request: HttpRequest, pk: int) -> HttpResponse:
    member, _ = configuring(request, pk)
    contract, salt = member.contract, f"holidays:{pk}"
    context = ACTION_DEFAULTS | page_context(
        member,
        "contract",
        title="Importar feriados",
        back_url=contract.page("calendar"),
        conflict=False,
    )

    def perform(data: dict[str, Any]) -> str:
        try:
            days = {
                date.fromisoformat(day): name
                for day, name in signing.loads(data["days"], salt=salt)
            }
        except signing.BadSignature:
            raise BadRequest from None
        calendar_close_days(actor=member.user, contract=contract, days=days)
        return contract.page("calendar")

    if "days" in request.POST:
        return action_page(
            request,
            HolidaysForm(request.POST),
            previewed(request, member, perform),
            done="Feriados incluídos.",
            context=context | {"button": "Incluir"},
        )
    form: Any = SheetForm(*form_data(request))
    known = set(contract.closed_days.values_list("date", flat=True))
    found = form.read(read_holidays)
    new = sorted(
        (day, name)
        for day, name in (found or {}).items()
        if day not in known and day.year >= contract.first_month.year
    )
    if new:
        form = HolidaysForm(
            initial={
                "days": signing.dumps(
                    [(day.isoformat(), name) for day, name in new], salt=salt, compress=True
                )
            }
        )
        context |= {
            "lead": f"Para incluir no calendário, {counted(len(new), 'dia')}:",
            "facts": [(dates.format_date(day), name) for day, name in new],
        }
    elif found:
        form.add_error(None, "O calendário já tem todos os dias desta planilha.")
    return render(
        request,
        "action.html",
        context | {"form": form, "button": "Incluir estes dias" if new else "Ver o que muda"},
    )
