"""What must be in place before the portal serves anyone."""

from typing import Any

from django.conf import settings
from django.core import checks
from django.core.exceptions import ImproperlyConfigured

MIN_KEY_LENGTH = 50


def missing_settings() -> list[str]:
    from portal.signing import SigningError, load_signer

    problems = []
    try:
        key = settings.SECRET_KEY
    except ImproperlyConfigured:
        key = ""
    if len(key) < MIN_KEY_LENGTH:
        problems.append(
            f"APURA_SECRET_KEY: defina uma chave secreta de {MIN_KEY_LENGTH} caracteres ou mais."
        )
    try:
        load_signer(must_be_current=False)  # An expired one holds up documents, not the portal.
    except SigningError as error:
        problems.append(f"APURA_SIGNING_CERTIFICATE: {error}")
    if settings.GOVBR_LEVEL not in settings.GOVBR_LEVELS:
        problems.append("APURA_GOVBR_LEVEL: use bronze, prata ou ouro.")
    if settings.GOVBR_CLIENT_ID and not settings.GOVBR_SECRET:
        problems.append("APURA_GOVBR_SECRET: falta o segredo que acompanha APURA_GOVBR_CLIENT_ID.")
    return problems


def readiness_checks(**kwargs: Any) -> list[checks.CheckMessage]:
    return [checks.Error(problem, id="apura.E001") for problem in missing_settings()]


def require_ready() -> None:
    if problems := missing_settings():
        raise SystemExit("\n".join(["O Apura não pode iniciar.", *problems]))
    settings.DATA_DIR.mkdir(parents=True, exist_ok=True)
