"""Readjustment and interest."""

from typing import Any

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
from contracts.basis import Basis
from contracts.engine.case import Case
from contracts.engine.evaluator import Evaluator
from contracts.engine.indices import Readjustment
from contracts.engine.values import Ref
from portal import dates
from portal.actions import form_data
from portal.numbers import format_percent
from portal.text import listed

page = require_http_methods(["GET", "POST"])


def _shown_rule(case: Case, owner: str, found: Readjustment) -> dict[str, Any]:
    evaluator, symbols = Evaluator(case), case.mechanism.symbols
    refs = [
        Ref(name, None, case.month)
        for name in case.mechanism.declaration.index_rules
        if case.readjustment_of(name) is found
    ]
    return {
        "parameter": owner,
        "title": listed([symbols[ref.name].label for ref in refs]),
        "rule": found,
        "basket": basket_text(found.basket),
        "switches": [(start, basket_text(new)) for start, new in sorted(found.switches.items())],
        "passed_on": format_percent(found.passed_on) if found.passed_on != 1 else "",
        "fixed_share": format_percent(found.fixed_share) if found.fixed_share else "",
        "anniversaries": list(found.anniversaries(dates.BEGINNING, case.month)),
        "workings": [
            (symbols[ref.name].label, list(evaluator.readjusted[ref].workings()))
            for ref in refs
            if evaluator.find(ref) is not None and ref in evaluator.readjusted
        ],
    }


def _next_month(basis: Basis) -> Case:
    return basis.case(dates.add_months(shown_month(basis), 1))


@require_safe
def readjustment(request: HttpRequest, pk: int) -> HttpResponse:
    member, basis = reading_setup(request, pk)
    case = _next_month(basis)
    declared = case.mechanism.declaration
    return setup_page(
        request,
        member,
        "readjustment",
        has_general_rule=declared.readjustment is not None,
        rules=[_shown_rule(case, *each) for each in case.readjustments.items()],
        idle=[
            declared.parameters[name].label
            for name in declared.index_rules
            if not case.readjustment_of(name)
        ],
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
    case, parameter = _next_month(basis), request.GET.get("parametro", "")
    found = case.readjustments.get(parameter)
    steps = found.anniversaries(dates.BEGINNING, case.month) if found else ()
    chosen = next(
        (step.effective_from for step in steps if f"{step.effective_from:%Y-%m}" == month), None
    )
    if chosen is None:
        raise Http404
    lead = (
        "O reajuste vale sem homologação (Lei 11.079, art. 5º, § 1º). Uma rejeição fundamentada, "
        "em até 15 dias da primeira fatura reajustada, o suspende."
    )
    form = RejectionForm(
        *form_data(request), basis=basis, rejected_month=chosen, parameter=parameter
    )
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
