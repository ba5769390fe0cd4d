"""Runs a form's action once, and turns a refusal into a message on the form."""

import hashlib
import logging
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.accounts import signed_in
from portal.effects import Unconfirmed, UnseenEffectError
from portal.errors import ConflictError, RuleError
from portal.files import StorageError
from portal.models import CompletedAction, User
from portal.rehearsal import needs_private_copy, rehearsal

logger = logging.getLogger(__name__)

# What templates/action.html may be given.
ACTION_DEFAULTS: dict[str, Any] = dict.fromkeys(
    ("lead", "facts", "attachments", "uploads", "refusal", "member", "back_url", "effect")
)

T = TypeVar("T")
Form = TypeVar("Form", bound=forms.Form)


@transaction.atomic
def once(user: User, token: str, action: Callable[[], T]) -> tuple[T, bool]:
    """The action's result, which must be JSON, and whether it ran now.

    A simultaneous repeat waits on the unique row, and then finds the first one's result.
    """
    if not token:
        return action(), True
    record, is_new = CompletedAction.objects.get_or_create(user=user, token=token)
    if is_new:
        record.result = action()
        record.save(update_fields=["result"])
    return record.result, is_new


def form_data(request: HttpRequest) -> tuple[Any, Any]:
    return (request.POST, request.FILES) if request.method == "POST" else (None, None)


def refuse_form(form: forms.Form, error: RuleError) -> int:
    """Puts the refusal on the form, and gives the page's status."""
    form.add_error(
        error.field if error.field in form.fields else None,
        forms.ValidationError(str(error).splitlines()),
    )
    return 409 if isinstance(error, ConflictError) else 200


def action_page(
    request: HttpRequest,
    form: Form,
    perform: Callable[[dict[str, Any]], str],
    *,
    done: str,
    context: dict[str, Any],
    template: str = "action.html",
    preview: Callable[[], dict[str, Any]] = dict,
) -> HttpResponse:
    """Shows `form`; once it is valid, runs `perform` and goes to the address that it returns.

    `preview` gives more context, and is called only if the page is shown.
    """
    status = 200
    if form.is_valid():
        data = form.cleaned_data
        act = partial(once, signed_in(request), form_token(request, data), partial(perform, data))
        try:
            if isinstance(perform, Unconfirmed) and needs_private_copy():
                with rehearsal():
                    act()
            address, is_new = act()
        except RuleError as error:
            status = refuse_form(form, error)
        except UnseenEffectError as unseen:
            context = context | {"effect": unseen.effect}
        except StorageError:
            logger.exception("An action could not store its file")
            form.add_error(
                None, "O servidor não conseguiu guardar o arquivo, e nada foi feito. Tente de novo."
            )
        else:
            if done:
                messages.success(
                    request, done if is_new else f"{done} O segundo envio foi ignorado."
                )
            return redirect(address)
    return render(
        request,
        template,
        {"form": form, "conflict": status == 409, **ACTION_DEFAULTS, **context, **preview()},
        status=status,
    )


def form_token(request: HttpRequest, data: dict[str, Any]) -> str:
    """Tied to what was sent: a form changed after the browser's Back button is a new action."""
    if not data.get("token"):
        return ""
    sent = sorted(
        (k, v) for k, v in request.POST.lists() if k not in ("csrfmiddlewaretoken", "password")
    )
    files = [(file.name, file.size) for _, group in request.FILES.lists() for file in group]
    return hashlib.sha256(repr((request.get_full_path(), sent, files)).encode()).hexdigest()
