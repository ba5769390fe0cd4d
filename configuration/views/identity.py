from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from configuration.services.identity import cpf_record
from portal.accounts import ask_identity, signed_in
from portal.actions import action_page, form_data
from portal.cpf import format_cpf, parse_cpf
from portal.forms import ActionForm, ParsedField


class CpfField(ParsedField):
    widget = forms.TextInput(
        attrs={"inputmode": "numeric", "class": "short", "autocomplete": "off"}
    )

    def parse(self, text: str) -> str:
        return parse_cpf(text)


class CpfForm(ActionForm):
    cpf = CpfField(
        label="O seu CPF", help_text="Depois, só a administração do portal pode retirá-lo."
    )


@require_http_methods(["GET", "POST"])
def cpf_edit(request: HttpRequest) -> HttpResponse:
    user, form = signed_in(request), CpfForm(*form_data(request))
    ask_identity(request, form)

    def perform(data: dict[str, Any]) -> str:
        cpf_record(actor=user, cpf=data["cpf"])
        return reverse("profile")

    recorded = user.cpf and (
        f"O seu CPF é {format_cpf(user.cpf, is_whole=True)}. Se estiver errado, avise a "
        "administração do portal."
    )
    context = {
        "title": "CPF",
        "lead": "Com ele, o portal reconhece como suas as assinaturas do seu certificado ou do "
        "gov.br. As outras partes são avisadas, e veem só os seis dígitos do meio.",
        "button": "Cadastrar o CPF",
        "back_url": reverse("profile"),
        "refusal": recorded,
    }
    return action_page(request, form, perform, done="CPF cadastrado.", context=context)
