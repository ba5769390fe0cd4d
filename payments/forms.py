from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from django import forms

from contracts.engine.values import Kind, read_typed
from payments.models import LumpSum
from payments.nfse.note import TAXES as TAXES
from payments.nfse.note import Reading, Tax
from portal.forms import ActionForm, CentavosField, DayField, MonthField, ParsedField, text_area
from portal.numbers import format_percent


class InvoiceForm(ActionForm):
    number = forms.CharField(
        label="Número da fatura",
        help_text="Em branco, se você anexar o XML.",
        max_length=60,
        widget=forms.TextInput(attrs={"class": "short"}),
    )
    centavos = CentavosField(
        label="Valor da fatura (R$)",
        help_text="Antes das retenções. Em branco, se você anexar o XML.",
    )

    def __init__(self, *args: Any, proofs: Sequence[str] = (), **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if proofs:
            self.fields["proofs"] = forms.MultipleChoiceField(
                label="Comprovantes do mês que seguem entre os arquivos",
                choices=[(kind, kind) for kind in proofs],
                widget=forms.CheckboxSelectMultiple,
                required=False,
            )

    def take_notes(self) -> None:
        """The XML gives the number and the amount. Call it before the form is validated."""
        self.fields["number"].required = self.fields["centavos"].required = False
        self.fields["explanation"] = explanation_field()


def explanation_field() -> forms.CharField:
    return text_area(
        "Explicação das divergências",
        required=False,
        rows=2,
        help_text="Só se o portal apontar alguma.",
    )


class ReasonForm(ActionForm):
    reason = text_area("Motivo")


class CreditForm(ActionForm):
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


class PaymentForm(CreditForm):
    def __init__(self, *args: Any, takes_added_tax: bool = False, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if takes_added_tax:
            self.fields["added_tax"] = CentavosField(
                label="Desse crédito, IBS e CBS (R$)",
                required=False,
                help_text="São pagos além do demonstrativo, e não o quitam.",
            )
        for name, label in TAXES.items():
            self.fields[name] = CentavosField(label=f"Retido: {label} (R$)", required=False)
        self.fields["irregular_reason"] = text_area(
            "Motivo da irregularidade",
            required=False,
            rows=2,
            help_text="Só para um crédito repetido, acima do devido, ou feito sem fatura ou certidão.",
        )

    def withheld(self) -> dict[str, int]:
        return {
            label: self.cleaned_data[name]
            for name, label in TAXES.items()
            if self.cleaned_data[name]
        }


class CertificateForm(ActionForm):
    def __init__(
        self, *args: Any, kinds: list[str], monthly: Sequence[str] = (), **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.monthly = [kind for kind in kinds if kind in monthly]
        self.fields["kinds"] = forms.MultipleChoiceField(
            label="O que este documento comprova",
            choices=[(kind, f"{kind} (mensal)" if kind in monthly else kind) for kind in kinds],
            widget=forms.CheckboxSelectMultiple,
        )
        self.fields["valid_until"] = DayField(
            label="Válida até",
            required=not self.monthly,
            help_text="Para uma certidão." if self.monthly else "",
        )
        if self.monthly:
            self.fields["month"] = MonthField(
                label="Mês de serviço",
                required=False,
                help_text="Para um comprovante mensal: o mês cujo pagamento ele acompanha.",
            )

    def clean(self) -> None:
        chosen = [kind for kind in self.cleaned_data.get("kinds", []) if kind in self.monthly]
        if chosen and not self.cleaned_data.get("month") and "month" not in self.errors:
            self.add_error(
                "month", f"O comprovante de {chosen[0]} vale para um só mês. Informe qual."
            )


class LumpSumForm(ActionForm):
    # Each with its kind, and the sign that it gives the amount.
    NATURES = {
        "multa": ("Multa contratual aplicada à concessionária", LumpSum.Kind.PENALTY, -1),
        "a-pagar": ("Valor acordado, a pagar à concessionária", LumpSum.Kind.AGREED, 1),
        "a-descontar": ("Valor acordado, a descontar da concessionária", LumpSum.Kind.AGREED, -1),
    }

    nature = forms.ChoiceField(
        label="O que é",
        choices=[(name, nature[0]) for name, nature in NATURES.items()],
        widget=forms.RadioSelect,
    )
    reference = forms.CharField(
        label="Documento", max_length=200, help_text="Como “Auto de infração 12/2026”."
    )
    centavos = CentavosField(label="Valor total (R$)")
    parts = forms.RegexField(
        r"^[0-9]{1,4}$",
        label="Parcelas",
        strip=True,
        widget=forms.TextInput(attrs={"inputmode": "numeric", "class": "short"}),
        error_messages={"invalid": "Escreva só algarismos, como 12."},
        initial=1,
        help_text="Iguais, uma em cada demonstrativo. Com 1, o valor entra de uma vez.",
    )

    def __init__(self, *args: Any, accounts: Mapping[str, str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if len(accounts) > 1:
            self.fields["component"] = forms.ChoiceField(label="Conta", choices=accounts.items())
        self.fields["grounds"] = text_area("Fundamentos")

    def clean_centavos(self) -> int:
        if self.cleaned_data["centavos"] <= 0:
            raise forms.ValidationError("Informe um valor maior que zero, sem sinal.")
        return int(self.cleaned_data["centavos"])

    def arguments(self) -> dict[str, Any]:
        data = self.cleaned_data
        _, kind, sign = self.NATURES[data["nature"]]
        given = {name: data[name] for name in ("reference", "grounds", "component") if name in data}
        return given | {
            "kind": kind,
            "parts": int(data["parts"]),
            "centavos": sign * data["centavos"],
        }


class RateField(ParsedField):
    widget = forms.TextInput(attrs={"class": "short number"})

    def parse(self, text: str) -> Any:
        if "%" not in text and text != "0":
            raise ValueError(f"Escreva “{text}” com o sinal %, como 4,8%.")
        return read_typed(Kind.PERCENT, text)

    def prepare_value(self, value: Any) -> Any:
        return format_percent(value) if isinstance(value, Fraction) else value


class TaxRuleForm(ActionForm):
    since_date = DayField(label="Vale para as faturas recebidas a partir de")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for tax in Tax:
            self.fields[tax] = RateField(label=f"Alíquota: {tax.label}", required=False)
        self.fields["reading"] = forms.ChoiceField(
            label="A partir de 2027, a nota soma o IBS e a CBS ao valor líquido. Como este contrato os trata?",
            choices=[(reading.value, reading.text) for reading in Reading],
            widget=forms.RadioSelect,
        )
        self.fields["added_rate"] = RateField(
            label="Alíquota somada do IBS e da CBS",
            help_text="Só se são pagos por fora. Com ela, o portal os confere na nota e os prevê nos empenhos.",
            required=False,
        )
        self.fields["cnpj"] = forms.CharField(
            label="Outro CNPJ que pode ser o tomador",
            help_text="Se a nota sai em nome de um fundo ou de outro órgão.",
            max_length=30,
            required=False,
        )
        self.fields["grounds"] = forms.CharField(
            label="Fundamento",
            help_text="A norma, a cláusula ou o ofício.",
            max_length=200,
            required=False,
        )
