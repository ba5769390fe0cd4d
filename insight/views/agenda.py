"""Deadlines as a calendar, on a page and as a private iCalendar feed."""

import calendar
import secrets
from datetime import timedelta
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_safe

from contracts.models import Deadline
from contracts.roles import Role
from contracts.selectors import contracts_of, open_deadlines
from insight.models import CalendarFeed
from portal import clock, dates
from portal.accounts import signed_in
from portal.models import User
from portal.text import one_line, token_digest

WEEKDAYS = ("Domingo", "Segunda", "Terça", "Quarta", "Quinta", "Sexta", "Sábado")


def _deadlines(user: User) -> list[tuple[Deadline, bool]]:
    """Each open deadline of the user's contracts, and whether it is the user's own."""
    roles = dict(
        user.memberships.filter(contract__in=contracts_of(user)).values_list("contract", "role")
    )
    rows = (
        (d, d.role == roles[d.contract_id])
        for d in open_deadlines().filter(contract__in=list(roles))
    )
    return [
        (d, is_own)
        for d, is_own in rows
        if not (d.lapses and d.days_left < 0) and (is_own or roles[d.contract_id] != Role.AGENCY)
    ]


@require_safe
def agenda(request: HttpRequest) -> HttpResponse:
    user, today = signed_in(request), timezone.localdate(clock.now())
    try:
        month = dates.parse_month(request.GET.get("mes", ""))
    except dates.DateError:
        month = today.replace(day=1)
    everyone = request.GET.get("partes") == "todas"
    deadlines = [(deadline, is_own) for deadline, is_own in _deadlines(user) if is_own or everyone]
    weeks = [
        [
            (day, day.month == month.month, [pair for pair in deadlines if pair[0].due_date == day])
            for day in week
        ]
        for week in calendar.Calendar(calendar.SUNDAY).monthdatescalendar(month.year, month.month)
    ]
    context = {
        "month": month,
        "today": today,
        "weeks": weeks,
        "weekdays": WEEKDAYS,
        "everyone": everyone,
        "before": f"{dates.add_months(month, -1):%Y-%m}",
        "after": f"{dates.add_months(month, 1):%Y-%m}",
        "earlier": sum(
            is_own and deadline.is_overdue and deadline.due_date < month
            for deadline, is_own in deadlines
        ),
    }
    return render(request, "insight/agenda.html", context)


@require_http_methods(["GET", "POST"])
def feed_settings(request: HttpRequest) -> HttpResponse:
    user, address = signed_in(request), ""
    if request.method == "POST" and request.POST.get("next") == "revoke":
        CalendarFeed.objects.filter(user=user).delete()
        messages.success(request, "O endereço da agenda deixou de funcionar.")
        return redirect("feed_settings")
    if request.method == "POST":
        token = secrets.token_urlsafe(32)
        CalendarFeed.objects.update_or_create(
            user=user, defaults={"token_sha256": token_digest(token)}
        )
        address = settings.BASE_URL + reverse("feed", args=[token])
    return render(
        request,
        "insight/feed.html",
        {"address": address, "has_feed": CalendarFeed.objects.filter(user=user).exists()},
    )


@login_not_required
@require_safe
def feed(request: HttpRequest, token: str) -> HttpResponse:
    from icalendar import Calendar, Event

    user = get_object_or_404(
        CalendarFeed, token_sha256=token_digest(token), user__is_active=True
    ).user
    content = Calendar()
    for name, value in (
        ("prodid", "-//Apura//Prazos//PT-BR"),
        ("version", "2.0"),
        ("x-wr-calname", "Prazos do Apura"),
    ):
        content.add(name, value)
    for deadline in (deadline for deadline, is_own in _deadlines(user) if is_own):
        event = Event()
        event.add("uid", f"prazo-{deadline.pk}@{urlsplit(settings.BASE_URL).hostname}")
        event.add("dtstamp", clock.now())
        event.add("dtstart", deadline.due_date)
        event.add("dtend", deadline.due_date + timedelta(days=1))
        # No amounts: the feed is read by the user's calendar provider.
        event.add("summary", one_line(f"{deadline.action}: {deadline.about}"))
        event.add("description", one_line(f"{deadline.contract}. Prazo: {deadline.term_text}."))
        event.add("url", settings.BASE_URL + deadline.url)
        content.add_component(event)
    return HttpResponse(content.to_ical(), content_type="text/calendar; charset=utf-8")
