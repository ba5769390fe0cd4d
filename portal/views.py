from collections.abc import Iterable
from typing import Any

from django import forms
from django.conf import settings
from django.core.paginator import Page, Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from portal import clock, dates, interrupted
from portal.accounts import (
    SecondFactorRequired,
    SecondFactorUnreadable,
    has_second_factor,
    signed_in,
)
from portal.actions import action_page, form_data
from portal.alerts import current_alerts
from portal.forms import ActionForm, yes_or_no
from portal.limits import MAX_FILES, MAX_REQUEST_BYTES, refusal_cause
from portal.models import User

PAGE_SIZE = 24


def installation(request: HttpRequest) -> dict[str, Any]:
    return {
        "demo_mode": settings.DEMO,
        "offers_govbr": bool(settings.GOVBR_CLIENT_ID),
        "clock_now": clock.now,
        "alerts": current_alerts,
        "max_files": MAX_FILES,
        "max_request_bytes": MAX_REQUEST_BYTES,
        "query": request.GET.get("busca", ""),
    }


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    """A page from before its author signed in again gets its text back. Another site's does not."""
    author = interrupted.author_of(request)
    is_own = author is not None and reason.startswith("CSRF ")
    if author and is_own and (address := interrupted.form_keep(request, author)):
        return redirect(address)
    context = {"page_before": interrupted.page_before(request)}
    return render(request, "403_csrf.html", context, status=403)


def refused_request(request: HttpRequest, cause: str, status: int = 400) -> HttpResponse:
    if request.path.startswith(interrupted.API):
        return JsonResponse({"errors": [cause or "A requisição não pôde ser lida."]}, status=status)
    return render(request, "400.html", {"cause": cause}, status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refused_request(request, refusal_cause(exception))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse(
            {"errors": ["Não encontrado. As rotas não terminam em barra."]}, status=404
        )
    return render(request, "404.html", status=404)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, SecondFactorUnreadable):
        return render(request, "mfa/unreadable.html", status=403)
    needs_factor = isinstance(exception, SecondFactorRequired)
    author = interrupted.author_of(request) if needs_factor else None
    context = {
        "needs_second_factor": needs_factor,
        "resume_url": interrupted.form_keep(request, author) if author else "",
    }
    return render(request, "403.html", context, status=403)


def page_of(request: HttpRequest, rows: Any) -> "Page[Any]":
    return Paginator(rows, PAGE_SIZE).get_page(request.GET.get("pagina"))


def searched(
    request: HttpRequest, rows: QuerySet[Any], *fields: str, month: str = ""
) -> QuerySet[Any]:
    """Rows that hold every word of `?busca=`. A month such as 03/2025 is looked for in `month`."""
    query = request.GET.get("busca", "").strip()[:200]
    try:
        if month and query:
            return rows.filter(**{month: dates.parse_sheet_month(query)})
    except dates.DateError:
        pass
    for word in query.split():
        rows = rows.filter(Q(*((f"{name}__icontains", word) for name in fields), _connector=Q.OR))
    return rows


def listing(
    request: HttpRequest, rows: QuerySet[Any], filters: Iterable[tuple[str, str, Q]] = ()
) -> dict[str, Any]:
    """The context of a list: its page, after the filter chosen in `?filtro=`."""
    chosen = request.GET.get("filtro", "")
    options = []
    for value, label, condition in filters:
        options.append((value, label))
        rows = rows.filter(condition) if value == chosen else rows
    return {"page": page_of(request, rows), "filters": options}


class ProfileForm(ActionForm):
    name = forms.CharField(
        label="Seu nome", max_length=150, help_text="Aparece no histórico e nos documentos."
    )
    wants_digest = yes_or_no(
        "E-mails",
        "Um resumo por dia. Os avisos de último dia e de atraso continuam a chegar na hora.",
        "Um e-mail para cada aviso.",
    )


@require_http_methods(["GET", "POST"])
def profile(request: HttpRequest) -> HttpResponse:
    if interrupted.RESUME in request.GET:
        return interrupted.resume_page(request)
    user = signed_in(request)

    def perform(data: dict[str, Any]) -> str:
        User.objects.filter(pk=user.pk).update(name=data["name"], wants_digest=data["wants_digest"])
        return reverse("profile")

    initial = {"name": user.name, "wants_digest": "sim" if user.wants_digest else "nao"}
    form = ProfileForm(*form_data(request), initial=initial)
    context = {"has_second_factor": has_second_factor(user)}
    return action_page(
        request,
        form,
        perform,
        done="Preferências salvas.",
        context=context,
        template="portal/profile.html",
    )
