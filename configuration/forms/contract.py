"""The contract's particulars and its people."""

from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password

from contracts.calendars import OPTIONAL_DAYS, PRESETS
from contracts.engine.document import MAX_FILE_CHARACTERS
from contracts.engine.errors import EngineError
from contracts.engine.loader import (
    built_in_names,
    check_new,
    find_mechanism,
    load_mechanism,
    model_names,
)
from contracts.engine.mechanism import Mechanism
from contracts.roles import Role, role_phrase
from portal.forms import ActionForm, MonthField, yes_or_no
from portal.text import decode

TIME_ZONES = {
    "America/Sao_Paulo": "Brasília",
    "America/Recife": "Recife",
    "America/Manaus": "Amazonas, Mato Grosso, Mato Grosso do Sul, Rondônia e Roraima",
    "America/Rio_Branco": "Acre",
    "America/Noronha": "Fernando de Noronha",
}


def checked_mechanism(source: str) -> Mechanism:
    try:
        return check_new(load_mechanism(source))
    except EngineError as error:
        raise forms.ValidationError(str(error).splitlines()) from None


def uploaded_text(file: Any) -> str:
    return decode(file.read(4 * MAX_FILE_CHARACTERS + 8))


def mechanism_choices() -> list[tuple[str, Any]]:
    def titled(names: list[str]) -> list[tuple[str, str]]:
        return [(name, find_mechanism(name).declaration.title) for name in names]

    blank, *models = model_names()
    return [
        ("", "Escolha…"),
        (blank, "Em branco: montar do zero, em formulários"),
        ("Modelos curtos, para adaptar", titled(models)),
        ("Mecanismos completos", titled(built_in_names())),
    ]


class DetailsForm(ActionForm):
    name = forms.CharField(
        label="Nome do contrato", max_length=120, help_text="Curto, como as partes o chamam."
    )
    number = forms.CharField(label="Número do contrato", max_length=60)
    first_month = MonthField(
        label="Primeiro mês no portal",
        help_text=(
            "Os relatórios abrem a partir deste mês de serviço. Em um contrato em "
            "andamento, o que veio antes entra como medição passada."
        ),
    )
    calendar_name = forms.ChoiceField(
        label="Calendário de partida",
        choices=[(name, preset.label) for name, preset in PRESETS.items()],
        help_text="Depois, você inclui ou retira feriados.",
    )
    optional_days = forms.MultipleChoiceField(
        label="Pontos facultativos em que o órgão não tem expediente",
        choices=list(OPTIONAL_DAYS.items()),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    time_zone = forms.ChoiceField(
        label="Fuso horário",
        choices=list(TIME_ZONES.items()),
        help_text="Os prazos terminam à meia-noite deste fuso.",
    )
    is_fictitious = forms.BooleanField(
        label="É um ensaio: marcar as páginas e os documentos como fictícios", required=False
    )

    def clean_first_month(self) -> Any:
        month = self.cleaned_data["first_month"]
        if not 2000 <= month.year < 2100:
            raise forms.ValidationError("Use um mês de 2000 a 2099.")
        return month


class NewContractForm(DetailsForm):
    mechanism = forms.ChoiceField(
        label="Mecanismo de pagamento",
        required=False,
        choices=mechanism_choices,
        help_text="Em seguida, você o monta ou adapta no construtor.",
    )
    file = forms.FileField(
        label="Ou um arquivo de mecanismo",
        required=False,
        help_text="Se houver arquivo, vale o arquivo.",
    )
    field_order = ("name", "number", "mechanism", "file")

    def clean_file(self) -> str:
        file = self.cleaned_data["file"]
        return checked_mechanism(uploaded_text(file)).source if file else ""

    def clean(self) -> None:
        data = self.cleaned_data
        if data.get("file") == "" and not data.get("mechanism"):
            self.add_error("mechanism", "Escolha um mecanismo ou envie um arquivo.")


class PartyForm(ActionForm):
    name = forms.CharField(label="Razão social ou nome do órgão", max_length=200)
    cnpj = forms.CharField(
        label="CNPJ",
        max_length=30,
        required=False,
        help_text="Numérico ou alfanumérico, com ou sem pontuação.",
    )


class PartiesForm(ActionForm):
    """What a new contract lacks of its parties, all on one page."""

    def __init__(self, *args: Any, unnamed: list[Role], unmanned: list[Role]) -> None:
        super().__init__(*args)
        for role in Role:
            if role in unnamed:
                self.fields[f"{role}_name"] = forms.CharField(
                    label=role.label,
                    max_length=200,
                    help_text="A razão social, ou o nome do órgão.",
                )
                self.fields[f"{role}_cnpj"] = forms.CharField(
                    label=f"CNPJ {role_phrase(role, 'de')}", max_length=30, required=False
                )
            if role in unmanned:
                self.fields[f"{role}_email"] = forms.EmailField(
                    label=f"E-mail de quem atua {role_phrase(role, 'por')}",
                    max_length=254,
                    required=False,
                    help_text="A pessoa recebe um convite, e depois pode convidar os colegas.",
                )


class InviteForm(ActionForm):
    email = forms.EmailField(label="E-mail", max_length=254)


class ConsentForm(ActionForm):
    agrees = yes_or_no("A sua parte consente?", "Sim.", "Não. O convite é cancelado.")


class AccountForm(ActionForm):
    name = forms.CharField(label="Seu nome", max_length=150)
    password = forms.CharField(
        label="Escolha uma senha",
        strip=False,
        help_text="Ao menos 10 caracteres.",
        validators=[validate_password],
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
    )
