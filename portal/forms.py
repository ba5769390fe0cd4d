"""Form pieces shared by every app."""

import uuid
from base64 import b64decode, b64encode
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from fractions import Fraction
from typing import Any, TypeVar

from django import forms
from django.core.exceptions import SuspiciousFileOperation
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.validators import MaxLengthValidator
from django.forms.renderers import TemplatesSetting

from portal import dates, numbers
from portal.sheets.cells import MAX_FILE_BYTES, SheetError

T = TypeVar("T")
MAX_TEXT_LENGTH = 20_000
# Marks a form that comes back after an interrupted sign-in; see `portal.interrupted`.
RESUMED = "form_resumed"


class Renderer(TemplatesSetting):
    form_template_name = "portal/form.html"
    field_template_name = "portal/field.html"


def new_token() -> str:
    return uuid.uuid4().hex


class ActionForm(forms.Form):
    """Carries a token that identifies this one filling-in of the form."""

    token = forms.RegexField(
        r"^[0-9a-f]{32}$", widget=forms.HiddenInput, initial=new_token, required=False
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.label_suffix = ""

    @property
    def is_resumed(self) -> bool:
        return RESUMED in self.data

    def full_clean(self) -> None:
        super().full_clean()
        if self.is_resumed:
            self.add_error(None, "Confira o formulário, e envie-o de novo.")


class RevisionForm(ActionForm):
    """Also carries the revision of the object that the user was looking at."""

    revision = forms.IntegerField(widget=forms.HiddenInput)


def text_area(
    label: str, *, required: bool = True, help_text: str = "", rows: int = 4
) -> forms.CharField:
    return forms.CharField(
        label=label,
        required=required,
        help_text=help_text,
        # Not `max_length`, by which a browser would cut a pasted text without a word.
        validators=[MaxLengthValidator(MAX_TEXT_LENGTH)],
        widget=forms.Textarea(attrs={"rows": rows}),
    )


def yes_or_no(label: str, yes: str, no: str) -> forms.TypedChoiceField:
    return forms.TypedChoiceField(
        label=label,
        choices=[("sim", yes), ("nao", no)],
        coerce=lambda choice: choice == "sim",
        widget=forms.RadioSelect,
    )


class ParsedField(forms.Field):
    """Text read by one of our strict parsers, in place of Django's guessing ones."""

    def parse(self, text: str) -> Any:
        raise NotImplementedError

    def to_python(self, value: Any) -> Any:
        text = str(value or "").strip()
        try:
            if "\0" in text:
                raise ValueError("O texto tem um caractere inválido.")
            return self.parse(text) if text else None
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None

    def validate(self, value: Any) -> None:
        if value is None and self.required:
            raise forms.ValidationError(self.error_messages["required"], code="required")


class DayField(ParsedField):
    widget = forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d")

    def parse(self, text: str) -> date:
        return dates.parse_date(text)


class MonthField(ParsedField):
    widget = forms.DateInput(attrs={"placeholder": "mm/aaaa", "class": "short"}, format="%m/%Y")

    def parse(self, text: str) -> date:
        return dates.parse_sheet_month(text)


class CentavosField(ParsedField):
    widget = forms.TextInput(attrs={"inputmode": "decimal", "class": "short number"})

    def parse(self, text: str) -> int:
        amount = numbers.parse_money(text)
        if not numbers.has_places(amount, 2):
            raise ValueError(f"“{text}” tem frações de centavo.")
        return numbers.to_centavos(amount)

    def prepare_value(self, value: Any) -> Any:
        return numbers.format_number(Fraction(value, 100), 2) if isinstance(value, int) else value


class SheetForm(ActionForm):
    MAX_READ_BYTES = MAX_FILE_BYTES
    sheet = forms.FileField(
        label="Planilha",
        help_text="XLSX, XLS, XLSB, ODS ou CSV, de até 10 MB.",
        widget=forms.FileInput(
            attrs={"accept": ".xlsx,.xlsm,.xlsb,.xls,.ods,.htm,.html,.csv,.tsv,.txt,.json"}
        ),
    )

    def read(self, reader: Callable[[bytes], T]) -> T | None:
        """None when there is no file yet, or it has problems; these become the form's errors."""
        if not self.is_valid():
            return None
        try:
            return reader(self.cleaned_data["sheet"].read(self.MAX_READ_BYTES + 1))
        except SheetError as error:
            self.add_error(None, forms.ValidationError(str(error).splitlines()))
            return None


class KeptSheetForm(SheetForm):
    """Carries its file in the page, so that it can be confirmed without being chosen again."""

    # Under the size that a form's fields may have, even in base 64.
    MAX_KEPT_BYTES = MAX_FILE_BYTES
    kept = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, data: Any = None, files: Any = None, **kwargs: Any) -> None:
        if data is not None:
            data, files = data.copy(), files.copy()
            if upload := files.get("sheet"):
                content = upload.read(self.MAX_KEPT_BYTES + 1)
                upload.seek(0)
                is_small = len(content) <= self.MAX_KEPT_BYTES
                data["kept"] = f"{b64encode(content).decode()}:{upload.name}" if is_small else ""
            elif kept := data.get("kept"):
                text, _, name = kept.partition(":")
                with suppress(ValueError, SuspiciousFileOperation):
                    files["sheet"] = SimpleUploadedFile(name, b64decode(text))
        super().__init__(data, files, **kwargs)
        if self.kept_name:
            self.fields[
                "sheet"
            ].help_text = f"Já enviado: {self.kept_name}. Só escolha outro para trocá-lo."

    @property
    def kept_name(self) -> str:
        return str(self.data.get("kept", "")).partition(":")[2]
