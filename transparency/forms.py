from django import forms

from portal.forms import ActionForm


class PrefixForm(ActionForm):
    ocid_prefix = forms.CharField(
        label="Prefixo",
        required=False,
        help_text="“ocds-” e seis letras ou algarismos. Deixe em branco se o órgão não tem um.",
        widget=forms.TextInput(attrs={"class": "short"}),
    )


class StatementsForm(ActionForm):
    """Carries the statements that the page listed, so that a newer one is not released unseen."""

    numbers = forms.RegexField(r"^[0-9]{1,9}( [0-9]{1,9})*$", widget=forms.HiddenInput)

    def clean_numbers(self) -> set[int]:
        return set(map(int, self.cleaned_data["numbers"].split()))
