from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from contracts.access import fetch, page_context
from contracts.forms import Uploads
from contracts.models import Membership
from contracts.roles import Right
from disputes.forms import ClaimRows, OpeningForm
from disputes.items import Target, effects_in_turn, target_of
from disputes.models import Disputed
from disputes.services.opening import (
    check_disputable,
    dispute_open,
    opening_refusal,
    read_claims,
)
from measurements.models import Report
from measurements.views.reports import fetch_report
from payments.models import Instalment, LedgerEntry, LumpSum, Payment
from payments.views.statements import fetch_instalment
from portal.actions import action_page, form_data
from portal.errors import RuleError


@require_http_methods(["GET", "POST"])
def contest_report(request: HttpRequest, pk: int) -> HttpResponse:
    return _contest(request, *fetch_report(request, pk, Right.RESPOND))


@require_http_methods(["GET", "POST"])
def contest_instalment(request: HttpRequest, pk: int) -> HttpResponse:
    return _contest(request, *fetch_instalment(request, pk, Right.RESPOND))


@require_http_methods(["GET", "POST"])
def contest_entry(request: HttpRequest, pk: int) -> HttpResponse:
    return _contest(request, *fetch(request, LedgerEntry.objects.all(), pk, Right.RESPOND))


@require_http_methods(["GET", "POST"])
def contest_lump_sum(request: HttpRequest, pk: int) -> HttpResponse:
    return _contest(request, *fetch(request, LumpSum.objects.all(), pk, Right.INVOICE))


@require_http_methods(["GET", "POST"])
def contest_payment(request: HttpRequest, pk: int) -> HttpResponse:
    return _contest(request, *fetch(request, Payment.objects.all(), pk, Right.INVOICE))


def _has_items(subject: Disputed) -> bool:
    if isinstance(subject, Instalment):
        return subject.is_calculated and subject.billed is not None
    return not isinstance(subject, Report) or subject.version is not None


def _typed(rows: ClaimRows) -> dict[str, str]:
    try:
        return rows.typed()
    except ValueError as error:
        raise RuleError(str(error)) from None


def _contest(request: HttpRequest, subject: Disputed, member: Membership) -> HttpResponse:
    refusal, target = opening_refusal(subject, member.role), target_of(subject)
    is_post = request.method == "POST"
    try:
        if refusal and not (is_post and _has_items(subject)):
            raise RuleError(refusal)
        rows = ClaimRows(target, request.POST if is_post else request.GET, disputable_only=True)
    except RuleError as error:
        messages.info(request, str(error))
        return redirect(subject)
    form = OpeningForm(
        *form_data(request), initial={"revision": getattr(subject, "revision", None)}
    )
    uploads = Uploads(request, member, form, label="Provas")
    context = page_context(
        member,
        "disputes",
        subject=subject,
        rows=rows,
        uploads=uploads,
        back_url=subject.get_absolute_url(),
        has_lists=isinstance(target, Target) and target.basis.mechanism().lists and not rows.pairs,
        claims=[],
        problem="",
        conflict=False,
    )

    def perform(data: dict[str, Any]) -> str:
        given = {
            "grounds": data["grounds"],
            "revision": data["revision"],
            "attachments": uploads.kept,
        }
        return dispute_open(
            actor=member.user, subject=subject, typed=_typed(rows), **given
        ).get_absolute_url()

    is_sending = is_post and request.POST.get("next") not in ("row", "preview")
    try:
        if any(text for _, text in rows.pairs) or (rows.pairs and not rows.is_single):
            claims = read_claims(target, _typed(rows))
            check_disputable(target, claims)
            choices = [claim.choice for claim in claims]
            context["stake"] = target.stake(choices)
            context["claims"] = list(zip(claims, effects_in_turn(target, choices), strict=True))
    except RuleError as error:
        context["problem"] = "" if is_sending else str(error)
    if is_sending:
        return action_page(
            request,
            form,
            perform,
            done="Contestação aberta. As outras partes foram avisadas.",
            context=context,
            template="disputes/open.html",
        )
    # Not judged yet: the user only asked for another row, or for the amount.
    kept = OpeningForm(initial={name: form[name].value() for name in form.fields})
    return render(request, "disputes/open.html", context | {"form": kept})
