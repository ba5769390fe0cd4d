"""The rules for notes and withholdings, and a note's replacement."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_safe

from contracts.access import authorize, page_context
from contracts.forms import Uploads
from contracts.roles import Right
from payments.forms import TaxRuleForm, explanation_field
from payments.nfse.note import Reading, Tax
from payments.services.notes import notes_replace, rates_text, reading_text, tax_rule_record
from payments.taxes import TaxBook
from payments.views.statements import fetch_instalment, instalment_context
from portal.accounts import signed_in
from portal.actions import action_page, form_data
from portal.forms import ActionForm


@require_safe
def tax_rules(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk)
    by_date = {rule.since_date: rule for rule in TaxBook(member.contract).rules}
    rules = [
        (rule, rates_text(rule.terms.rates), reading_text(rule.terms)) for rule in by_date.values()
    ]
    context = page_context(
        member, "payments", section="taxes", rules=rules[::-1], usual=Reading.TOTAL.text
    )
    return render(request, "payments/tax_rules.html", context)


@require_http_methods(["GET", "POST"])
def tax_rule_new(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk, Right.CONFIGURE)
    contract, back = member.contract, member.contract.page("tax_rules")
    terms = TaxBook(contract).on(contract.today())
    initial: dict[str, Any] = {tax.value: rate for tax, rate in terms.rates.items()}
    initial |= {
        "since_date": contract.today(),
        "reading": terms.reading.value,
        "cnpj": terms.other_taker,
        "added_rate": terms.added_rate,
    }

    def perform(data: dict[str, Any]) -> str:
        tax_rule_record(
            actor=member.user,
            contract=contract,
            since_date=data["since_date"],
            rates={tax: data[tax] for tax in Tax if data[tax] is not None},
            reading=Reading(data["reading"]),
            other_taker=data["cnpj"],
            grounds=data["grounds"],
            added_rate=data["added_rate"],
        )
        return back

    context = page_context(
        member,
        "payments",
        title="Retenções e nota fiscal",
        lead=(
            "Cada alíquota incide sobre todo o valor do serviço. Escreva 0% para um tributo que não "
            "se retém; em branco, vale o que a nota trouxer. As outras partes são avisadas."
        ),
        button="Registrar",
        back_url=back,
    )
    form = TaxRuleForm(*form_data(request), initial=initial)
    return action_page(request, form, perform, done="Regra registrada.", context=context)


@require_http_methods(["GET", "POST"])
def note_replace(request: HttpRequest, pk: int) -> HttpResponse:
    instalment, member = fetch_instalment(request, pk, Right.INVOICE)
    form = ActionForm(*form_data(request))
    form.fields["explanation"] = explanation_field()
    uploads = Uploads(request, member, form, label="XML da nota substituta")

    def perform(data: dict[str, Any]) -> str:
        notes_replace(
            actor=member.user,
            instalment=instalment,
            attachments=uploads.kept,
            explanation=data["explanation"],
        )
        return instalment.get_absolute_url()

    context = instalment_context(
        member,
        instalment,
        title="Substituir uma nota",
        lead="Para uma nota substituída na prefeitura por outra de igual valor. A fatura e os prazos não mudam.",
        button="Enviar a nota substituta",
        uploads=uploads,
    )
    return action_page(request, form, perform, done="Nota substituída.", context=context)
