import re
from typing import Any

from django import forms
from django.http import HttpRequest

from contracts.engine import values
from contracts.engine.schema import Input, Symbol
from contracts.engine.values import Kind, Stored
from contracts.models import Attachment, Membership
from contracts.services.attachments import attachments_from, private_attachments
from portal.forms import ActionForm, DayField, ParsedField, text_area, yes_or_no

EXAMPLES = {
    Kind.MONEY: "Em reais, como 1.234,56.",
    Kind.PERCENT: "Como 5% ou 0,05.",
    Kind.MOMENT: "Dia e hora, como 31/03/2025 14:30.",
    Kind.MONTH: "Mês e ano, como 03/2025.",
    Kind.MONTHS: "Meses separados por vírgula, como 03/2025, 08/2027.",
    Kind.TABLE: "Comece pela linha “de; ate; valor” e escreva uma faixa por linha, como “3,5; 4; 5%”.",
}


def read_symbol(symbol: Symbol, text: str) -> Stored:
    """Raises ValueError with a message for the user."""
    typed = (
        symbol.read_typed(text)
        if isinstance(symbol, Input)
        else values.read_typed(symbol.kind, text)
    )
    return values.store(symbol.kind, typed)


def show_stored(symbol: Symbol, stored: object) -> str:
    return values.show(
        symbol.kind, None if stored is None else values.read_stored(symbol.kind, stored)
    )


class SymbolField(ParsedField):
    """Takes a value of one of the mechanism's symbols, and gives it in its stored form."""

    def __init__(self, symbol: Symbol, *, stored: object = None, **kwargs: Any) -> None:
        self.symbol = symbol
        notes = [symbol.note, EXAMPLES.get(symbol.kind, "")]
        kwargs = {"label": symbol.label, "help_text": " ".join(filter(None, notes))} | kwargs
        super().__init__(widget=self._widget(), **kwargs)
        if stored is not None:
            value = values.read_stored(symbol.kind, stored)
            self.initial = (
                stored if symbol.kind is Kind.DATE else values.as_typed(symbol.kind, value)
            )

    def _widget(self) -> forms.Widget:
        kind = self.symbol.kind
        options = ["sim", "não"] if kind is Kind.YES_NO else getattr(self.symbol, "options", [])
        if options:
            return forms.Select(
                choices=[("", "—"), *((option, option.replace("_", " ")) for option in options)]
            )
        if kind is Kind.TABLE:
            return forms.Textarea(attrs={"rows": 5})
        if kind is Kind.DATE:
            return forms.DateInput(attrs={"type": "date"})
        return forms.TextInput(attrs={"class": "short"})

    def parse(self, text: str) -> Stored:
        return read_symbol(self.symbol, text)


class Uploads:
    """A form's files. They are kept as they arrive, so that an error elsewhere loses none."""

    def __init__(
        self, request: HttpRequest, member: Membership, form: ActionForm, label: str = "Anexos"
    ) -> None:
        self.label = label
        token = re.sub("[^0-9a-f]", "", str(form["token"].value() or ""))[:32]
        self._member, self._subject = member, f"form:{member.user_id}:{token}"
        if form.is_bound:
            for problem in attachments_from(request, member, self._subject):
                form.add_error(None, problem)

    @property
    def kept(self) -> list[Attachment]:
        return list(private_attachments(self._member, self._subject))


class ExtensionForm(ActionForm):
    suspends = forms.TypedChoiceField(
        label="O que você pede",
        choices=[
            ("nao", "Prorrogar: o prazo passa a vencer na data abaixo"),
            (
                "sim",
                "Suspender: o prazo para hoje, e os dias que faltam correm depois da data abaixo",
            ),
        ],
        coerce=lambda choice: choice == "sim",
        widget=forms.RadioSelect,
        initial="nao",
        required=False,
    )
    due_date = DayField(label="Data")
    reason = text_area("Motivo")


class ConsentForm(ActionForm):
    extension_id = forms.IntegerField(widget=forms.HiddenInput)
    consents = yes_or_no("Sua resposta", "Consinto", "Não consinto")


class ClosedDayForm(ActionForm):
    date = DayField(label="Dia sem expediente")
    name = forms.CharField(label="Motivo", max_length=120)


class ReopenDayForm(ActionForm):
    date = DayField(widget=forms.HiddenInput)
