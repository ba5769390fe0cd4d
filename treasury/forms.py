from collections.abc import Mapping
from typing import Any

from django import forms

from portal.forms import ActionForm, CentavosField, DayField
from treasury.models import CommitmentMove

Kind = CommitmentMove.Kind


def _short(label: str, length: int, help_text: str = "") -> forms.CharField:
    widget = forms.TextInput(attrs={"class": "short"})
    return forms.CharField(label=label, max_length=length, help_text=help_text, widget=widget)


class CommitmentForm(ActionForm):
    number = _short("Número da nota de empenho", 40, "Como 2026NE000123.")
    issued_date = DayField(label="Data de emissão")
    centavos = CentavosField(
        label="Valor empenhado (R$)",
        help_text="O valor inteiro. O portal desconta os serviços do ano pagos desde a data de emissão.",
    )
    appropriation = forms.CharField(
        label="Dotação e fonte",
        max_length=200,
        required=False,
        help_text="Sai na capa da liquidação.",
    )
    year = forms.IntegerField(
        label="Ano dos serviços que ele paga",
        required=False,
        help_text="Só para uma despesa de exercício anterior. Em branco, é o ano da emissão.",
    )

    def __init__(self, *args: Any, components: Mapping[str, str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if len(components) > 1:
            self.fields["component"] = forms.ChoiceField(
                label="Serve só para",
                required=False,
                choices=[("", "Qualquer pagamento"), *components.items()],
            )


class MoveForm(ActionForm):
    kind = forms.ChoiceField(
        label="O que houve",
        widget=forms.RadioSelect,
        choices=[
            (Kind.INCREASE, "Reforço: o empenho aumentou"),
            (
                Kind.ANNULMENT,
                "Anulação, total ou parcial. Serve também para corrigir um valor digitado a mais",
            ),
            (
                Kind.SPENT_ELSEWHERE,
                "Pagou algo que não está no portal, como os meses anteriores a ele",
            ),
        ],
    )
    centavos = CentavosField(label="Valor (R$)")
    reference = forms.CharField(label="Documento", max_length=200, required=False)


class BankAccountForm(ActionForm):
    bank = forms.CharField(
        label="Banco", max_length=120, help_text="O número e o nome, como 001 Banco do Brasil."
    )
    branch = _short("Agência", 20)
    number = _short("Conta, com o dígito", 30)


class EscrowForm(ActionForm):
    seen = forms.IntegerField(widget=forms.HiddenInput)
    bank = forms.CharField(label="Banco depositário", max_length=120, required=False)
    account = forms.CharField(label="Agência e conta vinculada", max_length=120, required=False)
    email = forms.EmailField(
        label="E-mail do banco",
        max_length=254,
        required=False,
        help_text="Ele recebe o endereço de cada instrução assinada, e não tem acesso a mais nada.",
    )
    guarantee_days = forms.IntegerField(
        label="Dias de atraso após os quais a garantia pode ser acionada",
        min_value=0,
        max_value=3650,
        required=False,
        help_text="Contados do vencimento. Um prazo maior não vale para as faturas já recebidas.",
    )
    counts_business_days = forms.BooleanField(label="São dias úteis", required=False)
    clause = forms.CharField(label="Cláusula da garantia", max_length=120, required=False)


class InstructionForm(ActionForm):
    seen = forms.CharField(widget=forms.HiddenInput)
