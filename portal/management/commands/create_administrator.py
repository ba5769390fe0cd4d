import os
import secrets
from typing import Any

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.core.validators import validate_email
from django.db import transaction

from portal.audit import audit_record
from portal.models import INSTALLATION, User


class Command(BaseCommand):
    help = "Cria uma conta de administração. A senha é APURA_ADMIN_PASSWORD, ou uma gerada agora."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--name", default="Administração do portal")

    def handle(self, *args: Any, **options: Any) -> None:
        email = options["email"].strip().lower()
        chosen = os.environ.get("APURA_ADMIN_PASSWORD")
        password = chosen or secrets.token_urlsafe(12)
        try:
            validate_email(email)
            validate_password(password)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from None
        if User.objects.filter(email=email).exists():
            raise CommandError(f"Já existe uma conta com o e-mail {email}.")
        with transaction.atomic():
            user = User.objects.create_user(
                email, password, name=options["name"], is_administrator=True
            )
            summary = f"Conta de administração criada: {email}."
            audit_record(
                scope=INSTALLATION,
                subject=f"user:{user.pk}",
                action="user.created",
                summary=summary,
                actor=None,
            )
        self.stdout.write(
            summary + ("" if chosen else f"\nSenha: {password}\nTroque-a em “Minha conta”.")
        )
