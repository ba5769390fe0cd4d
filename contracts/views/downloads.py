from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from contracts.access import authorize, fetch, page_context, visible_to
from contracts.models import Attachment
from portal.accounts import signed_in
from portal.files import download
from portal.models import Audience, Document


@require_safe
def attachment_download(request: HttpRequest, pk: int) -> HttpResponseBase:
    attachment, member = fetch(request, Attachment.objects.select_related("file"), pk)
    if not Attachment.objects.filter(visible_to(member), pk=pk).exists():
        # That another party's draft has a file at all is not to be known.
        raise Http404 if attachment.audience == Audience.OWN else PermissionDenied
    return download(attachment.file)


@require_safe
def document_download(request: HttpRequest, pk: int) -> HttpResponseBase:
    document = get_object_or_404(Document.objects.defer("context", "embedded"), pk=pk)
    member = authorize(signed_in(request), document.scope)
    if document.file:
        return download(document.file, "application/pdf")
    context = page_context(member, document=document)
    response: HttpResponse = render(request, "contracts/document_pending.html", context, status=202)
    return response
