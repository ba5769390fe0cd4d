from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_http_methods

from contracts.access import authorize, page_context
from contracts.roles import Role
from contracts.services.logos import logo_drawn, logo_of, logo_set
from portal.accounts import signed_in
from portal.actions import action_page, form_data
from portal.errors import RuleError
from portal.files import check_upload
from portal.forms import ActionForm

# Those who issue documents.
ISSUERS = (Role.VERIFIER, Role.GRANTOR)


class LogoForm(ActionForm):
    image = forms.FileField(
        label="Imagem",
        required=False,
        help_text="PNG ou JPEG. No papel, fica com 14 mm de altura.",
        widget=forms.FileInput(attrs={"accept": ".png,.jpg,.jpeg"}),
    )
    remove = forms.BooleanField(label="Emitir os documentos sem logotipo", required=False)

    def clean_image(self) -> str:
        if not (file := self.cleaned_data["image"]):
            if "remove" not in self.data:
                raise forms.ValidationError("Escolha a imagem.")
            return ""
        try:
            check_upload(file)
            return logo_drawn(file.read())
        except RuleError as error:
            raise forms.ValidationError(str(error)) from None


@require_http_methods(["GET", "POST"])
def logo_edit(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk)
    if member.role not in ISSUERS:
        raise PermissionDenied

    def perform(data: dict[str, Any]) -> str:
        image = "" if data["remove"] else data["image"]
        logo_set(actor=member.user, contract=member.contract, image=image)
        return request.path

    return action_page(
        request,
        LogoForm(*form_data(request)),
        perform,
        done="Vale para os próximos documentos.",
        context=page_context(member, "documents", logo=logo_of(member.contract, member.role)),
        template="dossier/logo.html",
    )
