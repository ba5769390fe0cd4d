from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django import forms

from contracts.engine import values
from contracts.engine.case import Case
from contracts.engine.records.reading import choices_of
from contracts.engine.records.rows import MAX_KEY_LENGTH, Record
from contracts.engine.schema import REJECTED, Column, RecordList
from contracts.engine.values import Stored
from contracts.forms import SymbolField, read_symbol
from measurements.requestable import Requestable
from portal.forms import ActionForm, KeptSheetForm, text_area
from portal.sheets.long import MAX_CSV_BYTES
from records.services.corrections import correctable

PHRASE_HELP = (
    "Qualquer uma. Ela entra na semente, para que nenhuma parte escolha a amostra sozinha."
)


class ListFileForm(KeptSheetForm):
    MAX_READ_BYTES = MAX_CSV_BYTES

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        sheet = self.fields["sheet"]
        sheet.label = "Arquivo"
        if not self.kept_name:
            sheet.help_text = "CSV de até 250 MB; ou XLSX, XLS, XLSB ou ODS, de até 50.000 linhas."


class StagedForm(ActionForm):
    staged = forms.CharField(widget=forms.HiddenInput)


class RegisterForm(StagedForm):
    phrase = forms.CharField(label="A sua frase", max_length=200, help_text=PHRASE_HELP)


class PhraseForm(ActionForm):
    phrase = forms.CharField(label="A sua frase", max_length=200, help_text=PHRASE_HELP)
    remark = text_area("Ressalva sobre o cadastro", required=False, rows=2)


class ReasonForm(ActionForm):
    reason = text_area("Motivo", rows=3)


class ShareForm(ActionForm):
    sha256 = forms.CharField(widget=forms.HiddenInput)


class UndoForm(ActionForm):
    revision = forms.IntegerField(widget=forms.HiddenInput)


def cell_field(case: Case, declared: RecordList, name: str, value: Any = None) -> forms.Field:
    column = declared.stored_columns[name]
    stored = None if value is None else values.store(column.kind, value)
    field: forms.Field = SymbolField(column, stored=stored, required=False)
    if name == declared.unit_column:
        choices = [("", "—"), *choices_of(case, declared, name).items()]
        field.widget = forms.Select(choices=choices)
    return field


class RecordForm(ActionForm):
    """One record's cells. Only those changed in this page count, so it undoes no other page's work."""

    def __init__(self, *args: Any, case: Case, declared: RecordList, record: Record | None) -> None:
        super().__init__(*args)
        self.names = [name for name in correctable(declared) if record or name != REJECTED]
        if record is None:
            label = declared.columns[declared.key_column].label
            self.fields["key"] = forms.CharField(label=label, max_length=MAX_KEY_LENGTH)
        for name in self.names:
            value = record and (bool(record[name]) if name == REJECTED else record[name])
            field = self.fields[name] = cell_field(case, declared, name, value)
            field.required = name == REJECTED or not declared.stored_columns[name].may_be_blank
            self.fields[f"was_{name}"] = forms.CharField(
                widget=forms.HiddenInput, required=False, initial=field.initial
            )
        self.fields["reason"] = text_area("Motivo", rows=3)

    def given(self) -> dict[str, Stored | None]:
        changed = (
            n for n in self.names if self.data.get(n, "").strip() != self.cleaned_data[f"was_{n}"]
        )
        return {name: self.cleaned_data[name] for name in changed}


class CellForm(ActionForm):
    """One column, and the value that it should have in several records."""

    def __init__(self, *args: Any, columns: Mapping[str, Column], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.columns = columns
        choices = [(name, column.heading) for name, column in columns.items()]
        self.fields["column"] = forms.ChoiceField(label="O que muda", choices=choices)
        self.fields["value"] = forms.CharField(
            label="Passa a ser",
            max_length=200,
            help_text="Como sim, não, 31/03/2026 14:30 ou “em branco”. Para tirar um registro da conta, "
            "escolha “Rejeitado” e escreva sim.",
        )

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if "column" in data and "value" in data:
            try:
                is_blank = data["value"].casefold() == "em branco"
                data["stored"] = (
                    None if is_blank else read_symbol(self.columns[data["column"]], data["value"])
                )
            except ValueError as error:
                self.add_error("value", str(error))
        return data


class BulkForm(CellForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reason"] = text_area("Motivo", rows=3)


class RecordRequestForm(ActionForm):
    def __init__(self, *args: Any, kind: Requestable) -> None:
        super().__init__(*args)
        if kind.asks_value:
            self.fields["value"] = SymbolField(kind.symbol)
        self.fields["grounds"] = text_area(
            "Fundamentos", help_text="O que ocorreu, e como se comprova."
        )
        if kind.rule.declaration:
            self.fields["declares"] = forms.BooleanField(label=f"Declaro: {kind.rule.declaration}")


class VisitForm(forms.Form):
    """What the phone sends beside the answers."""

    visit = forms.UUIDField()
    key = forms.CharField(max_length=MAX_KEY_LENGTH)
    taken_at = forms.CharField()
    position = forms.RegexField(
        r"^-?\d{1,2}\.\d{1,7}, -?\d{1,3}\.\d{1,7} \(±\d{1,7} m\)$", required=False
    )

    def clean_taken_at(self) -> datetime:
        try:
            moment = datetime.fromisoformat(self.cleaned_data["taken_at"])
        except ValueError:
            moment = None
        if moment is None or moment.tzinfo is None:
            raise forms.ValidationError("A hora da vistoria não pôde ser lida.")
        return moment
