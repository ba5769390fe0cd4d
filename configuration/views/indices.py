"""Readjustment and interest."""

from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.http import require_http_methods, require_safe

from configuration.changes import shown_month
from configuration.forms.readjustment import (
    InterestForm,
    ReadjustmentForm,
    RejectionForm,
    basket_text,
)
from configuration.views.holidays import HolidaysForm as HolidaysForm
from configuration.views.holidays import holidays_blank as holidays_blank
from configuration.views.holidays import holidays_import as holidays_import
from configuration.views.index_files import IndexForm as IndexForm
from configuration.views.index_files import contract_index_import as contract_index_import
from configuration.views.index_files import index_listing
from configuration.views.index_files import installation_index_import as installation_index_import
from configuration.views.index_files import installation_indices as installation_indices
from configuration.views.proposing import configuring, propose, reading_setup, setup_page
from contracts.engine.evaluator import Evaluator
from contracts.engine.values import Ref
from portal import dates
from portal.actions import form_data

page = require_http_methods(["GET", "POST"])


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
        **index_listing(request, pk),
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
