"""The periods that a model workbook covers."""

from datetime import date
from typing import Any

from django import forms

from builder.past.reading import YEARS
from contracts.engine.functions import MAX_MONTHS
from contracts.models import Contract
from portal import dates
from portal.forms import MonthField

USUAL_MONTHS = 12


class RangeForm(forms.Form):
    de = MonthField(label="Primeiro mês")
    ate = MonthField(label="Último mês")

    def __init__(self, data: Any, contract: Contract) -> None:
        """What is not asked for is the year that ended last month."""
        last = dates.add_months(contract.today(), -1)
        usual = {"de": f"{dates.add_months(last, 1 - USUAL_MONTHS):%m/%Y}", "ate": f"{last:%m/%Y}"}
        super().__init__({name: data.get(name, text) for name, text in usual.items()})
        self.label_suffix = ""

    def clean(self) -> None:
        months: dict[str, date] = dict(self.cleaned_data)
        for name, month in months.items():
            if month.year not in YEARS:
                self.add_error(name, f"Use um ano de {YEARS[0]} a {YEARS[-1]}.")
        if self.errors:
            return
        if months["ate"] < months["de"]:
            self.add_error("ate", "O último mês vem antes do primeiro.")
        elif dates.months_between(months["de"], months["ate"]) >= MAX_MONTHS:
            self.add_error("ate", f"Escolha até {MAX_MONTHS // 12} anos.")
