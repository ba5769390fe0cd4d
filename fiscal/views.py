from itertools import groupby
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_safe

from fiscal import forms, services
from fiscal.annex import Annex, spending_of
from fiscal.assumptions import Assumptions, Performance
from fiscal.chart import chart_of
from fiscal.lines import Amount
from fiscal.models import OutsidePartnership, Section, Sphere
from fiscal.scope import Scope, governments_of, holdings_of
from fiscal.wording import FROM_ACCOUNTING, assumptions_of
from fiscal.workbook import annex_workbook
from portal.accounts import signed_in
from portal.actions import action_page, form_data
from portal.files import attachment_response
from portal.forms import ActionForm
from portal.sheets.writer import XLSX

form_page = require_http_methods(["GET", "POST"])


def _report_url(government: int) -> str:
    return f"{reverse('fiscal_report')}?ente={government}"


def _context(government: int, title: str, **more: Any) -> dict[str, Any]:
    return {"title": title, "button": "Salvar", "back_url": _report_url(government), **more}


def _own_outside(scope: Scope, pk: int) -> OutsidePartnership:
    return get_object_or_404(OutsidePartnership, pk=pk, study_id=scope.study.pk or 0)


@require_safe
def report(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    holdings = holdings_of(user)
    known = {str(government.pk): government.pk for government in governments_of(holdings)}
    if not known:
        is_locked = any(not holding.is_readable for holding in holdings)
        return render(request, "fiscal/empty.html", {"needs_second_factor": is_locked})
    if (asked := request.GET.get("ente", next(iter(known)))) not in known:
        raise Http404
    scope = Scope(user, known[asked])
    annex = Annex(scope)
    context = {
        "annex": annex,
        "government": scope.study.government,
        "governments": scope.governments,
        "left_out": [h.contract.name for h in scope.readable if not scope.treatment(h).is_counted],
        "chart": chart_of(annex.tests),
        "assumptions": assumptions_of(scope.study),
        "from_accounting": FROM_ACCOUNTING,
    }
    return render(request, "fiscal/report.html", context)


@require_safe
def workbook(request: HttpRequest, government: int) -> HttpResponse:
    annex = Annex(Scope(signed_in(request), government))
    return attachment_response(annex_workbook(annex), f"anexo-13-{annex.today}.xlsx", XLSX)


@form_page
def assumptions(request: HttpRequest, government: int) -> HttpResponse:
    user = signed_in(request)
    scope = Scope(user, government)
    form = forms.AssumptionsForm(*form_data(request), study=scope.study, years=scope.years)

    def perform(data: dict[str, Any]) -> str:
        services.study_assume(
            actor=user,
            government_id=government,
            sphere=Sphere(data["sphere"]),
            assumptions=Assumptions(data["inflation"], Performance(data["performance"])),
            real_growth=data["real_growth"],
            revenues=form.typed("rcl"),
        )
        return _report_url(government)

    return action_page(
        request,
        form,
        perform,
        done="RCL e premissas salvas.",
        context=_context(government, "RCL e premissas"),
        template="fiscal/assumptions.html",
    )


@form_page
def contracts(request: HttpRequest, government: int) -> HttpResponse:
    user = signed_in(request)
    form = forms.ContractsForm(*form_data(request), scope=Scope(user, government))

    def perform(data: dict[str, Any]) -> str:
        services.contracts_choose(actor=user, government_id=government, chosen=data["chosen"])
        return _report_url(government)

    lead = (
        "O limite vale para o ente inteiro. Marque também os contratos das outras secretarias e "
        "entidades dele. Só aparecem aqui aqueles de que você participa."
    )
    context = _context(government, "Escolher os contratos", lead=lead)
    return action_page(request, form, perform, done="Escolha salva.", context=context)


@form_page
def contract(request: HttpRequest, government: int, pk: int) -> HttpResponse:
    user = signed_in(request)
    scope = Scope(user, government)
    holding = scope.holding(pk)
    spending = spending_of(scope, holding)
    form = forms.TreatmentForm(
        *form_data(request),
        treatment=scope.treatment(holding),
        spending=spending,
        years=scope.years,
    )

    def perform(data: dict[str, Any]) -> str:
        services.contract_treat(
            actor=user,
            government_id=government,
            contract_id=pk,
            section=Section(data["section"]),
            omitted_components=data["omitted"],
            before_portal=form.typed("before"),
            whole_years=form.typed("whole"),
        )
        return _report_url(government)

    def details() -> dict[str, Any]:
        years = [(y, list(items)) for y, items in groupby(spending.items(), lambda i: i.year)]
        return {
            "years": [(year, Amount.of(items, year), items) for year, items in years],
            "notes": list(spending.notes()),
            "first_month": holding.contract.first_month,
        }

    return action_page(
        request,
        form,
        perform,
        done="Valores salvos.",
        context=_context(government, holding.contract.name),
        template="fiscal/contract.html",
        preview=details,
    )


@form_page
def outside(request: HttpRequest, government: int, pk: int | None = None) -> HttpResponse:
    user = signed_in(request)
    scope = Scope(user, government)
    partnership = OutsidePartnership() if pk is None else _own_outside(scope, pk)
    form = forms.OutsideForm(*form_data(request), partnership=partnership, years=scope.years)

    def perform(data: dict[str, Any]) -> str:
        services.outside_save(
            actor=user,
            government_id=government,
            pk=pk,
            name=data["name"],
            section=Section(data["section"]),
            whole_years=form.typed("whole"),
        )
        return _report_url(government)

    remove_url = pk and reverse("fiscal_outside_remove", args=[government, pk])
    return action_page(
        request,
        form,
        perform,
        done="PPP salva.",
        context=_context(government, "PPP de fora do portal", remove_url=remove_url),
        template="fiscal/outside.html",
    )


@form_page
def outside_remove(request: HttpRequest, government: int, pk: int) -> HttpResponse:
    user = signed_in(request)
    partnership = _own_outside(Scope(user, government), pk)

    def perform(data: dict[str, Any]) -> str:
        services.outside_remove(actor=user, government_id=government, pk=pk)
        return _report_url(government)

    lead = f"“{partnership.name}” sai do relatório, e os valores informados são apagados."
    context = _context(government, "Retirar a PPP", lead=lead, button="Retirar")
    form = ActionForm(*form_data(request))
    return action_page(request, form, perform, done="PPP retirada.", context=context)
