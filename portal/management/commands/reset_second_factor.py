from typing import Any

from allauth.mfa.models import Authenticator
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import transaction

from portal.audit import audit_record
from portal.models import INSTALLATION


class Command(BaseCommand):
    help = "Desliga o segundo fator de quem perdeu o celular e os códigos de recuperação."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")

    @transaction.atomic
    def handle(self, *args: Any, **options: Any) -> None:
        email = options["email"].strip().lower()
        removed, _ = Authenticator.objects.filter(user__email=email).delete()
        if not removed:
            raise CommandError(f"Nenhuma conta com o e-mail {email} usa segundo fator.")
        summary = f"Segundo fator de {email} desligado no servidor."
        audit_record(
            scope=INSTALLATION,
            subject="users",
            action="user.factor_reset",
            summary=summary,
            actor=None,
        )
        self.stdout.write(summary)
