"""What must be in place before the portal serves anyone."""

import re
from typing import Any

from django.conf import settings
from django.core import checks
from django.core.exceptions import ImproperlyConfigured

from portal.datafolder import data_folder_prepare

MIN_KEY_LENGTH = 50
BASE_URL_FORM = "use a forma https://apura.exemplo.gov.br, sem caminho."


def secret_key() -> str:
    try:
        return str(settings.SECRET_KEY)
    except ImproperlyConfigured:
        return ""


def is_base_url(text: str) -> bool:
    return bool(re.fullmatch(r"https?://([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?", text))


def missing_settings() -> list[str]:
    from portal.signing import SigningError, load_signer

    problems = []
    if len(secret_key()) < MIN_KEY_LENGTH:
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
        advice = (
            f"A configuração vem do ambiente e de {settings.ENV_FILE}. "
            "Uma instalação nova é preparada por: apura init EMAIL"
        )
        raise SystemExit("\n".join(["O Apura não pode iniciar.", *problems, advice]))
    data_folder_prepare()
