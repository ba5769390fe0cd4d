from collections.abc import Callable, Mapping
from typing import Any

from django import forms

from contracts.engine.schema import Component
from onboarding.items import OPTIONAL, Item, Kind
from portal.forms import ActionForm, CentavosField, DayField, MonthField, RevisionForm, text_area

FIELDS: dict[str, Callable[..., forms.Field]] = {
    "month": MonthField,
    "centavos": CentavosField,
    "reference": forms.CharField,
}
HELP = {
    "due_date": "Em branco, conta-se o prazo de pagamento do contrato.",
    "answered_date": "Se as duas peças já vieram, o dia da última. Dele corre o prazo para decidir.",
}


class ItemForm(ActionForm):
    def __init__(
        self, *args: Any, kind: Kind, components: Mapping[str, Component], **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.kind = kind
        if len(components) > 1:
            choices = [(name, component.label) for name, component in components.items()]
            self.fields["component"] = forms.ChoiceField(label="Componente", choices=choices)
        for name, label in kind.shape.fields.items():
            self.fields[name] = FIELDS.get(name, DayField)(
                label=label, required=name not in OPTIONAL, help_text=HELP.get(name, "")
            )

    def item(self) -> Item:
        given = {name: value for name, value in self.cleaned_data.items() if name != "token"}
        return Item(kind=self.kind, **given)


class RemovalForm(RevisionForm):
    position = forms.IntegerField(widget=forms.HiddenInput)


class ReturnForm(RevisionForm):
    reason = text_area("Motivo")
