from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from configuration.services.identity import cpf_remove
from portal.cpf import parse_cpf
from portal.models import User


class Command(BaseCommand):
    help = "Retira de uma conta um CPF digitado errado ou que é de outra pessoa."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("account", metavar="EMAIL_OU_CPF")

    def handle(self, *args: Any, **options: Any) -> None:
        given = options["account"].strip().lower()
        try:
            wanted = {"email": given} if "@" in given else {"cpf": parse_cpf(given)}
        except ValueError as error:
            raise CommandError(str(error)) from None
        user = User.objects.exclude(cpf=None).filter(**wanted).first()
        if user is None:
            raise CommandError(f"Nenhuma conta com CPF corresponde a {given}.")
        self.stdout.write(cpf_remove(user))
