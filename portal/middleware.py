import time
from collections.abc import Callable

from django.conf import settings
from django.contrib.auth import logout
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin

from portal import interrupted
from portal.accounts import SIGNED_IN_AT
from portal.alerts import damage_report
from portal.credentials import lacks_factor
from portal.files import DamagedFileError
from portal.forms import RESUMED
from portal.limits import MAX_REQUEST_BYTES as MAX_REQUEST_BYTES
from portal.limits import TOO_LARGE, FileCounter
from portal.text import printable
from portal.views import refused_request

Handler = Callable[[HttpRequest], HttpResponse]

# data: is for the second factor's QR code.
CONTENT_SECURITY_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; worker-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


def protect_response(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        length = request.META.get("CONTENT_LENGTH") or "0"
        if str(length).isdecimal() and int(length) > MAX_REQUEST_BYTES:
            response = refused_request(request, TOO_LARGE, status=413)
        elif "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            response = refused_request(request, "O endereço tem um caractere inválido.")
        else:
            request.upload_handlers.insert(0, FileCounter(request))
            response = get_response(request)
            timezone.deactivate()
        response.headers.setdefault("Content-Security-Policy", CONTENT_SECURITY_POLICY)
        # Not no-store: the Back button must bring back what was typed.
        response.headers.setdefault("Cache-Control", "private, no-cache")
        return response

    return middleware


def expire_session(get_response: Handler) -> Handler:
    """From the sign-in itself: Django would count again from each change to the session.

    It also ends a session that never gave the second factor which its account now has, and lets
    a form through only for the account that it was drawn for.
    """

    def middleware(request: HttpRequest) -> HttpResponse:
        signed_in_at = request.session.get(SIGNED_IN_AT)
        is_old = signed_in_at and time.time() - signed_in_at > settings.SESSION_SECONDS
        if is_old or (request.user.is_authenticated and lacks_factor(request)):
            logout(request)
        author = interrupted.author_of(request)
        is_form = request.method == "POST" and not request.path.startswith(interrupted.API)
        if is_form:
            _drop_controls(request)
        if author is not None and author != request.user.pk:
            return interrupted.turn_away(request, author)
        response = get_response(request)
        if is_form and RESUMED in request.POST and response.status_code in (200, 409):
            interrupted.form_forget(request)
        return response

    return middleware


def _drop_controls(request: HttpRequest) -> None:
    """Pasted text brings them unseen. A password is taken as it is."""
    cleaned = request.POST.copy()
    for name, values in request.POST.lists():
        if "password" not in name:
            cleaned.setlist(name, [printable(value) for value in values])
    request.POST = cleaned  # type: ignore[assignment]


class DamagedFilePage(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, DamagedFileError):
            return None
        return render(request, "portal/damaged.html", {"cause": damage_report(error)}, status=409)
