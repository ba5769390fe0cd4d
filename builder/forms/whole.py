"""Forms about the draft as a whole."""

from typing import Any

from django import forms

from builder.drafts import Workpiece
from configuration.forms.contract import checked_mechanism, mechanism_choices, uploaded_text
from configuration.forms.mechanism import MechanismForm
from contracts.engine.examples import run_examples
from contracts.engine.loader import load_mechanism
from portal.forms import ActionForm


class DraftForm(ActionForm):
    seen = forms.CharField(widget=forms.HiddenInput)

    def __init__(self, data: Any = None, *, work: Workpiece) -> None:
        super().__init__(data, initial={"seen": work.digest, "source": work.source})


class TextForm(DraftForm):
    source = MechanismForm.base_fields["source"]
    file = MechanismForm.base_fields["file"]

    def __init__(self, data: Any, files: Any, *, work: Workpiece) -> None:
        if files and files.get("file"):
            data = data.copy()
            data["source"] = uploaded_text(files["file"])
        super().__init__(data, work=work)

    def clean_source(self) -> str:
        return checked_mechanism(self.cleaned_data["source"].replace("\r\n", "\n")).source


class ModelForm(DraftForm):
    model = forms.ChoiceField(label="Modelo", choices=mechanism_choices)


class AdoptionForm(MechanismForm):
    """The text travels in the page, so what is adopted is what was seen."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        del self.fields["file"]
        self.fields["source"].widget = forms.HiddenInput()

    def clean(self) -> None:
        faults: Any = self.errors.pop("source", [])
        if source := self.cleaned_data.get("source"):
            faults = [run.fault for run in run_examples(load_mechanism(source)) if run.fault]
            if faults:
                faults.append("No construtor, corrija o mecanismo ou o resultado do exemplo.")
        for fault in faults:
            self.add_error(None, fault)
