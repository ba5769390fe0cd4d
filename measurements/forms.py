from typing import Any

from django import forms

from contracts.forms import SymbolField
from measurements.models import Request
from measurements.requestable import Requestable
from portal.forms import ActionForm, RevisionForm, text_area, yes_or_no


class DraftForm(RevisionForm):
    draft_revision = forms.IntegerField(widget=forms.HiddenInput)


class SendForm(DraftForm):
    expected_total = forms.IntegerField(widget=forms.HiddenInput, required=False)
    expected_evidence = forms.CharField(widget=forms.HiddenInput, required=False)


class ReturnForm(RevisionForm):
    reason = text_area("O que deve ser corrigido")


class RequestForm(ActionForm):
    def __init__(self, *args: Any, kind: Requestable, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.choices = kind.choices()
        # The service judges the choice, so that a repeated send meets its first result.
        select = forms.Select(choices=[("", "Escolha…"), *self.choices.items()])
        label = "Unidade" if kind.is_acceptance else "A que se refere"
        self.fields["key"] = forms.RegexField(
            rf"^{kind.name}(\[[\w-]+\])?(@2[01][0-9]{{2}}-(0[1-9]|1[0-2]))?$",
            label=label,
            widget=select,
        )
        if kind.asks_value:
            self.fields["value"] = SymbolField(
                kind.symbol,
                label=f"{kind.symbol.label}: {'data' if kind.is_acceptance else 'valor'}",
            )
        self.fields["grounds"] = text_area(
            "Fundamentos", help_text="O que foi feito ou ocorreu, e como se comprova."
        )
        if kind.rule.declaration:
            self.fields["declares"] = forms.BooleanField(label=f"Declaro: {kind.rule.declaration}")


class AnswerForm(ActionForm):
    position = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(
        self, *args: Any, request: Request, kind: Requestable | None, decides: bool, **kwargs: Any
    ) -> None:
        super().__init__(*args, initial={"position": request.position}, **kwargs)
        answers = ("Aprovar", "Recusar") if decides else ("De acordo", "Não estou de acordo")
        self.fields["agrees"] = yes_or_no("Sua resposta", *answers)
        if kind and decides and request.is_advisory and kind.asks_value:
            self.fields["value"] = SymbolField(kind.symbol, stored=request.value, required=False)
        self.fields["text"] = text_area(
            "Fundamentos", required=False, help_text="Obrigatórios se você discordar."
        )
