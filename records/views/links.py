"""Addresses that lower apps link to, knowing only a value's or a record's key."""

from urllib.parse import urlencode

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_safe

from contracts.access import fetch
from contracts.engine.records.source import RecordField
from contracts.engine.values import Ref
from contracts.models import Contract, Fact
from contracts.views.memo import fetch_calculation
from disputes.models import Dispute
from measurements.calculator import Calculator
from measurements.models import Request
from measurements.views.reports import fetch_report
from portal import dates


def _list_address(contract: Contract, key: str, route: str = "record_list", **query: str) -> str:
    """`key` is a list's `Ref.key`."""
    try:
        ref = Ref.from_key(key)
    except ValueError:
        raise Http404 from None
    for report in contract.reports.filter(month=ref.month or dates.BEGINNING):
        if ref.name in Calculator(report).lists():
            given = urlencode({name: value for name, value in query.items() if value})
            return f"{reverse(route, args=[report.pk, ref.name])}?{given}"
    raise Http404


@require_safe
def calculation_records(request: HttpRequest, pk: int) -> HttpResponse:
    _, member = fetch_calculation(request, pk)
    key, value = request.GET.get("lista", ""), request.GET.get("valor", "")
    return redirect(_list_address(member.contract, key, calculo=str(pk), valor=value))


@require_safe
def report_records(request: HttpRequest, pk: int) -> HttpResponse:
    _, member = fetch_report(request, pk)
    key, value = request.GET.get("lista", ""), request.GET.get("valor", "")
    return redirect(_list_address(member.contract, key, valor=value))


@require_safe
def request_records(request: HttpRequest, pk: int) -> HttpResponse:
    found, member = fetch(request, Request.objects.all(), pk)
    if not found.is_about_records:
        return redirect(found)
    cell = RecordField.from_key(found.key)
    key = Ref(cell.list_name, None, cell.month).key
    return redirect(
        _list_address(member.contract, key, busca="" if found.more_keys else cell.record)
    )


@require_safe
def dispute_record(request: HttpRequest, pk: int) -> HttpResponse:
    dispute, member = fetch(request, Dispute.objects.all(), pk)
    kind, _, key = (wanted := request.GET.get("item", "")).partition(":")
    if kind != Fact.Kind.RECORD or wanted not in dispute.items.values_list("key", flat=True):
        return redirect(dispute)
    cell = RecordField.from_key(key)
    list_key = Ref(cell.list_name, None, cell.month).key
    return redirect(_list_address(member.contract, list_key, "record", r=cell.record))
