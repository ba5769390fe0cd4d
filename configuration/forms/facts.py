"""Forms that propose a change to the facts behind the amounts."""

import re
from typing import Any

from django import forms

from configuration.changes import (
    Change,
    attribute_value,
    change_units,
    change_values,
    shown_month,
    stored_value,
    value_kind,
)
from configuration.models import Amendment
from contracts.basis import Basis
from contracts.engine.mechanism import Unit
from contracts.engine.schema import ANY_UNIT, Input, Symbol
from contracts.engine.values import Ref, show
from contracts.forms import SymbolField
from contracts.imports.units import UnitRow, new_unit_id
from contracts.models import Fact
from portal.errors import RuleError
from portal.forms import ActionForm, MonthField
from portal.numbers import Rounding
from portal.text import slug


class ChangeForm(ActionForm):
    """It compares with the facts as its page showed them, so it never undoes a later edit."""

    known = forms.IntegerField(widget=forms.HiddenInput)
    is_dated = True

    def __init__(self, *args: Any, basis: Basis, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["known"].initial = basis.last_fact_id
        seen = str(self.data.get("known", ""))
        self.basis = (
            basis.as_known_at(max(int(seen), basis.facts[0].pk))
            if re.fullmatch("[0-9]{1,18}", seen)
            else basis
        )
        self.month = shown_month(basis)
        self.mechanism = self.basis.mechanism(self.month)
        self.build()
        if basis.contract.is_active and self.is_dated:
            help_text = (
                "O primeiro mês de serviço afetado. Se ele já foi emitido, "
                "você verá a diferença antes de confirmar."
            )
            self.fields["effective_from"] = MonthField(
                label="Vale a partir de", initial=self.month, help_text=help_text
            )

    def build(self) -> None:
        """Adds the fields that depend on the mechanism."""

    def fill(self, change: Change, data: dict[str, Any]) -> None:
        raise NotImplementedError

    def change(self) -> Change:
        change = Change(self.cleaned_data["known"], self.cleaned_data.get("effective_from"))
        self.fill(change, self.cleaned_data)
        return change.settled()


class ParametersForm(ChangeForm):
    def build(self) -> None:
        parameters = self.mechanism.declaration.parameters
        for name, symbol in parameters.items():
            usual = symbol.default_value()
            needed = not symbol.optional and usual is None
            stored = stored_value(self.basis, Fact.Kind.PARAMETER, name)
            field = self.fields[name] = SymbolField(symbol, stored=stored, required=needed)
            if name in self.mechanism.declaration.index_rules and self.basis.contract.is_active:
                field.help_text = (
                    f"{field.help_text} Um novo valor já deve incluir os "
                    "reajustes anteriores à sua vigência."
                )
        self.rounding = stored_value(self.basis, Fact.Kind.ROUNDING, "") or Rounding.HALF_UP.value
        choices = [
            (mode.value, mode.description.capitalize().replace("abnt nbr", "ABNT NBR"))
            for mode in Rounding
        ]
        self.fields["rounding"] = forms.ChoiceField(
            label="Arredondamento de cada linha", choices=choices, initial=self.rounding
        )

    def fill(self, change: Change, data: dict[str, Any]) -> None:
        for name, symbol in self.mechanism.declaration.parameters.items():
            change.set(self.basis, Fact.Kind.PARAMETER, name, symbol.label, symbol, data[name])
        then = stored_value(self.basis, Fact.Kind.ROUNDING, "", change.effective_from)
        is_meant = data["rounding"] != self.rounding or not change.facts
        if is_meant and data["rounding"] != (then or Rounding.HALF_UP.value):
            change.add(
                Fact.Kind.ROUNDING,
                "",
                data["rounding"],
                f"Arredondamento: {Rounding(data['rounding']).description}",
            )


class UnitForm(ChangeForm):
    def __init__(self, *args: Any, group: str, unit: Unit | None, **kwargs: Any) -> None:
        self.group, self.unit = group, unit
        super().__init__(*args, **kwargs)

    def build(self) -> None:
        if self.unit is None:
            self.fields["name"] = forms.CharField(label="Nome", max_length=120)
        attributes = self.mechanism.declaration.attributes
        self.attributes = {
            name: a for name, a in attributes.items() if a.scope in (ANY_UNIT, self.group)
        }
        for name, symbol in self.attributes.items():
            stored = attribute_value(self.basis, self.unit.id, name) if self.unit else None
            self.fields[name] = SymbolField(
                symbol,
                stored=stored,
                required=not symbol.optional and symbol.default_value() is None,
            )

    def fill(self, change: Change, data: dict[str, Any]) -> None:
        name = self.unit.name if self.unit else data["name"]
        unit_id = self.unit.id if self.unit else new_unit_id(self.group, name)
        if self.unit is None and (not slug(name) or unit_id in self.basis.case(self.month).units):
            raise RuleError(
                "Já existe uma unidade com este nome."
                if slug(name)
                else "Use letras ou algarismos no nome.",
                "name",
            )
        row = UnitRow(
            unit_id,
            name,
            self.group,
            self.unit is None,
            {key: data[key] for key in self.attributes},
        )
        change_units(change, self.basis, [row])


class RemoveUnitForm(ChangeForm):
    def __init__(self, *args: Any, unit: Unit, **kwargs: Any) -> None:
        self.unit = unit
        super().__init__(*args, **kwargs)

    def fill(self, change: Change, data: dict[str, Any]) -> None:
        change.add(Fact.Kind.UNIT, self.unit.id, None, f"Sai do contrato: {self.unit.label}")


class ReadingForm(ChangeForm):
    def __init__(self, *args: Any, name: str, **kwargs: Any) -> None:
        self.name = name
        super().__init__(*args, **kwargs)

    def build(self) -> None:
        self.reading = self.mechanism.declaration.readings[self.name]
        chosen = stored_value(self.basis, Fact.Kind.READING, self.name)
        choices = [(name, option.text) for name, option in self.reading.options.items()]
        initial = chosen or self.reading.default
        self.fields["option"] = forms.ChoiceField(
            label="Leitura adotada", choices=choices, initial=initial, widget=forms.RadioSelect
        )

    def fill(self, change: Change, data: dict[str, Any]) -> None:
        then = stored_value(self.basis, Fact.Kind.READING, self.name, change.effective_from)
        if data["option"] != then:
            change.add(
                Fact.Kind.READING,
                self.name,
                data["option"],
                f"{self.reading.label}: {self.reading.options[data['option']].text}",
            )


def _heading(symbol: Symbol) -> str:
    if isinstance(symbol, Input) and symbol.minimum is not None and symbol.maximum is not None:
        low, high = (show(symbol.kind, end) for end in (symbol.minimum, symbol.maximum))
        return f"{symbol.label} (de {low} a {high})"
    return symbol.label


class ValuesForm(ChangeForm):
    is_dated = False

    def __init__(self, *args: Any, refs: list[Ref], **kwargs: Any) -> None:
        self.refs = refs
        super().__init__(*args, **kwargs)

    def build(self) -> None:
        units = self.basis.case(self.month).units
        names = list(dict.fromkeys(ref.name for ref in self.refs))
        self.headings = [_heading(self.mechanism.symbols[name]) for name in names]
        rows: dict[str, dict[str, Any]] = {}
        for ref in self.refs:
            symbol, label = (
                self.mechanism.symbols[ref.name],
                units[ref.unit].label if ref.unit else "Contrato",
            )
            stored = stored_value(self.basis, value_kind(symbol), ref.key)
            field = self.fields[ref.item] = SymbolField(
                symbol,
                stored=stored,
                required=False,
                label=f"{label}: {symbol.label}",
                help_text="",
            )
            field.widget.attrs["aria-label"] = field.label
            rows.setdefault(label, dict.fromkeys(names))[ref.name] = self[ref.item]
        self.rows = [(label, list(cells.values())) for label, cells in rows.items()]

    def fill(self, change: Change, data: dict[str, Any]) -> None:
        change_values(change, self.basis, {ref: data[ref.item] for ref in self.refs})


class ConfirmForm(ActionForm):
    proposal = forms.CharField(widget=forms.HiddenInput)

    def __init__(self, *args: Any, is_active: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if is_active:
            self.fields["kind"] = forms.ChoiceField(
                label="Em que se baseia", choices=Amendment.Kind.choices, widget=forms.RadioSelect
            )
            help_text = "Como “2º termo aditivo, de 10/03/2027”. Em um registro, diga o motivo."
            self.fields["reference"] = forms.CharField(
                label="Identificação", max_length=200, help_text=help_text
            )
