import os
import secrets

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction

from portal.audit import audit_record
from portal.errors import RuleError
from portal.models import INSTALLATION, User

DEFAULT_NAME = "Administração do portal"


def administrator_check(email: str) -> None:
    try:
        validate_email(email.strip())
        if chosen := os.environ.get("APURA_ADMIN_PASSWORD"):
            validate_password(chosen)
    except ValidationError as error:
        raise RuleError(" ".join(error.messages)) from None


@transaction.atomic
def administrator_create(email: str, name: str) -> str:
    """Returns what to tell the operator, with the password unless APURA_ADMIN_PASSWORD chose it."""
    administrator_check(email)
    email, chosen = email.strip().lower(), os.environ.get("APURA_ADMIN_PASSWORD")
    if User.objects.filter(email=email).exists():
        raise RuleError(f"Já existe uma conta com o e-mail {email}.")
    password = chosen or secrets.token_urlsafe(12)
    user = User.objects.create_user(email, password, name=name, is_administrator=True)
    summary = f"Conta de administração criada: {email}."
    audit_record(
        scope=INSTALLATION,
        subject=f"user:{user.pk}",
        action="user.created",
        summary=summary,
        actor=None,
    )
    return summary + ("" if chosen else f"\nSenha: {password}\nTroque-a em “Minha conta”.")
