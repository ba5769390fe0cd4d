import time
from collections.abc import Callable

from django.conf import settings
from django.contrib.auth import logout
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin

from portal.accounts import SIGNED_IN_AT
from portal.alerts import damage_report
from portal.credentials import lacks_factor
from portal.files import DamagedFileError

Handler = Callable[[HttpRequest], HttpResponse]

# data: is for the second factor's QR code.
CONTENT_SECURITY_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
# Several files at the limit for one.
MAX_REQUEST_BYTES = 300 * 2**20


def protect_response(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        length = request.META.get("CONTENT_LENGTH") or "0"
        if str(length).isdecimal() and int(length) > MAX_REQUEST_BYTES:
            cause = f"O envio passa de {MAX_REQUEST_BYTES // 2**20} MB. Anexe menos arquivos de cada vez."
            response = render(request, "400.html", {"cause": cause}, status=413)
        elif "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            response = render(request, "400.html", status=400)
        else:
            response = get_response(request)
            timezone.deactivate()
        response.headers.setdefault("Content-Security-Policy", CONTENT_SECURITY_POLICY)
        # Not no-store: the Back button must bring back what was typed.
        response.headers.setdefault("Cache-Control", "private, no-cache")
        return response

    return middleware


def expire_session(get_response: Handler) -> Handler:
    """From the sign-in itself: Django would count again from each change to the session.

    It also ends a session that never gave the second factor which its account now has.
    """

    def middleware(request: HttpRequest) -> HttpResponse:
        signed_in_at = request.session.get(SIGNED_IN_AT)
        is_old = signed_in_at and time.time() - signed_in_at > settings.SESSION_SECONDS
        if is_old or (request.user.is_authenticated and lacks_factor(request)):
            logout(request)
        return get_response(request)

    return middleware


class DamagedFilePage(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, DamagedFileError):
            return None
        return render(request, "portal/damaged.html", {"cause": damage_report(error)}, status=409)
