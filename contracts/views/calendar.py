from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_safe

from contracts.access import authorize_setup, page_context
from contracts.calendars import PRESETS
from contracts.effects import previewed
from contracts.forms import ClosedDayForm, ReopenDayForm
from contracts.roles import Right
from contracts.services.calendars import calendar_close_days, calendar_reopen_day
from portal import dates
from portal.accounts import signed_in
from portal.actions import action_page, form_data


@require_safe
def calendar(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize_setup(signed_in(request), pk)
    contract = member.contract
    asked = request.GET.get("ano", "")
    year = int(asked) if asked.isdecimal() and len(asked) == 4 else contract.today().year
    year = min(max(year, dates.FIRST_YEAR), dates.LAST_YEAR)
    context = page_context(
        member,
        "contract",
        section="calendar",
        year=year,
        preset=PRESETS[contract.calendar_name],
        days=contract.closed_days.filter(date__year=year),
    )
    return render(request, "contracts/calendar.html", context)


@require_http_methods(["GET", "POST"])
def calendar_close(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize_setup(signed_in(request), pk, Right.CONFIGURE)
    back = reverse("calendar", args=[pk])

    def perform(data: dict[str, Any]) -> str:
        calendar_close_days(
            actor=member.user, contract=member.contract, days={data["date"]: data["name"]}
        )
        return f"{back}?ano={data['date'].year}"

    context = page_context(
        member,
        "contract",
        title="Incluir um dia sem expediente",
        lead=(
            "Os prazos em curso que dependem desse dia são adiados, e as outras partes, avisadas. "
            "Não mudam o vencimento de uma fatura já recebida, nem prazo algum se o dia já passou."
        ),
        button="Incluir no calendário",
        back_url=back,
    )
    form = ClosedDayForm(*form_data(request))
    return action_page(
        request, form, previewed(request, member, perform), done="Dia incluído.", context=context
    )


@require_http_methods(["GET", "POST"])
def calendar_reopen(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize_setup(signed_in(request), pk, Right.CONFIGURE)
    back = reverse("calendar", args=[pk])

    def perform(data: dict[str, Any]) -> str:
        calendar_reopen_day(actor=member.user, contract=member.contract, day=data["date"])
        return f"{back}?ano={data['date'].year}"

    context = page_context(
        member,
        "contract",
        title="Retirar um dia do calendário",
        lead="O dia volta a contar como útil nos próximos prazos. Nenhum prazo em curso encurta.",
        button="Retirar do calendário",
        back_url=back,
    )
    form = ReopenDayForm(*form_data(request), initial={"date": request.GET.get("dia")})
    return action_page(request, form, perform, done="Dia retirado.", context=context)
