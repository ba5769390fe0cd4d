from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from contracts.access import page_context
from contracts.forms import Uploads
from contracts.models import Membership
from contracts.roles import Right
from disputes.forms import ClaimRows, OpeningForm
from disputes.items import Target
from disputes.services.opening import (
    check_disputable,
    dispute_open,
    effect_of,
    opening_refusal,
    read_claims,
)
from measurements.models import Report
from measurements.views.reports import fetch_report
from payments.models import Instalment
from payments.views.statements import fetch_instalment
from portal.actions import action_page, form_data
from portal.errors import RuleError


@require_http_methods(["GET", "POST"])
def contest_report(request: HttpRequest, pk: int) -> HttpResponse:
    return _contest(request, *fetch_report(request, pk, Right.RESPOND))


@require_http_methods(["GET", "POST"])
def contest_instalment(request: HttpRequest, pk: int) -> HttpResponse:
    return _contest(request, *fetch_instalment(request, pk, Right.RESPOND))


def _typed(rows: ClaimRows) -> dict[str, str]:
    try:
        return rows.typed()
    except ValueError as error:
        raise RuleError(str(error)) from None


def _contest(
    request: HttpRequest, subject: Report | Instalment, member: Membership
) -> HttpResponse:
    refusal, target = opening_refusal(subject, member.role), Target(subject)
    is_post = request.method == "POST"
    try:
        if refusal and not (
            is_post and (subject.final if isinstance(subject, Instalment) else subject.version)
        ):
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
        if rows.pairs:
            claims = read_claims(target, _typed(rows))
            check_disputable(target, claims)
            context["stake"] = target.stake([claim.choice for claim in claims])
            context["claims"] = [(claim, effect_of(target, claim.choice)) for claim in claims]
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
