from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from django import forms
from django.core.validators import MinValueValidator

from fiscal.assumptions import Performance
from fiscal.models import OutsidePartnership, Section, Sphere, Study, Treatment, Yearly, by_year
from fiscal.scope import Scope
from fiscal.spending import Spending
from portal import numbers
from portal.forms import ActionForm, CentavosField, ParsedField

MAX_RATE, RATE_PLACES = 30, 9
# Any less is surely a figure typed in thousands or millions.
MIN_REVENUE = 1_000_000_00


class RateField(ParsedField):
    """In percent, with or without the sign."""

    widget = forms.TextInput(attrs={"inputmode": "decimal", "class": "short number"})

    def parse(self, text: str) -> Fraction:
        rate = numbers.parse_number(f"{text.removesuffix('%')}%")
        if abs(rate) * 100 > MAX_RATE:
            raise ValueError(f"Informe de -{MAX_RATE}% a {MAX_RATE}% ao ano.")
        if not numbers.has_places(rate * 100, RATE_PLACES):
            raise ValueError(f"Use no máximo {RATE_PLACES} casas decimais.")
        return rate

    def prepare_value(self, value: Any) -> Any:
        return numbers.format_number(value * 100) if isinstance(value, Fraction) else value


class YearlyForm(ActionForm):
    """Has sets of amounts, one field to a year."""

    def add_years(
        self, name: str, label: str, years: Iterable[int], stored: dict[str, int], least: int = 0
    ) -> list[forms.BoundField]:
        refusal = (
            "Informe o valor inteiro, em reais, e não em milhares ou milhões."
            if least
            else "O valor não pode ser negativo."
        )
        known, added = by_year(stored), []
        for year in years:
            self.fields[f"{name}_{year}"] = CentavosField(
                label=f"{label} {year}",
                required=False,
                initial=known.get(year),
                validators=[MinValueValidator(least, refusal)],
            )
            added.append(self[f"{name}_{year}"])
        return added

    def typed(self, name: str) -> Yearly:
        return {
            int(key.removeprefix(f"{name}_")): value
            for key, value in self.cleaned_data.items()
            if key.startswith(f"{name}_") and value is not None
        }


class AssumptionsForm(YearlyForm):
    sphere = forms.ChoiceField(label="Ente", choices=Sphere.choices, widget=forms.RadioSelect)
    real_growth = RateField(
        label="Crescimento real da RCL (% ao ano)",
        help_text="Acima da inflação. Se o fator de projeção do Tesouro Nacional é 1,0203, "
        "informe 2,03.",
    )
    inflation = RateField(
        label="Inflação (% ao ano)",
        help_text="Reajusta os contratos, cada um pela sua regra, e também a RCL projetada. "
        "Com 0, tudo fica a preços de hoje.",
    )
    performance = forms.ChoiceField(
        label="Desempenho nos períodos ainda não medidos",
        choices=Performance.choices,
        widget=forms.RadioSelect,
    )

    def __init__(self, *args: Any, study: Study, years: range) -> None:
        initial = {
            "sphere": study.sphere,
            "real_growth": Fraction(study.real_growth),
            "inflation": Fraction(study.inflation),
            "performance": study.performance,
        }
        super().__init__(*args, initial=initial)
        revenues = self.add_years("rcl", "RCL de", years, study.revenues, MIN_REVENUE)
        self.known_revenues, self.later_revenues = revenues[:2], revenues[2:]

    @property
    def has_later_revenues(self) -> bool:
        return any(field.value() for field in self.later_revenues)


class ContractsForm(ActionForm):
    chosen = forms.TypedMultipleChoiceField(
        label="Contratos que entram na soma",
        coerce=int,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )

    def __init__(self, *args: Any, scope: Scope) -> None:
        super().__init__(*args, initial={"chosen": [each.contract.pk for each in scope.counted()]})
        self.fields["chosen"].choices = [  # type: ignore[attr-defined]
            (each.contract.pk, f"{each.contract} ({each.grantor or 'sem poder concedente'})")
            for each in scope.readable
        ]


class TreatmentForm(YearlyForm):
    section = forms.ChoiceField(
        label="Quem contratou",
        choices=[
            (Section.SIGNED.value, "O ente federado, ou uma entidade dependente dele"),
            (Section.COMPANY_SIGNED.value, "Uma estatal não dependente: fica fora do limite"),
        ],
        widget=forms.RadioSelect,
    )
    omitted = forms.MultipleChoiceField(
        label="Parcelas que ficam fora da soma",
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )

    def __init__(self, *args: Any, treatment: Treatment, spending: Spending, years: range) -> None:
        initial = {"section": treatment.section, "omitted": treatment.omitted_components}
        super().__init__(*args, initial=initial)
        self.fields["omitted"].choices = spending.components.items()  # type: ignore[attr-defined]
        earlier = spending.years_before_portal
        self.before = self.add_years("before", "Despesa de", earlier, treatment.before_portal)
        for year, field in zip(earlier, self.before, strict=True):
            if known := spending.opening_total(year):
                field.help_text = (
                    f"A posição de abertura tem {numbers.format_centavos(known)}. "
                    "Se preencher, inclua esse valor."
                )
        self.whole = self.add_years("whole", "Total de", years, treatment.whole_years)

    @property
    def has_whole_years(self) -> bool:
        return any(field.value() for field in self.whole)


class OutsideForm(YearlyForm):
    name = forms.CharField(label="Nome da PPP", max_length=120)
    section = forms.ChoiceField(
        label="Grupo no Anexo 13", choices=Section.choices, widget=forms.RadioSelect
    )

    def __init__(self, *args: Any, partnership: OutsidePartnership, years: range) -> None:
        super().__init__(*args, initial={"name": partnership.name, "section": partnership.section})
        self.whole = self.add_years("whole", "Despesa de", years, partnership.whole_years)
