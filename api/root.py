"""Authentication, errors and paging, shared by every route."""

import json
from collections.abc import Callable, Iterable
from typing import Any

from django.core.exceptions import PermissionDenied, SuspiciousOperation
from django.http import Http404, HttpRequest, HttpResponse
from django.http.multipartparser import MultiPartParserError
from ninja import NinjaAPI
from ninja.errors import AuthenticationError, HttpError, ValidationError
from ninja.parser import Parser
from ninja.security import HttpBearer

from api.models import Token
from api.schemas import Paging, Problem
from portal.errors import ConflictError, RuleError
from portal.files import StorageError
from portal.limits import refusal_cause
from portal.models import User
from portal.text import token_digest

FAILURES = dict.fromkeys((400, 401, 403, 404, 409, 422), Problem)


class TokenAuth(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        found = (
            Token.objects.select_related("user")
            .filter(sha256=token_digest(token), user__is_active=True)
            .first()
        )
        if found:
            request.user = found.user
        return found.user if found else None


class TextParser(Parser):
    def parse_body(self, request: HttpRequest) -> dict[str, Any]:
        """JSON can escape half of a character, which nothing can then store or print."""
        data = super().parse_body(request)
        json.dumps(data, ensure_ascii=False).encode()
        return data


api = NinjaAPI(
    title="Apura",
    version="1",
    description=(
        "Contratos, relatórios, demonstrativos, conta corrente e prazos. "
        "Envie o token em Authorization: Bearer."
    ),
    auth=TokenAuth(),
    parser=TextParser(),
    docs_url=None,
    urls_namespace="api",
)


def _answer(kind: type[Exception], status: int, messages: Callable[[Any], list[str]]) -> None:
    def handle(request: HttpRequest, error: Any) -> HttpResponse:
        return api.create_response(request, {"errors": messages(error)}, status=status)

    api.add_exception_handler(kind, handle)


def _invalid(error: ValidationError) -> list[str]:
    causes = {"missing": "falta", "extra_forbidden": "não é um campo conhecido"}
    usual = "valor não aceito; números decimais vão entre aspas"
    messages = (f"{_place(e['loc'])}: {causes.get(e['type'], usual)}." for e in error.errors)
    return list(dict.fromkeys(messages))[:50]


def _unreadable(error: BaseException) -> list[str]:
    """django-ninja wraps what went wrong while it read the body."""
    causes = (refusal_cause(error), refusal_cause(error.__cause__))
    return [next(filter(None, causes), "O corpo da requisição não pôde ser lido.")]


def _place(location: Iterable[object]) -> str:
    """Without the parts that are the validator's: its argument, and each type of a union."""
    parts = [str(part) for part in location]
    parts = parts[: parts.index("value") + 1] if "value" in parts else parts
    return ".".join(parts[1:] if parts[:2] == ["body", "body"] else parts)


_answer(AuthenticationError, 401, lambda _: ["Falta o token, ou ele foi revogado."])
_answer(
    PermissionDenied,
    403,
    lambda _: ["A sua parte não pode fazer isto, ou o contrato exige segundo fator."],
)
_answer(Http404, 404, lambda _: ["Não encontrado."])
_answer(ValidationError, 422, _invalid)
_answer(RuleError, 422, lambda error: str(error).splitlines())
_answer(ConflictError, 409, lambda error: str(error).splitlines())
_answer(StorageError, 503, lambda _: ["O arquivo não pôde ser guardado. Nada foi feito."])
for _kind in (HttpError, MultiPartParserError, SuspiciousOperation):
    _answer(_kind, 400, _unreadable)


def paged(
    rows: Any, paging: Paging, present: Callable[[list[Any]], Iterable[dict[str, Any]]]
) -> dict[str, Any]:
    return {
        "count": rows.count(),
        "items": list(present(list(rows[paging.offset : paging.offset + paging.limit]))),
    }
