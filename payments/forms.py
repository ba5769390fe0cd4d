from typing import Any

from django import forms

from portal.forms import ActionForm, CentavosField, DayField, text_area

TAXES = {
    "ir": "IR",
    "iss": "ISS",
    "inss": "INSS",
    "csll": "CSLL, PIS e Cofins",
    "other": "Outras retenções",
}


class InvoiceForm(ActionForm):
    number = forms.CharField(
        label="Número da fatura", max_length=60, widget=forms.TextInput(attrs={"class": "short"})
    )
    centavos = CentavosField(
        label="Valor da fatura (R$)", help_text="Como está no documento, antes das retenções."
    )


class ReasonForm(ActionForm):
    reason = text_area("Motivo")


class PaymentForm(ActionForm):
    expected_balance = forms.IntegerField(widget=forms.HiddenInput)
    paid_date = DayField(label="Data do crédito")
    reference = forms.CharField(
        label="Aviso de crédito",
        max_length=200,
        help_text="O número ou a identificação que o banco deu.",
    )
    credited = CentavosField(
        label="Valor creditado (R$)", help_text="O que entrou na conta. Pode ser só uma parte."
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, label in TAXES.items():
            self.fields[name] = CentavosField(label=f"Retido: {label} (R$)", required=False)

    def withheld(self) -> dict[str, int]:
        return {
            label: self.cleaned_data[name]
            for name, label in TAXES.items()
            if self.cleaned_data[name]
        }


class CertificateForm(ActionForm):
    def __init__(self, *args: Any, kinds: list[str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["kinds"] = forms.MultipleChoiceField(
            label="O que esta certidão comprova",
            choices=[(kind, kind) for kind in kinds],
            widget=forms.CheckboxSelectMultiple,
        )
        self.fields["valid_until"] = DayField(label="Válida até")
