from itertools import islice
from typing import Any

from django import forms
from django.http import QueryDict

from contracts.forms import ConsentForm as ConsentForm
from contracts.forms import ExtensionForm as ExtensionForm
from contracts.gridview import posted_text
from contracts.models import Fact
from contracts.paging import matcher
from disputes.catalogue import Menu, menu_of, offered
from disputes.items import AnyTarget, Item
from disputes.models import Dispute, DisputeItem
from disputes.services.decision import Ruling
from portal.forms import ActionForm, text_area, yes_or_no

MAX_ROWS = 100
# Of the items that a search finds, where they are too many to list.
MAX_FOUND = 300


class ClaimRows:
    """The rows of item and value that the dispute form and the simulation share."""

    def __init__(self, target: AnyTarget, data: QueryDict, *, disputable_only: bool) -> None:
        pairs = zip(data.getlist("item")[:MAX_ROWS], data.getlist("valor"), strict=False)
        self.pairs = [
            (option.replace("\0", ""), text.replace("\0", "")[:200])
            for option, text in pairs
            if option or text
        ]
        self.words = posted_text(data, "busca")[:200]
        whole = menu_of(target, disputable_only=disputable_only)
        self._menu = whole or self._found(offered(target, disputable_only=disputable_only))
        self.is_searched, self.is_single = not whole, bool(whole and whole.only)
        named = [option for option, _ in self.pairs if option.startswith(f"{Fact.Kind.RECORD}:")]
        if records := list(filter(None, map(target.item, named))):
            self._menu, self.is_single = Menu(Menu.of(records).html + self._menu.html, ""), False
        self.rows = [
            *self.pairs,
            *[(self._menu.only if self.is_single else "", "")]
            * (1 if not self.pairs or posted_text(data, "next") == "row" else 0),
        ]

    def _found(self, items: list[Item]) -> Menu:
        matches, chosen = matcher(self.words), dict(self.pairs)
        found = (i for i in items if i.option not in chosen and matches(i.label))
        return Menu.of([*(i for i in items if i.option in chosen), *islice(found, MAX_FOUND)])

    def shown(self) -> list[tuple[str, str]]:
        """Each row's options, and its text."""
        return [(self._menu.choosing(option), text) for option, text in self.rows]

    def typed(self) -> dict[str, str]:
        """Raises ValueError."""
        options = [option for option, _ in self.pairs]
        for number, option in enumerate(options, start=1):
            if not option or option in options[: number - 1]:
                raise ValueError(
                    f"Item {number}: "
                    + (
                        "ele já foi escolhido acima."
                        if option
                        else "escolha a que se refere o valor."
                    )
                )
        return dict(self.pairs)


class OpeningForm(ActionForm):
    revision = forms.IntegerField(widget=forms.HiddenInput, required=False)
    grounds = text_area(
        "Fundamentos", help_text="Por que cada valor deve mudar, e em que prova você se apoia."
    )


class TextForm(ActionForm):
    def __init__(self, *args: Any, label: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["text"] = text_area(label, rows=7)


class OwnProofForm(ActionForm):
    text = text_area("O que as provas mostram", required=False, rows=7)
    waives = forms.BooleanField(
        label="Não tenho mais provas a juntar, e dispenso o prazo.", required=False
    )


class OpinionForm(ActionForm):
    text = text_area("Parecer", rows=8)
    third_firm = forms.CharField(
        label="Terceira empresa que avaliou o caso", required=False, max_length=200
    )


def _partial_field(
    item: DisputeItem, purpose: str, one: dict[str, Any], other: dict[str, Any]
) -> dict[str, forms.Field]:
    if item.claimed["fact"]["kind"] == "reading" or isinstance(item.claimed["fact"]["value"], bool):
        return {}
    field = forms.CharField(
        label="Outro valor",
        required=False,
        help_text=f"Só para {purpose}: entre {one['text']} e {other['text']}.",
        widget=forms.TextInput(attrs={"class": "short"}),
        max_length=200,
    )
    return {f"value_{item.pk}": field}


class DecisionForm(ActionForm):
    def __init__(self, *args: Any, dispute: Dispute, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.items = list(dispute.items.all())
        for item in self.items:
            answers = (
                f"Acolher: passa a {item.claimed['text']}",
                f"Rejeitar: continua {item.original['text']}",
            )
            self.fields[f"upheld_{item.pk}"] = yes_or_no(item.label, *answers)
            self.fields |= _partial_field(item, "acolher em parte", item.original, item.claimed)
            self.fields[f"reasons_{item.pk}"] = text_area("Fundamentos", rows=3)

    def rulings(self) -> dict[int, Ruling]:
        data = self.cleaned_data
        return {
            i.pk: Ruling(
                data[f"upheld_{i.pk}"], data[f"reasons_{i.pk}"], data.get(f"value_{i.pk}", "")
            )
            for i in self.items
        }


class OutcomeForm(ActionForm):
    def __init__(self, *args: Any, dispute: Dispute, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.items = [item for item in dispute.items.all() if item.was_lost]
        kept = "A decisão fica mantida" if dispute.decided_date else "O poder concedente tem razão"
        for item in self.items:
            answers = (
                f"A concessionária tem razão: {item.defended['text']}",
                f"{kept}: {item.opposed['text']}",
            )
            self.fields[f"won_{item.pk}"] = yes_or_no(item.label, *answers)
            self.fields |= _partial_field(item, "uma vitória parcial", item.opposed, item.defended)
        self.fields["text"] = text_area(
            "Procedimento e resultado", help_text="Quem decidiu, quando, e em que termos."
        )

    def won(self) -> list[int]:
        return [item.pk for item in self.items if self.cleaned_data[f"won_{item.pk}"]]

    def values(self) -> dict[int, str]:
        return {item.pk: self.cleaned_data.get(f"value_{item.pk}", "") for item in self.items}

    def is_whole_win(self) -> bool:
        """Anything less is in the poder concedente's own favour, so its word is not enough."""
        return len(self.won()) == len(self.items) and not any(self.values().values())
