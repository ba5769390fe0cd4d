"""Holiday lists, out and in."""

from datetime import date
from typing import Any

from django import forms
from django.core import signing
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_safe

from configuration.views.proposing import configuring, reading_setup
from contracts.access import page_context
from contracts.effects import previewed
from contracts.importing import UPLOAD_PAGE, Importing
from contracts.imports.blanks import holidays_sheet
from contracts.imports.holidays import study_holidays
from contracts.services.calendars import calendar_close_days
from portal import dates
from portal.actions import ACTION_DEFAULTS, action_page, form_data
from portal.files import attachment_response
from portal.forms import ActionForm, KeptSheetForm
from portal.sheets.writer import XLSX
from portal.text import counted

page = require_http_methods(["GET", "POST"])


@require_safe
def holidays_blank(request: HttpRequest, pk: int) -> HttpResponse:
    member, _ = reading_setup(request, pk)
    days = member.contract.closed_days.filter(date__year=member.contract.today().year).values_list(
        "date", "name"
    )
    return attachment_response(
        holidays_sheet(f"{member.contract}: dias sem expediente", days), "calendario.xlsx", XLSX
    )


class HolidaysForm(ActionForm):
    days = forms.CharField(widget=forms.HiddenInput)


@page
def holidays_import(request: HttpRequest, pk: int) -> HttpResponse:
    member, _ = configuring(request, pk)
    contract, salt = member.contract, f"holidays:{pk}"
    context = ACTION_DEFAULTS | page_context(
        member,
        "contract",
        title="Importar feriados",
        back_url=contract.page("calendar"),
        conflict=False,
    )

    def perform(data: dict[str, Any]) -> str:
        try:
            days = {
                date.fromisoformat(day): name
                for day, name in signing.loads(data["days"], salt=salt)
            }
        except signing.BadSignature:
            raise BadRequest from None
        calendar_close_days(actor=member.user, contract=contract, days=days)
        return contract.page("calendar")

    if "days" in request.POST:
        return action_page(
            request,
            HolidaysForm(request.POST),
            previewed(request, member, perform),
            done="Feriados incluídos.",
            context=context | {"button": "Incluir"},
        )
    form = KeptSheetForm(*form_data(request))
    importing = Importing(request, member, form, "feriados")
    known = set(contract.closed_days.values_list("date", flat=True))
    found = importing.read(study_holidays) or {}
    new = sorted(
        (day, name)
        for day, name in found.items()
        if day not in known and day.year >= contract.first_month.year
    )
    context |= {
        "form": form,
        "importing": importing,
        "lead": "Uma linha para cada dia sem expediente.",
    }
    if not new:
        if found:
            form.add_error(None, "O calendário já tem todos os dias desta planilha.")
        return render(request, UPLOAD_PAGE, context)
    days = signing.dumps([(day.isoformat(), name) for day, name in new], salt=salt, compress=True)
    skipped = len(found) - len(new)
    context |= {
        "form": HolidaysForm(initial={"days": days}),
        "lead": f"Para incluir no calendário, {counted(len(new), 'dia')}:",
        "facts": [(dates.format_date(day), name) for day, name in new]
        + [("Já no calendário, ou de antes do contrato", counted(skipped, "dia"))] * bool(skipped),
    }
    return render(request, "configuration/holidays_preview.html", context)
