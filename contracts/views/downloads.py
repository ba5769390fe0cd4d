from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_safe

from contracts.access import authorize, fetch, visible_to
from contracts.models import Attachment, Membership
from portal.accounts import signed_in
from portal.copies import current_file
from portal.files import download
from portal.models import Audience, Document


@require_safe
def attachment_download(request: HttpRequest, pk: int) -> HttpResponseBase:
    attachment, member = fetch(request, Attachment.objects.select_related("file"), pk)
    if not Attachment.objects.filter(visible_to(member), pk=pk).exists():
        # That another party's draft has a file at all is not to be known.
        raise Http404 if attachment.audience == Audience.OWN else PermissionDenied
    return download(attachment.file)


def fetch_document(request: HttpRequest, pk: int) -> tuple[Document, Membership]:
    document = get_object_or_404(Document, pk=pk)
    return document, authorize(signed_in(request), document.scope)


@require_safe
def document_download(request: HttpRequest, pk: int) -> HttpResponseBase:
    document, _ = fetch_document(request, pk)
    file = document.file if "original" in request.GET else current_file(document)
    return download(file, "application/pdf") if file else redirect(document)
