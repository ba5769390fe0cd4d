"""The API's own pages: its reference, and a user's tokens."""

import secrets
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from api.root import api
from portal.accounts import ask_identity, signed_in
from portal.actions import form_data, form_token, once
from portal.audit import audit_record
from portal.forms import ActionForm
from portal.models import INSTALLATION, User
from portal.text import token_digest


class TokenForm(ActionForm):
    name = forms.CharField(label="Para que sistema é o token", max_length=80)


@transaction.atomic
def token_create(user: User, name: str) -> str:
    secret = f"apura_{secrets.token_urlsafe(32)}"
    user.api_tokens.create(name=name, sha256=token_digest(secret))
    audit_record(
        scope=INSTALLATION,
        subject=f"user:{user.pk}",
        action="token.created",
        summary=f"Token criado: {name}.",
        actor=user,
    )
    return secret


@require_http_methods(["GET", "POST"])
def tokens(request: HttpRequest) -> HttpResponse:
    user, form, created = signed_in(request), TokenForm(*form_data(request)), []
    ask_identity(request, form)
    if form.is_valid():
        once(
            user,
            form_token(request, form.cleaned_data),
            lambda: created.append(token_create(user, form.cleaned_data["name"])),
        )
        form = TokenForm()
    return render(
        request,
        "api/tokens.html",
        {"form": form, "created": created, "tokens": user.api_tokens.all()},
    )


@require_POST
def token_revoke(request: HttpRequest, pk: int) -> HttpResponse:
    get_object_or_404(signed_in(request).api_tokens, pk=pk).delete()
    messages.success(request, "Token revogado.")
    return redirect("api_tokens")


def _type_name(schema: dict[str, Any]) -> str:
    if "$ref" in schema:
        return str(schema["$ref"]).rpartition("/")[2]
    if "anyOf" in schema:
        return " | ".join(map(_type_name, schema["anyOf"]))
    return (
        f"[{_type_name(schema['items'])}]"
        if "items" in schema
        else str(schema.get("format") or schema.get("type", "any"))
    )


def _body(content: dict[str, Any]) -> str:
    return ", ".join(
        _type_name(media["schema"]) if "json" in kind else f"{kind} (file)"
        for kind, media in content.items()
    )


@login_not_required
@require_safe
def reference(request: HttpRequest) -> HttpResponse:
    """Drawn from the OpenAPI document itself, with no script."""
    schema = api.get_openapi_schema(path_prefix="/api/v1/")
    operations = [
        {
            "method": method.upper(),
            "path": path,
            "summary": operation["summary"],
            "parameters": [f"{p['name']} ({p['in']})" for p in operation["parameters"]],
            "takes": _body(operation.get("requestBody", {}).get("content", {})),
            "gives": _body(operation["responses"][200]["content"]),
        }
        for path, methods in schema["paths"].items()
        for method, operation in methods.items()
    ]
    types = [
        (
            name,
            [
                (field, _type_name(about), about.get("description", ""))
                for field, about in model["properties"].items()
            ],
        )
        for name, model in schema["components"]["schemas"].items()
    ]
    return render(
        request,
        "api/reference.html",
        {"description": api.description, "operations": operations, "types": types},
    )
