from django.contrib import messages
from django.core.exceptions import ObjectDoesNotExist
from django.db import transaction
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_safe

from contracts.models import Contract
from contracts.services.sweep import contracts_sweep
from demo.clock import days_skipped, skip_a_day
from demo.notes import note_for
from demo.stories.life import chapters
from payments.views.statements import fetch_instalment
from portal import clock
from portal.accounts import signed_in
from portal.dates import format_date
from portal.files import attachment_response
from portal.mail import digests_queue_due, mail_deliver_due
from portal.models import OutboxMessage
from portal.views import listing, searched

STEPS = ("1", "2", "5", "10")


@require_safe
def tour(request: HttpRequest) -> HttpResponse:
    """Demonstration data made by an earlier release has no such story."""
    contract = Contract.objects.order_by("pk").first()
    try:
        told = chapters(contract) if contract else []
    except ObjectDoesNotExist:
        told = []
    return render(request, "demo/tour.html", {"chapters": told, "told_of": contract})


@require_safe
def note(request: HttpRequest, pk: int) -> HttpResponse:
    instalment, _ = fetch_instalment(request, pk)
    if instalment.billed is None:
        raise Http404
    content = note_for(instalment, instalment.billed.payable_centavos)
    return attachment_response(content, "nota-ficticia.xml", "application/xml")


@require_safe
def mail_list(request: HttpRequest) -> HttpResponse:
    rows = (
        OutboxMessage.objects.exclude(sent_at=None, next_attempt_at=None)
        .defer("text", "html")
        .order_by("-created_at", "-pk")
    )
    own = Q(recipient=signed_in(request).email)
    context = listing(
        request,
        searched(request, rows, "subject", "recipient"),
        [("meus", "Só os meus", own), ("outros", "Só os dos outros", ~own)],
    )
    return render(request, "demo/mail_list.html", context)


@require_safe
def mail_detail(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "demo/mail.html", {"mail": get_object_or_404(OutboxMessage, pk=pk)})


@require_http_methods(["GET", "POST"])
def move_clock(request: HttpRequest) -> HttpResponse:
    if request.method == "GET" or request.POST.get("days") not in STEPS:
        return render(request, "demo/clock.html", {"steps": STEPS, "skipped": days_skipped()})
    # Day by day, so that each reminder goes out as it would have.
    for day in range(int(request.POST["days"])):
        with (
            transaction.atomic()
        ):  # Two clicks take turns here, and the second finds the clock moved.
            if request.POST.get("skipped") != str(days_skipped() - day):
                break
            skip_a_day()
        contracts_sweep()
        digests_queue_due()
        mail_deliver_due()
    messages.success(
        request, f"Na demonstração, hoje é {format_date(timezone.localdate(clock.now()))}."
    )
    return redirect("home")
