"""A form sent after its sign-in ended: nothing is done, and its author gets the text back.

Every form names the account that it was drawn for, since the session may be gone when it arrives.
"""

import secrets
from datetime import timedelta
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

from django.contrib import messages
from django.contrib.sessions.models import Session
from django.core import signing
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import Resolver404, resolve, reverse
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme

from portal.forms import RESUMED

AUTHOR, RESUME = "form_author", "retomar"
API = "/api/v1/"
HOURS_KEPT, FORMS_KEPT = 24, 10
_SALT = "interrupted form"
_NEVER_KEPT = ("csrfmiddlewaretoken", AUTHOR, RESUMED, "remove_file", "kept")


class Typed(NamedTuple):
    address: str
    fields: list[tuple[str, str]]
    # Only their names: whoever is not signed in stores no file.
    files: list[str]


def author_mark(user_id: int) -> str:
    return signing.Signer(salt=_SALT).sign(str(user_id))


def author_of(request: HttpRequest) -> int | None:
    """The account that a posted form was drawn for, if its page needs one."""
    try:
        if request.method != "POST" or request.path.startswith(API):
            return None
        if not getattr(resolve(request.path_info).func, "login_required", True):
            return None
        return int(signing.Signer(salt=_SALT).unsign(request.POST.get(AUTHOR, "")))
    except (Resolver404, signing.BadSignature):
        return None


def _kept_for(user_id: int | None) -> QuerySet[Session]:
    """Latest first. Rows of the sessions table, as they expire and stay out of backups."""
    rows = Session.objects.filter(pk__startswith=f"form-{user_id}-", expire_date__gt=timezone.now())
    return rows.order_by("-expire_date")


def _resume_address(row: Session) -> str:
    return f"{reverse('profile')}?{urlencode({RESUME: row.pk})}"


def form_keep(request: HttpRequest, author: int) -> str:
    """Where its author will find it. Empty for a form with no token: a lone button, or a secret."""
    if "token" not in request.POST:
        return ""
    fields = [
        (name, value)
        for name, values in request.POST.lists()
        if name not in _NEVER_KEPT and "password" not in name
        for value in values
    ]
    files = [str(file.name) for _, group in request.FILES.lists() for file in group]
    typed, now = Typed(request.get_full_path(), fields, files), timezone.now()
    Session.objects.filter(expire_date__lt=now).delete()
    row = Session.objects.create(
        pk=f"form-{author}-{secrets.token_hex(8)}",
        session_data=signing.dumps(typed, salt=_SALT, compress=True),
        expire_date=now + timedelta(hours=HOURS_KEPT),
    )
    oldest = list(_kept_for(author).values_list("pk", flat=True)[FORMS_KEPT:])
    Session.objects.filter(pk__in=oldest).delete()
    return _resume_address(row)


def form_forget(request: HttpRequest) -> None:
    _kept_for(request.user.pk).filter(pk=request.POST[RESUMED]).delete()


def waiting_address(user_id: int | None) -> str:
    row = _kept_for(user_id).only("pk").first()
    return _resume_address(row) if row else ""


def page_before(request: HttpRequest) -> str:
    referrer = request.headers.get("Referer", "")
    if not url_has_allowed_host_and_scheme(referrer, {request.get_host()}):
        return reverse("home")
    return urlsplit(referrer)._replace(scheme="", netloc="").geturl()


def turn_away(request: HttpRequest, author: int) -> HttpResponse:
    """The answer to a form whose author is no longer the one signed in."""
    address = form_keep(request, author)
    if request.user.is_authenticated:
        context = {"is_kept": bool(address), "hours": HOURS_KEPT}
        return render(request, "portal/other_account.html", context, status=403)
    query = {"next": address or page_before(request), "expirou": "texto" if address else "ato"}
    return redirect(f"{reverse('account_login')}?{urlencode(query)}")


def resume_page(request: HttpRequest) -> HttpResponse:
    """Its button posts the text back to its own page, which shows it and does not act."""
    rows = _kept_for(request.user.pk).filter(pk=request.GET[RESUME])
    if request.method == "POST":
        rows.delete()
        return redirect("home")
    try:
        typed = Typed(*signing.loads(rows.get().session_data, salt=_SALT))
    except (Session.DoesNotExist, signing.BadSignature):
        messages.info(
            request,
            "Não há texto guardado para esta conta: ele é de outra, já foi recuperado "
            f"ou passou de {HOURS_KEPT} horas.",
        )
        return redirect("home")
    context = {"typed": typed, "resumed": (RESUMED, request.GET[RESUME])}
    return render(request, "portal/resume.html", context)
